"""The steps that encode a codeword, a circulant at a time, and then read it out."""

from amaranth.lib import data

from cosetshape.codes.code import Code
from cosetshape_hdl.lib.programs import Word, bits_for
from cosetshape_hdl.lib.rotator import Groups, RotatingRam
from cosetshape_hdl.transmitter.encoder import dual_diagonal

SUMMING = RotatingRam.latency + 1
"""The cycles from a step to its sum."""
_WAIT: list[Word] = [{}] * (SUMMING + 1)


def step_layout(groups: Groups, columns: int) -> data.StructLayout:
    """A step adds a rotated column to the sum, or with `restarts` replaces the sum.

    It then `stores` the sum as the column `target`, or `emits` its first group as the next one of
    the codeword. `ends` marks the last of those.
    """
    numbers = dict.fromkeys(("column", "target"), bits_for(columns - 1))
    flags = dict.fromkeys(("restarts", "stores", "emits", "ends", "last"), 1)
    return data.StructLayout({**numbers, "rotation": groups.layout, **flags})


def encoding_steps(code: Code, groups: Groups, pause: int) -> list[Word]:
    """`pause` is the idle steps after each group that is emitted."""
    (base, first, rows, shift), lifting = dual_diagonal(code), code.checks.lifting

    def read(column: int, by: int) -> Word:
        return {"column": column, "rotation": groups.rotation(lifting, by)}

    def summed(
        block_rows: list[list[int]], target: int, restarts: bool, back: int = 0
    ) -> list[Word]:
        steps = [
            dict(read(column, by - back))
            for row in block_rows
            for column, by in enumerate(row)
            if by >= 0
        ]
        # Adding a column twice keeps the sum, for a row that has nothing else.
        steps = steps or [dict(read(0, 0)), dict(read(0, 0))]
        steps[0]["restarts"] = restarts
        steps[-1] |= {"stores": 1, "target": target}
        return list(steps)

    # The core's rows add up to the first parity column, rotated. Each further one is a running sum.
    steps = summed(base[:rows, :first].tolist(), first, True, shift) + _WAIT
    for row in range(rows - 1):
        steps += summed([base[row, : first + 1].tolist()], first + 1 + row, not row)
    steps += _WAIT
    for row in range(rows, len(base)):
        steps += summed(
            [base[row, : first + rows].tolist()], first + row, True, base[row, first + row]
        )
    steps += _WAIT * (rows < len(base))
    for position in range(0, code.n, groups.size):
        flags = {"restarts": 1, "emits": 1, "ends": position + groups.size == code.n}
        steps += [{**read(*divmod(position, lifting)), **flags}, *[{}] * pause]
    return [*steps, {"last": 1}]
