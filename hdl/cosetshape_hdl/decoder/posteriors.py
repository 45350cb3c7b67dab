# amaranth: UnusedElaboratable=no
"""The output of a decoder that sends its posteriors."""

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import data, stream, wiring

from cosetshape import Scheme
from cosetshape.decoding.plan import plan_of
from cosetshape_hdl.core import BYTE
from cosetshape_hdl.decoder.edges import decision
from cosetshape_hdl.decoder.pipeline import ALIGNED
from cosetshape_hdl.lib.gearbox import Gearbox
from cosetshape_hdl.lib.queue import Queue
from cosetshape_hdl.lib.storage import split


class PosteriorSender(wiring.Component):
    """Reads a finished frame out of the decoder, and sends it in codeword order.

    Ports:
        i: in. A beat starts the frame, which the decoder must keep while i is not ready.
        asked, shown: out, in. The number of a block column, and its posteriors three cycles later.
        o: out. A stream of eight hard decisions a beat, with their posteriors.
    """

    def __init__(self, scheme: Scheme) -> None:
        self._plan, self._lifting = plan_of(scheme.settings), scheme.code.checks.lifting
        self._columns, bits = scheme.n // self._lifting, scheme.settings.decoder.posterior_bits
        # Each word carries its decision, so that padding is zero under either sign.
        self._gearbox = Gearbox(bits + 1, scheme.n, self._lifting, BYTE)
        spacing = ALIGNED + 1
        timing = self._gearbox.timing(spacing)
        self.latency, self.period = spacing + timing.first_out + 2, spacing + timing.last_out + 2
        self.reading = spacing + timing.last_in
        """Edges for which the decoder must keep the frame."""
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
        m.submodules.queue = queue = Queue(width=self._beat.size, depth=2)
        wiring.connect(m, queue.r_stream, wiring.flipped(self.o))
        reading = Signal()
        waited = Signal(range(ALIGNED + 1))
        last = self.asked == self._columns - 1
        with m.If(~reading):
            m.d.sync += reading.eq(self.i.valid)
        with m.Elif(~gearbox.i.valid):
            m.d.sync += waited.eq(waited + 1)
        with m.Elif(gearbox.i.ready):
            m.d.sync += [
                waited.eq(0),
                self.asked.eq(Mux(last, 0, self.asked + 1)),
                reading.eq(~last),
            ]
        shown, leaving = split(self.shown, self._lifting), split(gearbox.o.payload.data, BYTE)
        queued = self._beat(queue.w_data)
        m.d.comb += [
            self.i.ready.eq(~reading),
            gearbox.i.payload.eq(Cat(Cat(each, decision(self._plan, each)) for each in shown)),
            gearbox.i.valid.eq(waited == ALIGNED),
            gearbox.o.ready.eq(queue.w_rdy),
            queue.w_en.eq(gearbox.o.valid),
            queued.data.eq(Cat(word[-1] for word in leaving)),
            queued.posteriors.eq(Cat(word[:-1] for word in leaving)),
            queued.last.eq(gearbox.o.payload.last),
        ]
        return m
