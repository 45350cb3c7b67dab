# amaranth: UnusedElaboratable=no
"""From QAM symbols to LLRs in codeword order."""

from collections.abc import Sequence

import numpy as np
from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from cosetshape import InputError, Scheme
from cosetshape.demapping.linear import WeightSettings
from cosetshape.support.arrays import largest_magnitude
from cosetshape_hdl.core import beats
from cosetshape_hdl.lib.arithmetic import saturate
from cosetshape_hdl.lib.dataflow import choose
from cosetshape_hdl.lib.programs import bits_for, constant_at, later, valid_after
from cosetshape_hdl.lib.storage import register, split, wire
from cosetshape_hdl.lib.streams import Shapes, copied, link, stream_of
from cosetshape_hdl.modes.core import for_each_mode, symbol_beats
from cosetshape_hdl.modes.receiver.linear import LinearDemapper
from cosetshape_hdl.modes.reorder import UNUSED, Order, OrderTables, Reorderer

_MOST_COPIES, _WIDEST_ROW = 4, 16


def _bits(scheme: Scheme) -> int:
    """Those of a beat."""
    return scheme.pam.planes * scheme.pam.dimensions


def _rows(scheme: Scheme, row_words: int) -> int:
    return beats(symbol_beats(scheme), row_words // _bits(scheme))


def _copies(scheme: Scheme) -> int:
    """A sum is saturated once, which equals the model's result unless it saturates earlier too."""
    matching = scheme.code.rate_matching
    allowed = _MOST_COPIES if len(matching.transmissions) == 1 else 2
    if (copies := int(matching.copies.max())) > allowed:
        raise InputError(
            f"{scheme.code.name} sends a bit {copies} times; allowed for the receiver of a mode set: "
            f"{_MOST_COPIES} times in one transmission, or twice in several"
        )
    return copies


def _order(scheme: Scheme, row_words: int, words: int, copies: int) -> Order:
    """A row has the LLRs of some whole beats. Those of a beat go bit after bit, I then Q."""
    pam, per_row = scheme.pam, row_words // _bits(scheme)
    addresses, found = np.full((scheme.n + 1, copies + 1), UNUSED), np.zeros(scheme.n + 1, int)
    for bit, plane in enumerate(pam.label_planes):
        for symbol, position in enumerate(scheme.bit_map.positions[plane].tolist()):
            beat, part = divmod(symbol, pam.dimensions)
            word = beat % per_row * _bits(scheme) + bit * pam.dimensions + part
            addresses[position, found[position]] = (
                beat // per_row << bits_for(row_words - 1)
            ) + word
            found[position] += position < scheme.n
    known = np.isin(range(scheme.n), scheme.code.rate_matching.known).reshape(-1, words)
    return Order(addresses[:-1, :-1].reshape(-1, words * copies), known @ (1 << np.arange(words)))


class Deinterleaver(Reorderer):
    """Gives a frame's LLRs in codeword order. It adds a bit's copies, and fills in the known bits.

    Ports:
        o: out. So many LLRs a beat. The others are those of a `Reorderer`.
    """

    def __init__(self, modes: Sequence[Scheme], words: int, block: int, tag: Shapes) -> None:
        self._words, self._llr_bits = words, modes[0].settings.demapper.llr_bits
        self._zero = modes[0].arithmetic.input_sign * largest_magnitude(self._llr_bits)
        self._copies = max(for_each_mode(modes, _copies))

        def rows(row_words: int) -> int:
            return 1 << bits_for(max(_rows(scheme, row_words) for scheme in modes) - 1)

        widths = range(max(2, *map(_bits, modes)), _WIDEST_ROW + 1)
        self.row_words = min(widths, key=lambda width: width * rows(width))
        orders = [_order(scheme, self.row_words, words, self._copies) for scheme in modes]
        shape = rows(self.row_words), self.row_words, self._llr_bits
        super().__init__(OrderTables(orders, block), shape, tag, words * self._llr_bits)

    def _finish(self, m: Module, words: list[Value], flags: Value) -> Value:
        llrs = []
        for lane in range(self._words):
            first, *others = (x.as_signed() for x in words[lane * self._copies :][: self._copies])
            total = (
                saturate(m, f"sum_{lane}", sum(others, first), self._llr_bits) if others else first
            )
            is_known = flags[lane] if lane < len(flags) else 0
            llrs.append(Mux(is_known, self._zero, total)[: self._llr_bits])
        return Cat(llrs)


class Demapping(wiring.Component):
    """Demaps a QAM symbol a clock. It takes a frame whenever it has a bank for it.

    Ports:
        i: in. Whole frames of samples and weights, I then Q, with their tag.
        o: out. Their LLRs in codeword order, with the tag on every beat.
    """

    def __init__(self, modes: Sequence[Scheme], words: int, block: int, tag: Shapes) -> None:
        self._modes, self._tag, formats = modes, tag, modes[0].settings.demapper
        self._store = Deinterleaver(modes, words, block, tag)
        weight_bits = modes[0].settings.of(WeightSettings).weight_bits
        arriving = {"data": 2 * formats.sample_bits, "weights": 2 * weight_bits, "last": 1}
        leaving = dict(self._store.o.payload.shape().members)
        super().__init__({"i": In(stream_of(arriving | dict(tag))), "o": Out(stream_of(leaving))})

    def _demap(self, m: Module, beat: data.View) -> tuple[list[Value], int]:
        """The LLRs bit after bit, I then Q, and the cycles that they take."""
        modes, most = self._modes, max(scheme.pam.planes for scheme in self._modes)
        planes = [scheme.pam.planes for scheme in modes]
        negated = [scheme.pam.inverted != (scheme.arithmetic.input_sign < 0) for scheme in modes]
        by_mode = [
            register(m, f"{name}_now", constant_at(m, name, values, beat.mode))
            for name, values in (("planes", planes), ("negated", negated))
        ]
        samples, weights = (split(register(m, x, beat[x]), 2) for x in ("data", "weights"))
        demappers = [LinearDemapper(modes[0], most) for _ in "iq"]
        for name, demapper, *words in zip("iq", demappers, samples, weights, strict=True):
            m.submodules[f"demapper_{name}"] = demapper
            ports = demapper.sample, demapper.weight, demapper.planes, demapper.negated
            m.d.comb += [port.eq(word) for port, word in zip(ports, words + by_mode, strict=True)]
        return [each.llrs[bit] for bit in range(most) for each in demappers], 1 + demappers[
            0
        ].latency

    def elaborate(self, platform: object) -> Module:
        m, beat = Module(), self.i.payload
        m.submodules.deinterleaver = store = self._store
        link(m, store.o, self.o)
        taking = wire(m, "taking", self.i.valid & store.has_room)
        m.d.comb += [self.i.ready.eq(store.has_room), store.claimed.eq(taking & beat.last)]
        llrs, latency = self._demap(m, beat)
        marks = Signal(data.StructLayout({"last": 1, **self._tag}))
        m.d.comb += copied(marks, beat)
        before, valid = (
            later(m, "marks", marks, latency - 1),
            valid_after(m, "valid", taking, latency)[-1],
        )
        marks = later(m, "own_marks", before, 1)

        # A row is written again with each beat that joins it.
        sizes = sorted(set(map(_bits, self._modes)))
        size = constant_at(
            m, "size", [sizes.index(_bits(each)) for each in self._modes], before.mode
        )
        size = register(m, "own_size", size)
        phase = Signal(range(store.row_words))
        row = Signal(len(store.row))
        is_full = choose(
            m, "is_full", size, [phase == store.row_words // bits - 1 for bits in sizes]
        )
        with m.If(valid):
            m.d.sync += phase.eq(Mux(is_full | marks.last, 0, phase + 1))
            m.d.sync += row.eq(Mux(marks.last, 0, row + is_full))
        for word, port in enumerate(split(store.row_data, store.row_words)):
            llr = choose(m, f"llr_{word}", size, [llrs[word % bits] for bits in sizes])
            is_due = choose(m, f"is_due_{word}", size, [phase == word // bits for bits in sizes])
            m.d.comb += port.eq(register(m, f"word_{word}", llr, is_due & valid))
        m.d.comb += store.row.eq(register(m, "written_row", row))
        m.d.comb += copied(store.tag, later(m, "written_marks", marks, 1))
        m.d.sync += [store.write.eq(valid), store.filled.eq(valid & marks.last)]
        return m
