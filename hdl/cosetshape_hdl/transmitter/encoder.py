"""The parity bits of a quasi-cyclic code with a dual-diagonal parity part, as in 802.11n and NR."""

from operator import xor
from typing import NamedTuple

import numpy as np
from amaranth import Cat, Const, Module, Signal, Value
from amaranth.lib import wiring

from cosetshape import InputError
from cosetshape.codes.code import Code
from cosetshape.support.arrays import Integers
from cosetshape_hdl.lib.dataflow import balanced
from cosetshape_hdl.lib.storage import split, wire


def _core_rows(base: Integers) -> int:
    """The block rows before the extension, in which each row has a last column to itself."""
    rows = len(base)
    while rows > 1 and np.flatnonzero(base[:, rows - len(base) - 1] >= 0).tolist() == [rows - 1]:
        rows -= 1
    return rows


class DualDiagonal(NamedTuple):
    """A base matrix whose parity begins in column `first`, and whose core has `rows` block rows.

    The sum of those rows leaves the first parity column, rotated by `shift`.
    """

    base: Integers
    first: int
    rows: int
    shift: int


def dual_diagonal(code: Code) -> DualDiagonal:
    """Refuse a code with any other parity part."""
    base, lifting = code.checks.base, code.checks.lifting
    refusal = InputError(
        f"the transmitter cannot encode {code.name}; allowed: a quasi-cyclic code whose parity "
        "part is one column and a dual diagonal, as in the WiFi and NR codes, with the "
        "information bits first"
    )
    systematic = np.union1d(code.single.information_positions, code.single.rate_matching.known)
    if base is None or not np.array_equal(systematic, range(code.single.n - len(base) * lifting)):
        raise refusal
    rows, first = _core_rows(base), len(systematic) // lifting
    diagonal = np.eye(rows, rows - 1, dtype=int) + np.eye(rows, rows - 1, -1, dtype=int) - 1
    shifts = base[:rows, first].tolist()
    uncancelled = [shift for shift in set(shifts) - {-1} if shifts.count(shift) % 2]
    if len(uncancelled) != 1 or not np.array_equal(base[:rows, first + 1 : first + rows], diagonal):
        raise refusal
    return DualDiagonal(base, first, rows, uncancelled[0])


class Encoder(wiring.Component):
    """Encodes a whole frame at once, in a register stage for each block row.

    Adding the core's block rows cancels the dual diagonal and leaves the first parity column,
    rotated. Each further column then follows from one block row. Of the extension, only the
    columns that are sent are built.

    Ports:
        information: in. It must stand still until the parity has passed through every stage.
        sent: out. The codeword's bits in the order in which they are sent.

    Args:
        positions: The codeword position of each sent bit. Position n stands for a padding 0.
    """

    def __init__(self, code: Code, positions: list[int]) -> None:
        base, first, rows, shift = dual_diagonal(code)
        lifting = code.checks.lifting
        self._code, self._first, self._first_shift = code, first, shift
        self._core = base[:rows].tolist()
        sent = set((code.sent_positions % code.single.n // lifting).tolist())
        self._extension = {
            first + r: base[r].tolist() for r in range(rows, len(base)) if first + r in sent
        }
        self.delay = rows + 1 + bool(self._extension)
        """Edges from a change of `information` until `sent` is right."""
        self._positions = positions
        super().__init__({"information": wiring.In(code.k), "sent": wiring.Out(len(positions))})

    def elaborate(self, platform: object) -> Module:
        """Known bits are zero, and each codeword of the frame has its own logic."""
        m, code, size = Module(), self._code, self._code.checks.lifting
        frame = {code.n: Const(0, 1)}
        bits = dict(zip(code.information_positions.tolist(), self.information, strict=True))
        for start in range(0, code.n, code.single.n):
            places = range(start, start + self._first * size)
            systematic = wire(m, "systematic", Cat(bits.get(at, Const(0, 1)) for at in places))
            for column, word in self._columns(m, split(systematic, self._first)).items():
                frame |= enumerate(word, start + column * size)
        m.d.comb += self.sent.eq(Cat(frame[at] for at in self._positions))
        return m

    def _columns(self, m: Module, columns: list[Value]) -> dict[int, Value]:
        """One codeword's block columns, from its systematic ones."""
        size = len(columns[0])

        def registered(name: str, terms: list[Value]) -> Signal:
            signal = Signal(size, name=name, reset_less=True)
            m.d.sync += signal.eq(balanced(xor, terms) if terms else 0)
            return signal

        def rotated(shifts: list[int], values: list[Value]) -> list[Value]:
            pairs = zip(shifts, values, strict=False)
            return [value.rotate_right(shift) for shift, value in pairs if shift >= 0]

        sums = [registered(f"row_{r}", rotated(row, columns)) for r, row in enumerate(self._core)]
        first = registered("parity_0", sums).rotate_left(self._first_shift)
        parity = [first]
        for r, row in enumerate(self._core[:-1]):
            terms = [sums[r], *rotated(row[len(columns) :], [first]), *parity[1:][-1:]]
            parity.append(registered(f"parity_{r + 1}", terms))
        built = dict(enumerate(columns + parity))
        for column, row in self._extension.items():
            total = registered(f"column_{column}", rotated(row, columns + parity))
            built[column] = total.rotate_left(row[column])
        return built
