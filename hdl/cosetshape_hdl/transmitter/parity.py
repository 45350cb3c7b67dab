"""The parity bits of a quasi-cyclic code with a dual-diagonal parity part, as in IEEE 802.11n."""

from operator import xor

import numpy as np
from amaranth import Cat, Module, Signal, Value

from cosetshape import InputError
from cosetshape.codes.code import Code
from cosetshape_hdl.lib.dataflow import balanced


class ParityNetwork:
    """Every stage is registered, so the parity is right `delay` edges after its input settles.

    Adding all block rows cancels the dual diagonal and leaves the first parity column, rotated.
    Each further column then follows from one block row.
    """

    def __init__(self, code: Code) -> None:
        base, lifting = code.checks.base, code.checks.lifting
        refusal = InputError(
            f"the transmitter cannot encode {code.name}; allowed: a quasi-cyclic code whose parity "
            "part is one column and a dual diagonal, as in the WiFi codes, with the information bits first"
        )
        if (
            base is None
            or code.k != code.n - len(base) * lifting
            or code.information_positions[-1] >= code.k
        ):
            raise refusal
        rows = len(base)
        diagonal = np.eye(rows, rows - 1, dtype=int) + np.eye(rows, rows - 1, -1, dtype=int) - 1
        shifts = base[:, -rows].tolist()
        uncancelled = [shift for shift in set(shifts) - {-1} if shifts.count(shift) % 2]
        if len(uncancelled) != 1 or not np.array_equal(
            base[:, base.shape[1] - rows + 1 :], diagonal
        ):
            raise refusal
        self._base, self._lifting, self._first_shift = base.tolist(), lifting, uncancelled[0]
        self.delay = rows + 1

    def build(self, m: Module, information: Value) -> Value:
        size = self._lifting
        columns = [information[at : at + size] for at in range(0, len(information), size)]

        def registered(name: str, terms: list[Value]) -> Signal:
            signal = Signal(size, name=name, reset_less=True)
            m.d.sync += signal.eq(balanced(xor, terms) if terms else 0)
            return signal

        def rotated(shifts: list[int], values: list[Value]) -> list[Value]:
            pairs = zip(shifts, values, strict=False)
            return [value.rotate_right(shift) for shift, value in pairs if shift >= 0]

        sums = [registered(f"row_{r}", rotated(row, columns)) for r, row in enumerate(self._base)]
        first = registered("parity_0", sums).rotate_left(self._first_shift)
        parity = [first]
        for r, row in enumerate(self._base[:-1]):
            terms = [sums[r], *rotated(row[len(columns) :], [first]), *parity[1:][-1:]]
            parity.append(registered(f"parity_{r + 1}", terms))
        return Cat(parity)
