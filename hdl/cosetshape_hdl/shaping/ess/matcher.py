# amaranth: UnusedElaboratable=no
"""The engine that turns an index into amplitudes."""

from itertools import count
from math import gcd

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import data

from cosetshape_hdl.core import BYTE, beats
from cosetshape_hdl.lib.dataflow import choose
from cosetshape_hdl.lib.programs import Word, bits_for, fetched, later, valid_after
from cosetshape_hdl.lib.storage import delayed, register, split, wire
from cosetshape_hdl.lib.streams import link
from cosetshape_hdl.shaping.ess.buffers import BlockBuffers, Words
from cosetshape_hdl.shaping.ess.engines import Engine, Engines, period_of
from cosetshape_hdl.shaping.ess.table import ALIGNING, CountTable, aligned
from cosetshape_hdl.shaping.ess.walk import Walk

_FETCHING, _FEWEST_SYMBOLS = 2, 4
_COMPARING = _FETCHING + CountTable.latency + ALIGNING
"""The stage of the ring in which the first count is compared."""


def _steps(walk: Walk, symbols: int) -> list[Word]:
    """Those of the walk, and some that pad the last beat with zeros."""
    padding = [{"symbol": walk.sphere.length - 1}] * (-walk.sphere.length % symbols)
    return [*walk.steps, *padding]


class Matcher(Engine):
    """Takes a step of the walk each clock. A step needs the one before it, so blocks go round a ring.

    Ports:
        i: in. An index, its highest bit first. The padding of its last beat is ignored.
        o: out. Amplitude numbers, the first lowest. The last beat is padded with zeros.

    Args:
        ring: The stages of the ring, which is how many blocks take turns.
        spare: The buffers for blocks that are not in it.
    """

    def __init__(self, walk: Walk, given: Words, made: Words, ring: int, spare: int) -> None:
        self._walk, self._ring, self._symbols = walk, ring, made.bits // walk.amplitude_bits
        self._steps = _steps(walk, self._symbols)
        self.buffer_bits, self.jitter = bits_for(ring + spare - 1), ring
        self.latency = given.number + len(self._steps) * ring + 4
        super().__init__(given, made)

    def _next_byte(self, m: Module, buffers: BlockBuffers, byte: Value) -> Value:
        """With its first bit highest, three cycles later."""
        low = (self.given.bits // BYTE).bit_length() - 1
        m.d.comb += buffers.read_word.eq(byte >> low)
        options = split(buffers.given, 1 << low)
        return register(m, "byte", choose(m, "byte", delayed(m, "lane", byte, 2), options)[::-1])

    def _compare(
        self, m: Module, counts: data.View, window: Value, budget: Value, goes_on: Value
    ) -> tuple[Value, Value, Value]:
        """A stage for each count. Returns the window, the budget and the amplitude after them."""
        amplitude: Value = Signal(self._walk.amplitude_bits, name="least")
        for number, held in enumerate(counts):
            term = aligned(
                m, f"count_{number}", later(m, f"held_{number}", held, number), len(window)
            )
            rest = wire(m, f"rest_{number}", window - term)
            passes = wire(m, f"passes_{number}", goes_on & ~rest[-1])
            window = register(m, f"window_{number}", Mux(passes, rest[: len(window)], window))
            # level(a + 1) − level(a) = a + 1.
            lower = (budget - (number + 1))[: len(budget)]
            budget = register(m, f"budget_{number}", Mux(passes, lower, budget))
            amplitude = register(m, f"amplitude_{number}", Mux(passes, number + 1, amplitude))
            goes_on = register(m, f"goes_on_{number}", passes)
        return window, budget, amplitude

    def elaborate(self, platform: object) -> Module:
        m, walk, tail = Module(), self._walk, self._ring - 1
        m.submodules.buffers = buffers = BlockBuffers(self.buffer_bits, self.given, self.made)
        m.submodules.table = table = CountTable(walk)
        link(m, self.i, buffers.i)
        link(m, buffers.o, self.o)

        # Stage 0 holds the state of a block before a step, and the last stage that after it.
        valid = Signal()
        number = Signal(bits_for(len(self._steps) - 1), reset_less=True)
        buffer = Signal(self.buffer_bits, reset_less=True)
        budget = Signal(len(table.budget), reset_less=True)
        window = Signal(walk.window_bits, reset_less=True)
        gathered = Signal(self.made.bits, reset_less=True)

        step = fetched(m, "steps", walk.step_layout, self._steps, number)
        own_buffer, own_budget = (
            delayed(m, "own_buffer", buffer, 2),
            delayed(m, "own_budget", budget, 2),
        )
        m.d.comb += [table.step.eq(step), table.budget.eq(own_budget)]
        m.d.comb += buffers.read_buffer.eq(own_buffer)
        byte = delayed(m, "late_byte", self._next_byte(m, buffers, step.byte), _COMPARING - 6)
        step = later(m, "late_step", step, _COMPARING - 3)
        before = delayed(m, "before", window, _COMPARING - 1)
        moved = register(m, "moved", Mux(step.moves, Cat(byte, before)[: len(window)], before))
        results = self._compare(
            m,
            table.counts,
            moved,
            delayed(m, "late_budget", own_budget, _COMPARING - 2),
            register(m, "is_symbol", step.is_symbol),
        )
        slack = tail - _COMPARING - len(table.counts)
        names = "last_window", "last_budget", "last_amplitude"
        rest, left, amplitude = (
            delayed(m, *each, slack) for each in zip(names, results, strict=True)
        )

        is_valid = valid_after(m, "is_valid", valid, tail)[-1]
        ends = delayed(m, "ends", number == len(self._steps) - 1, tail)
        last_buffer = delayed(m, "last_buffer", own_buffer, tail - 2)
        word = Cat(delayed(m, "earlier", gathered, tail), amplitude)[len(amplitude) :]
        symbol = delayed(m, "symbol", step.symbol, tail - _COMPARING + 1)
        returns = wire(m, "returns", is_valid & ~ends)
        m.d.comb += [
            buffers.write.eq(is_valid),
            buffers.write_buffer.eq(last_buffer),
            buffers.write_word.eq(symbol >> self._symbols.bit_length() - 1),
            buffers.made.eq(word),
            buffers.finish.eq(is_valid & ends),
            buffers.start.eq(~returns & buffers.is_waiting),
        ]
        m.d.sync += [
            valid.eq(returns | buffers.is_waiting),
            number.eq(Mux(returns, delayed(m, "following", (number + 1)[:-1], tail), 0)),
            buffer.eq(Mux(returns, last_buffer, buffers.oldest)),
            budget.eq(Mux(returns, left, walk.budget)),
            window.eq(Mux(returns, rest, 0)),
            gathered.eq(word),
        ]
        return m


def matchers(walk: Walk, engines: int, in_bytes: int | None = None, together: int = 0) -> Engines:
    """By default a beat is as wide as the engines need. So many results may be taken `together`."""
    symbols = max(1 << (engines - 1).bit_length(), _FEWEST_SYMBOLS)
    steps = len(_steps(walk, symbols))
    widths = (1 << power for power in count())
    in_bytes = in_bytes or next(x for x in widths if beats(walk.bytes, x) <= beats(steps, engines))
    given = Words(beats(walk.bytes, in_bytes), in_bytes * BYTE)
    made = Words(beats(walk.sphere.length, symbols), symbols * walk.amplitude_bits)
    period = period_of(steps, engines, given, made)
    # Then an engine's blocks meet the ring's places in turn, and each finds its own free.
    ring = next(
        x for x in count(_COMPARING + walk.sphere.amplitudes) if gcd(x, engines * period) == 1
    )
    spare = 2 + beats(together, engines)
    return Engines([Matcher(walk, given, made, ring, spare) for _ in range(engines)], period)
