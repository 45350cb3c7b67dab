# amaranth: UnusedElaboratable=no
"""Makes every frame whole, so that nothing behind it can lose its place."""

from collections.abc import Sequence
from enum import IntEnum

from amaranth import Module, Mux, Signal
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from cosetshape_hdl.lib.programs import constant_at
from cosetshape_hdl.lib.storage import wire
from cosetshape_hdl.lib.streams import Shapes, StreamQueue, copied, link, stream_of

ERROR_BITS = 2


class FrameError(IntEnum):
    NONE = 0
    NO_SUCH_MODE = 1
    EARLY_LAST = 2
    LATE_LAST = 3


class Framer(wiring.Component):
    """Gives each frame the length of its mode. It passes a beat a clock.

    A frame ends with the beat that has `last`. One that is too short is padded with zeros, and one
    that is too long is cut. A frame of a mode that does not exist becomes one of mode 0.

    Ports:
        i: in. The `by_frame` fields, of which `mode` is one, are read on a frame's first beat only.
        o: out. Whole frames, with those fields on every beat, and a `FrameError` on the last.

    Args:
        lengths: The beats of each mode, at least 2.
    """

    def __init__(self, lengths: Sequence[int], by_beat: Shapes, by_frame: Shapes) -> None:
        self._lengths, self._by_beat, self._by_frame = lengths, by_beat, by_frame
        self._arriving = {**by_beat, "last": 1, **by_frame}
        self._leaving = self._arriving | {"error": ERROR_BITS}
        super().__init__({"i": In(stream_of(self._arriving)), "o": Out(stream_of(self._leaving))})

    def elaborate(self, platform: object) -> Module:
        m, lengths = Module(), self._lengths
        m.submodules.arriving = arriving = StreamQueue(self._arriving | {"error": 1})
        m.submodules.leaving = leaving = StreamQueue(self._leaving)
        is_unknown = wire(m, "is_unknown", self.i.payload.mode >= len(lengths))
        link(m, self.i, arriving.i, mode=Mux(is_unknown, 0, self.i.payload.mode), error=is_unknown)
        link(m, leaving.o, self.o)

        first = Signal(init=1)
        final = Signal()
        padding = Signal()
        dropping = Signal()
        left = Signal(range(max(lengths)), reset_less=True)
        held = Signal(data.StructLayout({**self._by_frame, "error": ERROR_BITS}), reset_less=True)
        given, beat = arriving.o.payload, leaving.i.payload
        kept = {name: Mux(first, given[name], held[name]) for name, _ in held.shape()}
        early = wire(m, "early", ~padding & ~final & given.last)
        late = wire(m, "late", ~padding & final & ~given.last)
        found = Mux(early, FrameError.EARLY_LAST.value, Mux(late, FrameError.LATE_LAST.value, 0))
        kept["error"] = Mux(kept["error"].any(), kept["error"], found)
        words = {name: Mux(padding, 0, given[name]) for name in self._by_beat}
        m.d.comb += copied(beat, **words, **kept, last=final)
        m.d.comb += [
            leaving.i.valid.eq(padding | (arriving.o.valid & ~dropping)),
            arriving.o.ready.eq(dropping | (leaving.i.ready & ~padding)),
        ]
        after_first = constant_at(m, "after_first", [each - 1 for each in lengths], given.mode)
        is_pair = constant_at(m, "is_pair", [each == 2 for each in lengths], given.mode)
        with m.If(leaving.i.valid & leaving.i.ready):
            m.d.sync += copied(held, beat)
            m.d.sync += [
                left.eq(Mux(first, after_first, left - 1)),
                final.eq(Mux(first, is_pair, left == 2)),
                first.eq(final),
                padding.eq(~final & (padding | early)),
                dropping.eq(late),
            ]
        with m.If(dropping & arriving.o.valid & given.last):
            m.d.sync += dropping.eq(0)
        return m
