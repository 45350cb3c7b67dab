"""Sends a codeword as Gray-mapped symbols."""

from amaranth import Cat, Module, Signal, Value
from amaranth.lib import data, stream, wiring

from cosetshape.modem.pam import Pam
from cosetshape_hdl.core import BYTE
from cosetshape_hdl.lib.queue import Queue


def gray_point(label_bits: list[Value]) -> Value:
    """The point with Gray label i XOR (i >> 1) is 2i + 1 − 2^m, here as a signed byte."""
    binary = [label_bits[-1]]
    for bit in reversed(label_bits[:-1]):
        binary.insert(0, binary[0] ^ bit)
    return Cat(1, binary[:-1], (~binary[-1]).replicate(BYTE - len(binary)))


class Mapper(wiring.Component):
    """Sends a frame as Gray-mapped PAM symbols.

    Ports:
        i: in. A stream of whole frames of label bits, plane after plane.
        o: out. A stream of one or two symbols a beat, as signed bytes, with a flag on a frame's last.
    """

    def __init__(self, pam: Pam, symbols: int, per_beat: int) -> None:
        self._pam, self._per_beat = pam, per_beat
        self.beats = symbols // per_beat
        self._beat = data.StructLayout({"data": per_beat * BYTE, "last": 1})
        super().__init__(
            {
                "i": wiring.In(stream.Signature(pam.planes * symbols)),
                "o": wiring.Out(stream.Signature(self._beat)),
            }
        )

    def _point(self, label_bits: list[Value]) -> Value:
        return gray_point([~bit for bit in label_bits] if self._pam.inverted else label_bits)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        # Two places keep the sink's ready signal away from the wide shift register.
        m.submodules.queue = queue = Queue(width=self._beat.size, depth=2)
        wiring.connect(m, queue.r_stream, wiring.flipped(self.o))
        word = Signal(len(self.i.payload), reset_less=True)
        symbols = self.beats * self._per_beat
        beat = Signal(range(self.beats))
        sending = Signal()
        loading = Signal(init=1)
        points = [
            self._point([word[plane * symbols + t] for plane in self._pam.label_planes])
            for t in range(self._per_beat)
        ]
        queued = self._beat(queue.w_data)
        m.d.comb += [
            queued.data.eq(Cat(points)),
            queued.last.eq(loading),
            queue.w_en.eq(sending),
            self.i.ready.eq(loading & queue.w_rdy),
        ]
        with m.If(queue.w_rdy):
            with m.If(loading):
                m.d.sync += [word.eq(self.i.payload), beat.eq(0), sending.eq(self.i.valid)]
                m.d.sync += loading.eq(~self.i.valid | (self.beats == 1))
            with m.Else():
                m.d.sync += [word.eq(word >> self._per_beat), beat.eq(beat + 1)]
                m.d.sync += loading.eq(beat == max(self.beats - 2, 0))
        return m
