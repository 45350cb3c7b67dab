# amaranth: UnusedElaboratable=no
"""The deshaper: from decoded information bits back to the message."""

import numpy as np
from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import fifo, stream, wiring

from cosetshape import Scheme
from cosetshape_hdl.core import BYTE, Core, Fields, beats, require_blocks
from cosetshape_hdl.dataflow import choose
from cosetshape_hdl.selector.core import add_rows


class MessageSender(wiring.Component):
    """Takes all information bits at once. `o` carries a message byte, then a bit for the last.

    The message leaves in chunks: a block each, or several if blocks are shorter than a byte.
    Bits outside the blocks pass the same logic as blocks whose index is zero.
    """

    latency = 5

    def __init__(self, scheme: Scheme) -> None:
        require_blocks(scheme)
        self._scheme = scheme
        self.bytes = beats(scheme.k)
        self._block_bits = len(scheme.shaping.message_columns) if scheme.shaping else BYTE
        self._blocks_per_chunk = beats(BYTE, self._block_bits)
        self._chunk_bits = self._blocks_per_chunk * self._block_bits
        self._chunks = beats(self.bytes * BYTE, self._chunk_bits)
        super().__init__(
            {
                "i": wiring.In(stream.Signature(scheme.code.k)),
                "o": wiring.Out(stream.Signature(BYTE + 1)),
            }
        )

    def _block(self, information: Signal, number: int) -> Value:
        """Block `number`, or the message bits that would be in it, with zeros in its pivots."""
        layout, shaping = self._scheme.layout, self._scheme.shaping
        if number < len(layout.blocks):
            at = dict(enumerate(layout.blocks[number]))
        else:
            columns = shaping.message_columns if shaping else range(BYTE)
            at = dict(zip(columns, layout.message[number * self._block_bits :], strict=False))
        places = self._scheme.code.information_positions
        return Cat(
            information[int(np.searchsorted(places, at[j]))] if j in at else Const(0, 1)
            for j in range(shaping.n if shaping else BYTE)
        )

    def _message_bits(self, m: Module, block: Value) -> Value:
        search = self._scheme.search
        if search is None:
            return block
        restored = Signal(len(block))
        m.d.comb += restored.eq(
            add_rows(m, search, block, Cat(block[j] for j in search.code.pivots))
        )
        return Cat(restored[j] for j in search.code.message_columns)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        information = Signal(len(self.i.payload), reset_less=True)
        chunk = Signal(range(self._chunks))
        holding = Signal()
        raw_valid = Signal()
        raw_taken = Signal()
        picking = holding & (~raw_valid | raw_taken)
        m.d.comb += self.i.ready.eq(~holding)
        with m.If(~holding):
            m.d.sync += [information.eq(self.i.payload), holding.eq(self.i.valid), chunk.eq(0)]
        with m.Elif(picking):
            m.d.sync += [chunk.eq(chunk + 1), holding.eq(chunk != self._chunks - 1)]
        m.d.sync += raw_valid.eq(picking | (raw_valid & ~raw_taken))
        message = []
        for place in range(self._blocks_per_chunk):
            numbers = range(place, self._chunks * self._blocks_per_chunk, self._blocks_per_chunk)
            picked = choose(m, chunk, [self._block(information, number) for number in numbers])
            raw = Signal(len(picked), reset_less=True)
            with m.If(picking):
                m.d.sync += raw.eq(picked)
            message.append(self._message_bits(m, raw))
        m.d.comb += raw_taken.eq(self._send_bytes(m, Cat(message), raw_valid))
        return m

    def _send_bytes(self, m: Module, chunk: Value, valid: Value) -> Value:
        """Return when a chunk is taken. The window keeps the end of the chunk before it."""
        m.submodules.queue = queue = fifo.SyncFIFO(width=BYTE + 1, depth=2)
        wiring.connect(m, queue.r_stream, wiring.flipped(self.o))
        size, carried = self._chunk_bits, BYTE - 1
        window = Signal(carried + size, reset_less=True)
        filled = Signal()
        start = Signal(range(size), init=carried)
        byte = Signal(range(self.bytes))
        last = Signal(init=self.bytes == 1)
        m.d.comb += [
            queue.w_data.eq(Cat(window.bit_select(start, BYTE), last)),
            queue.w_en.eq(filled),
        ]
        used_up = last | (start >= size - BYTE)
        taking = ~filled | (queue.w_rdy & used_up)
        with m.If(filled & queue.w_rdy):
            following = Mux(used_up, start + BYTE - size, start + BYTE)
            m.d.sync += [start.eq(Mux(last, carried, following)), byte.eq(Mux(last, 0, byte + 1))]
            m.d.sync += last.eq(Mux(last, self.bytes == 1, byte == max(self.bytes - 2, 0)))
        with m.If(taking):
            m.d.sync += filled.eq(valid)
            with m.If(valid):
                m.d.sync += window.eq(Cat(window[size:], chunk))
        return taking & valid


class Deshaper(Core):
    """Removes the shaping from a frame's information bits.

    Ports
    -----
    i : In(stream)
        `data` (8 bits): the information bits by ascending position. A frame starts on a new byte.
    o : Out(stream)
        `data` (8 bits): the message, lowest bit first; `last`: the frame's last byte.
    """

    kind = "deshaper"

    def __init__(self, scheme: Scheme) -> None:
        self._sender = MessageSender(scheme)
        self._bytes = beats(scheme.code.k)
        super().__init__(
            scheme,
            {
                "data": (
                    BYTE,
                    f"Information bits by ascending position: {self._bytes} beats a frame",
                )
            },
            message_fields(scheme),
        )

    @property
    def latency(self) -> int:
        return self._bytes - 1 + self._sender.latency

    @property
    def cycles_per_item(self) -> int:
        return self._bytes + 1

    @property
    def capacity(self) -> int:
        return 3

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.sender = sender = self._sender
        gathered = Signal(self._bytes * BYTE, reset_less=True)
        byte = Signal(range(self._bytes))
        full = Signal()
        m.d.comb += [
            self.i.ready.eq(~full),
            sender.i.payload.eq(gathered),
            sender.i.valid.eq(full),
            self.o.payload.eq(sender.o.payload),
            self.o.valid.eq(sender.o.valid),
            sender.o.ready.eq(self.o.ready),
        ]
        with m.If(full):
            m.d.sync += [full.eq(~sender.i.ready), byte.eq(0)]
        with m.Elif(self.i.valid):
            m.d.sync += gathered.eq(Cat(gathered, self.i.payload.data)[BYTE:])
            m.d.sync += [byte.eq(byte + 1), full.eq(byte == self._bytes - 1)]
        return m


def message_fields(scheme: Scheme) -> Fields:
    meaning = f"The message, lowest bit first, padded with zeros: {beats(scheme.k)} beats a frame"
    return {"data": (BYTE, meaning), "last": (1, "The last beat of a frame")}
