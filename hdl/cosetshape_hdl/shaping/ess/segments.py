# amaranth: UnusedElaboratable=no
"""A message as segments that each start a new byte: the index of each block, and the unshaped rest."""

from typing import NamedTuple

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import fifo, stream, wiring
from amaranth.lib.wiring import In, Out

from cosetshape_hdl.core import BYTE, BYTES, FRAMED_BYTES, beats
from cosetshape_hdl.lib.storage import wire
from cosetshape_hdl.lib.streams import StreamQueue, copied, link, stream_of


class Place(NamedTuple):
    """Of a byte: whether it is of the rest, whether it ends the frame, and its bits that count."""

    in_rest: Value
    last: Value
    bits: Value


class Segments(NamedTuple):
    blocks: int
    block_bits: int
    rest_bits: int

    @property
    def bytes(self) -> int:
        return self.blocks * beats(self.block_bits) + beats(self.rest_bits)

    @property
    def final_bits(self) -> int:
        """Those of the last byte."""
        return ((self.rest_bits or self.block_bits) - 1) % BYTE + 1

    def follow(self, m: Module, advance: Value) -> Place:
        """Count a stream's bytes."""
        lengths = [beats(self.block_bits), max(beats(self.rest_bits), 1)]
        final = self.blocks - (not self.rest_bits)
        left = Signal(range(max(lengths) + 1), init=lengths[0])
        segment = Signal(range(self.blocks + 2))
        in_rest = Signal()
        ends = Signal(init=lengths[0] == 1)
        last = wire(m, "last", ends & (segment == final))
        with m.If(advance):
            m.d.sync += [left.eq(left - 1), ends.eq(left == 2)]
            with m.If(ends):
                to_rest = wire(m, "to_rest", ~last & (segment == self.blocks - 1))
                m.d.sync += [segment.eq(Mux(last, 0, segment + 1)), in_rest.eq(to_rest)]
                m.d.sync += left.eq(Mux(to_rest, lengths[1], lengths[0]))
                m.d.sync += ends.eq(Mux(to_rest, lengths[1] == 1, lengths[0] == 1))
        short = Mux(in_rest, self.final_bits, (self.block_bits - 1) % BYTE + 1)
        return Place(in_rest, last, wire(m, "bits", Mux(ends, short, BYTE)))


class RestQueue(fifo.SyncFIFOBuffered):
    """Holds the unshaped bytes of the frames whose blocks are in the engines.

    Ports:
        w_data, w_en, w_rdy: in, in, out. A byte enters when both flags are high.
        r_data, r_rdy, r_en: out, out, in. The oldest byte leaves when both flags are high.
    """


def rest_queue(segments: Segments, held_blocks: int) -> RestQueue:
    frames = beats(held_blocks, segments.blocks) + 1
    return RestQueue(width=BYTE, depth=max(frames * beats(segments.rest_bits), 2) + 1)


class Cutter(wiring.Component):
    """Cuts a message into its segments. The bits that pad a segment may be anything.

    Ports:
        i: in. Message bytes.
        o: out. The bytes of the segments, with a flag on those of the rest.
    """

    def __init__(self, segments: Segments) -> None:
        self._segments, self._fields = segments, {"data": BYTE, "in_rest": 1}
        super().__init__({"i": In(stream.Signature(BYTES)), "o": Out(stream_of(self._fields))})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.leaving = leaving = StreamQueue(self._fields)
        link(m, leaving.o, self.o)
        sending = wire(m, "sending", leaving.i.valid & leaving.i.ready)
        place = self._segments.follow(m, sending)
        # The top `held` bits of the latest byte are still to be sent.
        latest = Signal(BYTE, reset_less=True)
        held = Signal(range(BYTE))
        takes = wire(m, "takes", place.bits > held)
        both = Cat(latest[1:], self.i.payload.data)
        m.d.comb += copied(
            leaving.i.payload, data=both.bit_select(~held, BYTE), in_rest=place.in_rest
        )
        m.d.comb += [
            leaving.i.valid.eq(self.i.valid | ~takes),
            self.i.ready.eq(leaving.i.ready & takes),
        ]
        with m.If(sending):
            m.d.sync += held.eq(Mux(place.last, 0, held - place.bits))
            with m.If(takes):
                m.d.sync += latest.eq(self.i.payload.data)
        return m


class Joiner(wiring.Component):
    """Joins the segments of a message, which are padded with zeros.

    Ports:
        blocks, rest: in. Their bytes.
        o: out. Message bytes, with a flag on the last.
    """

    def __init__(self, segments: Segments) -> None:
        self._segments = segments
        before = segments.blocks * segments.block_bits + segments.rest_bits - segments.final_bits
        self.overflows = before % BYTE + segments.final_bits > BYTE
        """Whether the last byte in gives two out."""
        given = {name: In(stream.Signature(BYTES)) for name in ("blocks", "rest")}
        super().__init__(given | {"o": Out(stream.Signature(FRAMED_BYTES))})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.leaving = leaving = StreamQueue({"data": BYTE, "last": 1})
        link(m, leaving.o, self.o)
        taking = Signal()
        place = self._segments.follow(m, taking)
        kept = Signal(BYTE - 1)
        held = Signal(range(BYTE))
        flushing = Signal()
        is_open = wire(m, "is_open", leaving.i.ready & ~flushing)
        valid = wire(m, "valid", Mux(place.in_rest, self.rest.valid, self.blocks.valid) & ~flushing)
        byte = Mux(place.in_rest, self.rest.payload.data, self.blocks.payload.data)
        merged = wire(m, "merged", byte << held | kept)
        total = wire(m, "total", held + place.bits)
        is_full = wire(m, "is_full", total >= BYTE)
        last = flushing if self.overflows else place.last
        m.d.comb += copied(leaving.i.payload, data=Mux(flushing, kept, merged), last=last)
        m.d.comb += [
            leaving.i.valid.eq(flushing | (valid & (is_full | place.last))),
            taking.eq(valid & leaving.i.ready),
            self.blocks.ready.eq(is_open & ~place.in_rest),
            self.rest.ready.eq(is_open & place.in_rest),
        ]
        with m.If(taking):
            m.d.sync += [kept.eq(Mux(is_full, merged >> BYTE, merged)), held.eq(total)]
            m.d.sync += flushing.eq(place.last & self.overflows)
        with m.If(leaving.i.valid & leaving.i.ready & last):
            m.d.sync += [kept.eq(0), held.eq(0), flushing.eq(0)]
        return m
