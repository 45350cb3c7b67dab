# amaranth: UnusedElaboratable=no
"""Reads a finished frame out of the decoder, and sends its posteriors in codeword order."""

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import data, fifo, stream, wiring

from cosetshape import Scheme
from cosetshape.decoding.plan import plan_of
from cosetshape_hdl.core import BYTE
from cosetshape_hdl.decoder.edges import decision
from cosetshape_hdl.decoder.pipeline import ALIGNED_AGE
from cosetshape_hdl.lib.gearbox import Gearbox
from cosetshape_hdl.lib.storage import split


class PosteriorSender(wiring.Component):
    """A beat on `i` starts it. The decoder must keep the frame for as long as `i` is not ready."""

    def __init__(self, scheme: Scheme) -> None:
        self._plan, self._lifting = plan_of(scheme.settings), scheme.code.checks.lifting
        self._columns, bits = scheme.n // self._lifting, scheme.settings.decoder.posterior_bits
        # Each word carries its decision, so that padding is zero under either sign.
        self._gearbox = Gearbox(bits + 1, scheme.n, self._lifting, BYTE)
        spacing = ALIGNED_AGE + 1
        timing = self._gearbox.timing(spacing)
        self.latency, self.period = spacing + timing.first_out + 2, spacing + timing.last_out + 2
        self.reading = spacing + timing.last_in
        """Edges for which it holds the decoder up."""
        self._beat = data.StructLayout({"data": BYTE, "last": 1, "posteriors": BYTE * bits})
        super().__init__(
            {
                "i": wiring.In(stream.Signature(0)),
                "asked": wiring.Out(range(self._columns)),
                "shown": wiring.In(self._lifting * bits),
                "o": wiring.Out(stream.Signature(self._beat)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.gearbox = gearbox = self._gearbox
        m.submodules.queue = queue = fifo.SyncFIFO(width=self._beat.size, depth=2)
        wiring.connect(m, queue.r_stream, wiring.flipped(self.o))
        reading = Signal()
        age = Signal(range(ALIGNED_AGE + 1))
        last = self.asked == self._columns - 1
        with m.If(~reading):
            m.d.sync += reading.eq(self.i.valid)
        with m.Elif(~gearbox.i.valid):
            m.d.sync += age.eq(age + 1)
        with m.Elif(gearbox.i.ready):
            m.d.sync += [age.eq(0), self.asked.eq(Mux(last, 0, self.asked + 1)), reading.eq(~last)]
        shown, leaving = split(self.shown, self._lifting), split(gearbox.o.payload.data, BYTE)
        queued = self._beat(queue.w_data)
        m.d.comb += [
            self.i.ready.eq(~reading),
            gearbox.i.payload.eq(Cat(Cat(each, decision(self._plan, each)) for each in shown)),
            gearbox.i.valid.eq(age == ALIGNED_AGE),
            gearbox.o.ready.eq(queue.w_rdy),
            queue.w_en.eq(gearbox.o.valid),
            queued.data.eq(Cat(word[-1] for word in leaving)),
            queued.posteriors.eq(Cat(word[:-1] for word in leaving)),
            queued.last.eq(gearbox.o.payload.last),
        ]
        return m
