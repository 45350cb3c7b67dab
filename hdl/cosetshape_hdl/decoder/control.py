"""When the decoder starts and stops."""

from amaranth import Cat, Module, Signal
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from cosetshape.decoding.plan import DecoderPlan
from cosetshape_hdl.decoder.pipeline import SYNDROME_CYCLES
from cosetshape_hdl.lib.storage import register


class IterationControl(wiring.Component):
    """Counts a frame's iterations, and stops them at the limit or when the syndrome check passes.

    Ports:
        loading, loads_last: in. A column of LLRs is being written, and it is the frame's last.
        iteration_ends: in. High for the cycle in which syndrome_ok is that of a whole iteration.
        syndrome_ok: in.
        input_ok: in. The LLRs themselves pass, three cycles after their last column.
        idle: out. A frame may be loaded.
        running, stopping: out. For the sequencer.
        o: out. A stream of each frame's iterations and converged flag. While the decoder is
            running, its iterations field counts from 1.
    """

    def __init__(self, plan: DecoderPlan) -> None:
        self._limit, self._stop = plan.iterations, plan.stop
        status = data.StructLayout({"iterations": plan.iterations.bit_length(), "converged": 1})
        inputs = "loading", "loads_last", "iteration_ends", "syndrome_ok", "input_ok"
        super().__init__(
            {
                **dict.fromkeys(inputs, In(1)),
                "idle": Out(1, init=1),
                "running": Out(1),
                "stopping": Out(1),
                "o": Out(stream.Signature(status)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m, iteration, converged = Module(), self.o.payload.iterations, self.o.payload.converged
        at_limit = register(m, "at_limit", iteration == self._limit)
        must_stop = at_limit | (self.syndrome_ok & self._stop.early_stop)
        m.d.comb += self.stopping.eq(self.iteration_ends & self.running & must_stop)
        with m.If(self.iteration_ends & self.running):
            m.d.sync += converged.eq(self.syndrome_ok)
            with m.If(must_stop):
                m.d.sync += [self.running.eq(0), self.o.valid.eq(1)]
            with m.Else():
                m.d.sync += iteration.eq(iteration + 1)
        if self._stop.check_first:
            # Iteration 1 starts meanwhile, and is cancelled before its first write.
            loaded = Signal(SYNDROME_CYCLES)
            m.d.sync += loaded.eq(Cat(self.loading & self.loads_last, loaded))
            with m.If(loaded[-1] & self.input_ok):
                m.d.sync += [self.running.eq(0), self.o.valid.eq(1)]
                m.d.sync += [iteration.eq(0), converged.eq(1)]
        with m.If(self.loading):
            m.d.sync += [self.idle.eq(0), self.running.eq(self.loads_last), iteration.eq(1)]
        with m.If(self.o.valid & self.o.ready):
            m.d.sync += [self.idle.eq(1), self.o.valid.eq(0)]
        return m
