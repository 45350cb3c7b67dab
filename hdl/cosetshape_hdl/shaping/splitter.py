"""Cuts a message, arriving a byte at a time, into shaping blocks and the bits after them."""

from amaranth import Cat, Module, Signal, signed
from amaranth.lib import stream, wiring

from cosetshape_hdl.core import BYTE, BYTES, beats
from cosetshape_hdl.lib.storage import wire


class Splitter(wiring.Component):
    """Cuts a message into the message bits of its shaping blocks, and the unshaped rest.

    Ports:
        i: in. A stream of message bytes.
        o: out. A stream of each block's message bits.
        rest, rest_full: out. The bits after the last block, and whether they have all arrived.
        release: in. The rest has been used, and may be overwritten.
    """

    def __init__(self, message_bits: int, blocks: int, block_bits: int) -> None:
        self._blocks, self._block_bits = blocks, block_bits
        self.bytes = beats(message_bits)
        self._rest_bits = message_bits - blocks * block_bits
        # The last byte always counts as part of the rest, so that a full rest ends a frame.
        self.first_rest_byte = min(blocks * block_bits // BYTE, self.bytes - 1)
        super().__init__(
            {
                "i": wiring.In(stream.Signature(BYTES)),
                "o": wiring.Out(stream.Signature(block_bits)),
                "rest": wiring.Out(self._rest_bits),
                "rest_full": wiring.Out(1),
                "release": wiring.In(1),
            }
        )

    def bytes_before(self, block: int) -> int:
        """How many bytes must come between the block before and this one."""
        return beats((block + 1) * self._block_bits) - beats(block * self._block_bits)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        taken = wire(m, "taken", self.i.valid & self.i.ready)
        sent = wire(m, "sent", self.o.valid & self.o.ready)
        byte = Signal(range(self.bytes))
        in_rest = Signal(init=self.first_rest_byte == 0)
        bytes_done = Signal()
        block = Signal(range(self._blocks))
        blocks_done = Signal(init=self._blocks == 0)
        # Bits held beyond a whole block: negative while the block is still short.
        spare = Signal(signed((self._block_bits + BYTE).bit_length() + 1), init=-self._block_bits)
        window = Signal(self._block_bits + BYTE - 1, reset_less=True)
        rest = Signal(
            (self.bytes - self.first_rest_byte) * BYTE, name="rest_bytes", reset_less=True
        )

        m.d.comb += [
            self.i.ready.eq(~bytes_done & (blocks_done | spare[-1]) & ~(in_rest & self.rest_full)),
            self.o.valid.eq(~blocks_done & ~spare[-1]),
            self.o.payload.eq(window.bit_select(~spare[:3], self._block_bits)),
            self.rest.eq(rest >> self._blocks * self._block_bits - self.first_rest_byte * BYTE),
        ]
        with m.If(self.release):
            m.d.sync += self.rest_full.eq(0)
        with m.If(taken):
            m.d.sync += [window.eq(Cat(window, self.i.payload.data)[BYTE:]), spare.eq(spare + BYTE)]
            m.d.sync += byte.eq(byte + 1)
            with m.If(byte == max(self.first_rest_byte - 1, 0)):
                m.d.sync += in_rest.eq(1)
            with m.If(in_rest):
                m.d.sync += rest.eq(Cat(rest, self.i.payload.data)[BYTE:])
            with m.If(byte == self.bytes - 1):
                m.d.sync += [bytes_done.eq(1), self.rest_full.eq(1)]
        with m.Elif(sent):
            m.d.sync += [spare.eq(spare - self._block_bits), block.eq(block + 1)]
            m.d.sync += blocks_done.eq(block == max(self._blocks - 1, 0))
        with m.If(bytes_done & blocks_done):
            counters = byte, in_rest, bytes_done, block, blocks_done, spare
            m.d.sync += [signal.eq(signal.init) for signal in counters]
        return m
