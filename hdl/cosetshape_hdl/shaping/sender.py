"""Removes the shaping from a frame's information bits, and sends the message a byte a beat."""

from operator import xor
from typing import Protocol

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import stream, wiring

from cosetshape import Scheme
from cosetshape_hdl.core import BYTE, FRAMED_BYTES, Fields, beats
from cosetshape_hdl.lib.dataflow import balanced, choose
from cosetshape_hdl.lib.queue import Queue
from cosetshape_hdl.lib.storage import wire


class Blocks(Protocol):
    """How a shaper cuts the information into blocks, each of which gives `message_bits`."""

    message_bits: int

    def places(self, number: int) -> list[list[int]]:
        """For each bit of a block, the places of the information bits whose XOR it is."""

    def restore(self, m: Module, block: Value) -> Value:
        """A block's message bits."""


class Sender(wiring.Component):
    """Removes the shaping from a frame's information bits, and sends the message.

    Ports:
        i: in. A stream of whole frames of information bits.
        o: out. A stream of message bytes, with a flag on a frame's last.
    """

    latency: int
    period: int
    """Edges from a frame to the next, if that waits for the last byte."""
    interval: int
    """The most edges from a frame to the next, if it does not wait."""
    capacity: int
    """The most frames held."""
    keeps_pace = True
    """Whether it is as fast as a byte of information bits a clock."""

    def __init__(self, information_bits: int) -> None:
        super().__init__(
            {
                "i": wiring.In(stream.Signature(information_bits)),
                "o": wiring.Out(stream.Signature(FRAMED_BYTES)),
            }
        )

    @property
    def variant(self) -> list[str]:
        return []


class MessageSender(Sender):
    """Removes the shaping from a frame's information bits, and sends the message.

    It works through the frame in chunks: a block each, or several if blocks are shorter than a byte.
    """

    latency = 5

    def __init__(self, information_bits: int, message_bits: int, blocks: Blocks) -> None:
        self._blocks = blocks
        self.bytes = beats(message_bits)
        self.period, self.interval = self.bytes + self.latency, self.bytes + 1
        self._blocks_per_chunk = beats(BYTE, blocks.message_bits)
        self._chunk_bits = self._blocks_per_chunk * blocks.message_bits
        self._chunks = beats(self.bytes * BYTE, self._chunk_bits)
        # The frames of two bytes in the queue, of two chunks, and of the input register.
        frame, byte = divmod(self.bytes + 1, self.bytes)
        in_window = frame * self._chunks + (byte * BYTE + BYTE - 1) // self._chunk_bits
        self.capacity = (in_window + 2) // self._chunks + 1
        super().__init__(information_bits)

    def _block(self, information: Signal, number: int) -> Value:
        sums = ([information[at] for at in places] for places in self._blocks.places(number))
        return Cat(balanced(xor, bits) if bits else Const(0, 1) for bits in sums)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        information = Signal(len(self.i.payload), reset_less=True)
        chunk = Signal(range(self._chunks))
        holding = Signal()
        raw_valid = Signal()
        raw_taken = Signal()
        picking = wire(m, "picking", holding & (~raw_valid | raw_taken))
        m.d.comb += self.i.ready.eq(~holding)
        with m.If(~holding):
            m.d.sync += [information.eq(self.i.payload), holding.eq(self.i.valid), chunk.eq(0)]
        with m.Elif(picking):
            m.d.sync += [chunk.eq(chunk + 1), holding.eq(chunk != self._chunks - 1)]
        m.d.sync += raw_valid.eq(picking | (raw_valid & ~raw_taken))
        message = []
        for place in range(self._blocks_per_chunk):
            numbers = range(place, self._chunks * self._blocks_per_chunk, self._blocks_per_chunk)
            picked = choose(
                m, "block", chunk, [self._block(information, number) for number in numbers]
            )
            raw = Signal(len(picked), reset_less=True)
            with m.If(picking):
                m.d.sync += raw.eq(picked)
            message.append(self._blocks.restore(m, raw))
        m.d.comb += raw_taken.eq(self._send_bytes(m, Cat(message), raw_valid))
        return m

    def _send_bytes(self, m: Module, chunk: Value, valid: Value) -> Value:
        """The result is high when a chunk is taken. The window keeps the end of the chunk before it."""
        m.submodules.queue = queue = Queue(width=FRAMED_BYTES.size, depth=2)
        wiring.connect(m, queue.r_stream, wiring.flipped(self.o))
        size, carried = self._chunk_bits, BYTE - 1
        window = Signal(carried + size, reset_less=True)
        filled = Signal()
        start = Signal(range(size), init=carried)
        byte = Signal(range(self.bytes))
        last = Signal(init=self.bytes == 1)
        queued = FRAMED_BYTES(queue.w_data)
        m.d.comb += [
            queued.data.eq(window.bit_select(start, BYTE)),
            queued.last.eq(last),
            queue.w_en.eq(filled),
        ]
        # Whether this byte ends the chunk. It is worked out a cycle early, since it enables a wide register.
        used_up = Signal(init=self.bytes == 1 or carried >= size - BYTE)
        taking = wire(m, "taking", ~filled | (queue.w_rdy & used_up))
        with m.If(filled & queue.w_rdy):
            following = start + Mux(used_up, BYTE - size, BYTE)
            m.d.sync += [start.eq(Mux(last, carried, following)), byte.eq(Mux(last, 0, byte + 1))]
            next_is_last = wire(m, "next_is_last", byte == max(self.bytes - 2, 0))
            next_ends_chunk = Mux(used_up, start >= 2 * (size - BYTE), start >= size - 2 * BYTE)
            m.d.sync += [
                last.eq(Mux(last, last.init, next_is_last)),
                used_up.eq(Mux(last, used_up.init, next_is_last | next_ends_chunk)),
            ]
        with m.If(taking):
            m.d.sync += filled.eq(valid)
            with m.If(valid):
                m.d.sync += window.eq(Cat(window[size:], chunk))
        return taking & valid


def message_fields(scheme: Scheme) -> Fields:
    meaning = f"The message, lowest bit first, padded with zeros: {beats(scheme.k)} beats a frame"
    return {"data": (BYTE, meaning), "last": (1, "The last beat of a frame")}
