# amaranth: UnusedElaboratable=no
"""Several engines that take blocks in turn."""

from collections.abc import Sequence

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from cosetshape.randomness.streams import require_count
from cosetshape_hdl.core import beats
from cosetshape_hdl.lib.dataflow import choose
from cosetshape_hdl.lib.storage import wire
from cosetshape_hdl.lib.streams import StreamQueue, copied, link, stream_of
from cosetshape_hdl.shaping.ess.buffers import PREFETCHED, Words

_MOST_ENGINES = 64


def require_engines(engines: int | None) -> int:
    return 1 if engines is None else require_count(engines, "engines", 1, _MOST_ENGINES)


def period_of(steps: int, engines: int, *sizes: Words) -> int:
    """The cycles from one block to the next."""
    return max(beats(steps, engines), *(each.number for each in sizes))


class Engine(wiring.Component):
    """Makes a block of another, in a fixed number of cycles.

    Ports:
        i: in. Blocks, with a flag on their last beat.
        o: out. The results, likewise.
    """

    latency: int
    """Edges from a block's first beat in to its first beat out."""
    buffer_bits: int
    jitter = 0
    """The most cycles that a block waits for its start, if it does not come on time."""
    queued = 0
    """The blocks that can wait in front of its buffers."""

    def __init__(self, given: Words, made: Words) -> None:
        self.given, self.made = given, made
        super().__init__({"i": In(given.stream), "o": Out(made.stream)})


class Engines(wiring.Component):
    """Hands blocks to the engines in turn, at most one in each period, so that they leave evenly.

    Ports:
        i: in. Blocks, whose beats are counted.
        o: out. The results in the same order, with a flag on their last beat.
    """

    def __init__(self, engines: Sequence[Engine], period: int) -> None:
        self._engines, self.period, first = engines, period, engines[0]
        self.given, self.made, self.latency = first.given, first.made, first.latency + 1
        self.jitter = first.jitter
        each = (1 << first.buffer_bits) + first.queued + PREFETCHED // self.made.number
        self.held = len(engines) * each + (PREFETCHED % self.made.number + 2) // self.made.number
        """The most whole blocks that wait while the output is stalled."""
        super().__init__(
            {"i": In(stream_of({"data": self.given.bits})), "o": Out(self.made.stream)}
        )

    def elaborate(self, platform: object) -> Module:
        m, engines = Module(), self._engines
        m.submodules.leaving = leaving = StreamQueue({"data": self.made.bits, "last": 1})
        link(m, leaving.o, self.o)
        entering, emerging = (
            Signal(range(max(len(engines), 2)), name=x) for x in ("entering", "emerging")
        )
        beat = Signal(range(max(self.given.number, 2)))
        is_first = Signal(init=1)
        last = Signal(init=self.given.number == 1)
        wait = Signal(range(self.period + 1))
        is_waiting = Signal()
        is_open = wire(m, "is_open", ~is_first | ~is_waiting)
        for number, engine in enumerate(engines):
            m.submodules[f"engine_{number}"] = engine
            m.d.comb += copied(engine.i.payload, self.i.payload, last=last)
            m.d.comb += engine.i.valid.eq(self.i.valid & is_open & (entering == number))
            m.d.comb += engine.o.ready.eq(leaving.i.ready & (emerging == number))
        ready = choose(m, "ready", entering, [engine.i.ready for engine in engines])
        results = [Cat(engine.o.valid, engine.o.payload) for engine in engines]
        m.d.comb += self.i.ready.eq(ready & is_open)
        m.d.comb += Cat(leaving.i.valid, leaving.i.payload).eq(
            choose(m, "result", emerging, results)
        )

        def turn(pointer: Signal) -> None:
            m.d.sync += pointer.eq(Mux(pointer == len(engines) - 1, 0, pointer + 1))

        m.d.sync += [wait.eq(wait - is_waiting), is_waiting.eq(wait > 1)]
        with m.If(self.i.valid & self.i.ready):
            m.d.sync += [beat.eq(Mux(last, 0, beat + 1)), is_first.eq(last)]
            m.d.sync += last.eq(Mux(last, last.init, beat + 2 == self.given.number))
            with m.If(is_first):
                m.d.sync += [wait.eq(self.period - 1), is_waiting.eq(self.period > 1)]
            with m.If(last):
                turn(entering)
        with m.If(leaving.i.valid & leaving.i.ready & leaving.i.payload.last):
            turn(emerging)
        return m
