# amaranth: UnusedElaboratable=no
"""ESS in a transmitter."""

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import stream, wiring

from cosetshape import InputError, Scheme
from cosetshape.shaping.ess.shaper import require_band
from cosetshape_hdl.core import beats
from cosetshape_hdl.lib.dataflow import look_up
from cosetshape_hdl.lib.storage import split
from cosetshape_hdl.shaping.ess.engines import require_engines
from cosetshape_hdl.shaping.ess.matcher import matchers
from cosetshape_hdl.shaping.ess.segments import Cutter, Segments, rest_queue
from cosetshape_hdl.shaping.ess.walk import Walk
from cosetshape_hdl.shaping.front import Front


class SphereFront(Front):
    """Shapes a message's blocks in the engines, and gathers the frame's information bits."""

    def __init__(
        self, scheme: Scheme, lanes: int | None, arch: str, sending: int, engines: int | None = None
    ) -> None:
        if lanes is not None or arch != "walsh":
            raise InputError(
                f"lanes and arch choose a block selector, and {scheme.name} has ESS; allowed: engines"
            )
        self._shaper = shaper = require_band(scheme.shaper, "a transmitter")
        self._count, self._walk = require_engines(engines), Walk(shaper.matcher)
        self._engines = each = matchers(self._walk, self._count, 1, together=shaper.blocks)
        self._segments = Segments(shaper.blocks, shaper.matcher.bits, len(shaper.rest_positions))
        self._rest_bytes = beats(self._segments.rest_bits)
        self._before_last = (shaper.blocks - 1) * each.period
        self.gathering = self._before_last + max(
            each.latency + each.made.number, each.given.number + self._rest_bytes + 2
        )
        self.capacity = beats(each.held + beats(2, each.given.number), shaper.blocks) + 1
        super().__init__(scheme)

    @property
    def variant(self) -> list[str]:
        return [f"x{self._count}"]

    def cycles_per_frame(self, handing_over: int) -> int:
        each = self._engines
        last = each.given.number + self._rest_bytes
        entering = self._before_last + (last + each.jitter if last > each.period else each.period)
        refilling = max(self._segments.blocks * each.made.number, self._rest_bytes) + handing_over
        return max(entering, refilling)

    def _gather(
        self, m: Module, name: str, source: stream.Interface, word: Value, words: int
    ) -> tuple[Signal, Signal]:
        """A register of so many words, and its flag for being full."""
        held = Signal(words * len(word), name=name, reset_less=True)
        count = Signal(range(words + 1), name=f"{name}_words")
        full = Signal(name=f"{name}_full", init=not words)
        m.d.comb += source.ready.eq(~full)
        with m.If(source.valid & ~full):
            m.d.sync += held.eq(Cat(held, word)[len(word) :])
            m.d.sync += [count.eq(count + 1), full.eq(count + 1 == words)]
        with m.If(self.release):
            m.d.sync += [count.eq(0), full.eq(full.init)]
        return held, full

    def elaborate(self, platform: object) -> Module:
        m, shaper, bits = Module(), self._shaper, self._walk.amplitude_bits
        m.submodules.cutter = cutter = Cutter(self._segments)
        m.submodules.engines = engines = self._engines
        m.submodules.rest_queue = queue = rest_queue(self._segments, engines.held)
        wiring.connect(m, wiring.flipped(self.i), cutter.i)
        byte = cutter.o.payload
        m.d.comb += [
            engines.i.payload.data.eq(byte.data),
            engines.i.valid.eq(cutter.o.valid & ~byte.in_rest),
            queue.w_data.eq(byte.data),
            queue.w_en.eq(cutter.o.valid & byte.in_rest),
            cutter.o.ready.eq(Mux(byte.in_rest, queue.w_rdy, engines.i.ready)),
        ]
        numbers = split(engines.o.payload.data, engines.made.bits // bits)
        labels = Cat(look_up(shaper.labels.tolist(), number) for number in numbers)
        words = shaper.blocks * engines.made.number
        shaped, has_blocks = self._gather(m, "shaped", engines.o, labels, words)
        rest, has_rest = self._gather(m, "rest", queue.r_stream, queue.r_data, self._rest_bytes)
        by_position = dict(zip(shaper.rest_positions.tolist(), rest, strict=False))
        blocks = zip(shaper.positions_by_symbol, split(shaped, shaper.blocks), strict=True)
        for positions, block in blocks:
            by_position |= zip(positions.tolist(), block, strict=False)
        m.d.comb += self.information.eq(Cat(by_position[at] for at in sorted(by_position)))
        m.d.comb += self.complete.eq(has_blocks & has_rest)
        return m
