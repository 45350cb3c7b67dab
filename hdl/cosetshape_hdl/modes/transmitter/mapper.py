# amaranth: UnusedElaboratable=no
"""From a codeword to the QAM symbols of any mode.

Every PAM is mapped as the largest one: a smaller one's label gets the constant bits that lead to the
same point there.
"""

from collections.abc import Sequence

import numpy as np
from amaranth import Cat, Module, Mux, Value

from cosetshape import Scheme
from cosetshape_hdl.core import BYTE
from cosetshape_hdl.lib.storage import wire
from cosetshape_hdl.lib.streams import Shapes
from cosetshape_hdl.modes.core import symbol_beats
from cosetshape_hdl.modes.reorder import UNUSED, Order, OrderTables, Reorderer
from cosetshape_hdl.transmitter.mapper import gray_point


def _gray(number: int) -> int:
    return number ^ number >> 1


def _order(scheme: Scheme, most: int) -> Order:
    """A lane is a bit of the largest PAM's label, those of I first. Its flag inverts it.

    The flag above those says that the beat has a Q.
    """
    pam, count = scheme.pam, symbol_beats(scheme)
    addresses, flags = np.full((count, 2 * most), UNUSED), np.zeros(count, np.int64)
    lanes = [*range(pam.planes - 1), most - 1]
    lowest = _gray((1 << most - 1) - (1 << pam.planes - 1))
    flips = lowest ^ pam.inverted * sum(1 << lane for lane in lanes)
    for part in range(pam.dimensions):
        positions = scheme.bit_map.positions[list(pam.label_planes), part :: pam.dimensions].T
        own = np.where(positions == scheme.n, UNUSED, positions)
        addresses[: len(own), part * most + np.array(lanes)] = own
        flags[: len(own)] |= (flips | part << most) << part * most
    return Order(addresses, flags)


class ModeMapper(Reorderer):
    """Sends each codeword as QAM symbols, one a clock.

    Ports:
        o: out. I and Q as signed bytes. Q is 0 where a beat has none. The others are a `Reorderer`'s.
    """

    def __init__(
        self, modes: Sequence[Scheme], rows: int, row_bits: int, block: int, tag: Shapes
    ) -> None:
        self._most = max(scheme.pam.planes for scheme in modes)
        tables = OrderTables([_order(scheme, self._most) for scheme in modes], block)
        super().__init__(tables, (rows, row_bits, 1), tag, 2 * BYTE)

    def _finish(self, m: Module, words: list[Value], flags: Value) -> Value:
        most = self._most
        label = wire(m, "label", Cat(words) ^ flags[: 2 * most])
        has_q = flags[2 * most] if len(flags) > 2 * most else 0
        i, q = (gray_point(list(label[part * most :][:most])) for part in range(2))
        return Cat(i, Mux(has_q, q, 0))
