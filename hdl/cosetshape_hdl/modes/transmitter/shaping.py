# amaranth: UnusedElaboratable=no
"""A shaped mode's way from message bytes to information bytes."""

from amaranth import Cat, Const, Module, Mux, Signal
from amaranth.lib import stream, wiring

from cosetshape import Scheme
from cosetshape_hdl.core import BYTE, BYTES, FRAMED_BYTES, beats
from cosetshape_hdl.lib.dataflow import choose
from cosetshape_hdl.lib.storage import split, wire
from cosetshape_hdl.modes.core import symbol_beats
from cosetshape_hdl.shaping.registry import logic_of


class ShapedBytes(wiring.Component):
    """Shapes a frame with the logic of a single scheme's transmitter, and sends its information bits.

    Ports:
        i: in. The message, a byte a beat.
        o: out. The information bits by ascending position, with a flag on the last byte.
    """

    def __init__(self, scheme: Scheme) -> None:
        self._front = logic_of(scheme).front(scheme, None, "walsh", symbol_beats(scheme))
        self._bytes = beats(scheme.code.k)
        self.gathering = self._front.gathering
        super().__init__(
            {
                "i": wiring.In(stream.Signature(BYTES)),
                "o": wiring.Out(stream.Signature(FRAMED_BYTES)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.front = front = self._front
        wiring.connect(m, wiring.flipped(self.i), front.i)
        byte = Signal(range(self._bytes))
        padded = Cat(front.information, Const(0, -len(front.information) % BYTE))
        last = wire(m, "last", byte == self._bytes - 1)
        sending = wire(m, "sending", front.complete & self.o.ready)
        m.d.comb += [
            self.o.valid.eq(front.complete),
            self.o.payload.data.eq(choose(m, "byte", byte, split(padded, self._bytes))),
            self.o.payload.last.eq(last),
            front.release.eq(sending & last),
        ]
        with m.If(sending):
            m.d.sync += byte.eq(Mux(last, 0, byte + 1))
        return m
