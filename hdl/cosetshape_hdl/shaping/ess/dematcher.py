# amaranth: UnusedElaboratable=no
"""The engine that turns amplitudes back into their index."""

from amaranth import Cat, Module, Mux, Signal, Value

from cosetshape.shaping.matching.matcher import energy_level
from cosetshape_hdl.core import BYTE, beats
from cosetshape_hdl.lib.dataflow import choose, look_up
from cosetshape_hdl.lib.programs import bits_for, fetched, later, valid_after
from cosetshape_hdl.lib.storage import delayed, register, split, wire
from cosetshape_hdl.lib.streams import StreamQueue, copied, link
from cosetshape_hdl.shaping.ess.buffers import BlockBuffers, Words
from cosetshape_hdl.shaping.ess.engines import Engine, Engines, period_of
from cosetshape_hdl.shaping.ess.table import ALIGNING, CountTable, aligned
from cosetshape_hdl.shaping.ess.walk import Walk

_FETCHING = 4
"""The cycles to fetch a step, and then its symbol."""


class Dematcher(Engine):
    """Takes a symbol a clock. It adds the counts from the last symbol back, so no carry comes late.

    Ports:
        i: in. Amplitude numbers, as many as fit a byte, the first lowest.
        o: out. The index in bytes, its highest bit first, padded with zeros.
    """

    queued = 1

    def __init__(self, walk: Walk) -> None:
        self._walk, self._symbols = walk, BYTE // walk.amplitude_bits
        self._adding = (walk.sphere.amplitudes - 2).bit_length()
        self._to_sum = _FETCHING + CountTable.latency + 1 + ALIGNING + self._adding
        self.latency = walk.sphere.length + len(walk.steps) + self._to_sum + 7
        self.buffer_bits = bits_for(beats(self.latency + walk.bytes, len(walk.steps)))
        given = Words(beats(walk.sphere.length, self._symbols), self._symbols * walk.amplitude_bits)
        super().__init__(given, Words(walk.bytes, BYTE))

    def _store_symbols(self, m: Module, buffers: BlockBuffers) -> None:
        """Each with the budget before it. One beyond that budget becomes the largest within it."""
        walk, fields = self._walk, {"data": self.given.bits, "last": 1}
        m.submodules.arriving = arriving = StreamQueue(fields, self.given.number + 1)
        link(m, self.i, arriving.i)
        place = Signal(range(max(self._symbols, 2)))
        beat, valid = arriving.o.payload, buffers.i.valid
        ends = wire(m, "ends", beat.last & (place == (walk.sphere.length - 1) % self._symbols))
        loading = wire(m, "loading", ~valid | buffers.i.ready)
        uses_up = wire(m, "uses_up", ends | (place == self._symbols - 1))
        m.d.comb += arriving.o.ready.eq(loading & uses_up)
        given = register(
            m, "given", choose(m, "given", place, split(beat.data, self._symbols)), loading
        )
        last = register(m, "last", ends, loading)
        with m.If(loading):
            m.d.sync += valid.eq(arriving.o.valid)
            with m.If(arriving.o.valid):
                m.d.sync += place.eq(Mux(uses_up, 0, place + 1))

        budget = Signal(bits_for(walk.budget), init=walk.budget)
        levels = list(map(energy_level, range(walk.sphere.amplitudes)))
        fitting = [sum(level <= each for level in levels) - 1 for each in range(levels[-1] + 1)]
        low = levels[-1].bit_length()
        fitting += fitting[-1:] * ((1 << low) - len(fitting))
        largest = wire(
            m, "largest", Mux(budget >> low, fitting[-1], look_up(fitting, budget[:low]))
        )
        amplitude = wire(m, "amplitude", Mux(given < largest, given, largest))
        m.d.comb += copied(buffers.i.payload, data=Cat(amplitude, budget), last=last)
        with m.If(valid & buffers.i.ready):
            m.d.sync += budget.eq(Mux(last, walk.budget, budget - look_up(levels, amplitude)))

    def _passed_counts(self, m: Module, table: CountTable, amplitude: Value) -> Value:
        """The sum of the counts of all lower amplitudes, in the window."""
        bits, terms = self._walk.window_bits, list[Value]()
        for number, each in enumerate(table.counts):
            passed = register(m, f"passed_{number}", Mux(amplitude > number, each.as_value(), 0))
            terms.append(aligned(m, f"count_{number}", each.shape()(passed), bits))
        for level in range(self._adding):
            pairs = (terms[first : first + 2] for first in range(0, len(terms), 2))
            terms = [
                register(m, f"sum_{level}_{place}", sum(others, first)[:bits])
                for place, (first, *others) in enumerate(pairs)
            ]
        return terms[0]

    def elaborate(self, platform: object) -> Module:
        m, walk, steps = Module(), self._walk, self._walk.steps[::-1]
        m.submodules.table = table = CountTable(walk)
        stored = Words(walk.sphere.length, walk.amplitude_bits + len(table.budget))
        m.submodules.buffers = buffers = BlockBuffers(self.buffer_bits, stored, self.made)
        self._store_symbols(m, buffers)
        link(m, buffers.o, self.o)

        valid = Signal()
        number = Signal(bits_for(len(steps) - 1), reset_less=True)
        final = wire(m, "final", number == len(steps) - 1)
        is_free = wire(m, "is_free", ~valid | final)
        m.d.comb += buffers.start.eq(is_free & buffers.is_waiting)
        m.d.sync += [
            valid.eq(~is_free | buffers.is_waiting),
            number.eq(Mux(is_free, 0, number + 1)),
        ]
        buffer = delayed(m, "own_buffer", register(m, "buffer", buffers.oldest, is_free), 2)
        step = fetched(m, "steps", walk.step_layout, steps, number)
        m.d.comb += [buffers.read_word.eq(step.symbol), buffers.read_buffer.eq(buffer)]
        step = later(m, "own_step", step, 2)
        m.d.comb += [table.step.eq(step), table.budget.eq(buffers.given[walk.amplitude_bits :])]
        amplitude = Mux(step.is_symbol, buffers.given[: walk.amplitude_bits], 0)
        passed = self._passed_counts(m, table, delayed(m, "passing", amplitude, table.latency))

        # A byte is final when the window moves off it.
        window = Signal(walk.window_bits, reset_less=True)
        step = later(m, "added_step", step, self._to_sum + 1 - _FETCHING)
        restarts = delayed(m, "restarts", is_free, self._to_sum + 1)
        is_valid = valid_after(m, "is_valid", valid, self._to_sum + 1)[-1]
        m.d.sync += window.eq(Mux(restarts, 0, Mux(step.moves, window >> BYTE, window)) + passed)
        m.d.comb += [
            buffers.write.eq(is_valid & step.moves),
            buffers.write_buffer.eq(delayed(m, "last_buffer", buffer, self._to_sum - 1)),
            buffers.write_word.eq(step.byte),
            buffers.made.eq(window[:BYTE][::-1]),
            buffers.finish.eq(is_valid & restarts),
        ]
        return m


def dematchers(walk: Walk, engines: int) -> Engines:
    each = [Dematcher(walk) for _ in range(engines)]
    return Engines(each, period_of(len(walk.steps), engines, each[0].given, each[0].made))
