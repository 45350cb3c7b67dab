"""The layered decoder: its components, and the wires between them."""

from dataclasses import replace

from amaranth import Cat, Module, Mux, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from cosetshape import Scheme
from cosetshape.decoding.plan import plan_of
from cosetshape_hdl.decoder.control import IterationControl
from cosetshape_hdl.decoder.edges import shape_of
from cosetshape_hdl.decoder.lanes.row import Lanes, lane_kind
from cosetshape_hdl.decoder.limits import require_decodable
from cosetshape_hdl.decoder.messages import add_message_memory
from cosetshape_hdl.decoder.pipeline import FETCHED, SYNDROME_CYCLES, step_layout
from cosetshape_hdl.decoder.posterior_memory import PosteriorMemory
from cosetshape_hdl.decoder.schedule import Delays, make_schedule
from cosetshape_hdl.decoder.sequencer import START_UP, Sequencer
from cosetshape_hdl.decoder.syndrome import RunningSyndromeCheck, SyndromeCheck
from cosetshape_hdl.lib.storage import rom, wire


def column_layout(scheme: Scheme) -> data.StructLayout:
    """One block column of LLRs, in its resting rotation."""
    lifting = scheme.code.checks.lifting
    width = lifting * scheme.settings.decoder.posterior_bits
    return data.StructLayout({"data": width, "column": range(scheme.n // lifting), "last": 1})


class LayeredDecoder(wiring.Component):
    """A row-layered decoder. In each cycle it reads one circulant and writes another.

    Ports:
        idle: out. A frame may be loaded.
        i: in. A frame's LLRs, a block column a beat. There is no ready.
        o: out. A stream of each frame's information bits, iterations and converged flag.
        trace: out. Each new block column of posteriors, with its column, layer and iteration.
        asked, shown: in, out. Between frames, shown has the posteriors of the column asked for, in
            codeword order, once that has stood for three cycles.

    Args:
        kind: That of the core which is being built, for an error message.
        shows: Whether it has the ports `asked` and `shown`.
    """

    def __init__(self, scheme: Scheme, kind: str, shows: bool = False) -> None:
        self._compresses = require_decodable(scheme, kind).compresses
        checks, self._shows = scheme.decoder.checks, shows
        assert checks.base is not None
        self._base, self._information = checks.base, scheme.code.information_positions.tolist()
        self._plan = plan = plan_of(scheme.settings)
        lane = lane_kind(plan)
        self._update_stage = lane.output_stage + 1
        delays = Delays(lane.turnaround, self._update_stage + 1, SYNDROME_CYCLES + 1)
        self.schedule = make_schedule(checks.base, checks.lifting, delays, in_order=lane.in_order)
        if len(tables := plan.rule.tables) > 1:
            self.schedule = replace(self.schedule, counted=len(tables))
        step, count = step_layout(self.schedule.sizes), plan.iterations.bit_length()
        result = {"information": scheme.code.k, "iterations": count, "converged": 1}
        trace = {
            "data": checks.lifting * shape_of(plan.posterior).width,
            "column": step["column"].width,
            "layer": step["layer"].width,
            "iteration": count,
        }
        super().__init__(
            {
                "idle": Out(1),
                "i": In(stream.Signature(column_layout(scheme), always_ready=True)),
                "o": Out(stream.Signature(data.StructLayout(result))),
                "trace": Out(stream.Signature(data.StructLayout(trace), always_ready=True)),
                **({"asked": In(trace["column"]), "shown": Out(trace["data"])} if shows else {}),
            }
        )

    @property
    def fewest_iterations(self) -> int:
        if not self._plan.stop.early_stop:
            return self._plan.iterations
        return 0 if self._plan.stop.check_first else 1

    def latency(self, iterations: int) -> int:
        """Edges from the last column in to the result out."""
        if not iterations:
            return 1 + SYNDROME_CYCLES
        last_update = self.schedule.last_write + self._update_stage
        return (
            2 + START_UP + (iterations - 1) * self.schedule.period + last_update + SYNDROME_CYCLES
        )

    def elaborate(self, platform: object) -> Module:
        m, plan, schedule = Module(), self._plan, self.schedule
        m.submodules.control = control = IterationControl(plan)
        m.submodules.sequencer = sequencer = Sequencer(schedule)
        m.submodules.posterior_memory = memory = PosteriorMemory(
            len(schedule.resting), schedule.lifting, shape_of(plan.posterior).width
        )
        m.submodules.lanes = lanes = Lanes(plan, schedule.sizes)
        wiring.connect(m, sequencer.steps, lanes.steps)
        self._connect_reads(m, memory, sequencer, control.running)
        add_message_memory(m, plan, schedule.sizes, self._compresses, sequencer.steps, lanes)

        update, loaded, trace = (
            sequencer.steps.write[self._update_stage],
            self.i.payload,
            self.trace,
        )
        m.d.comb += [
            sequencer.running.eq(control.running),
            sequencer.stopping.eq(control.stopping),
            lanes.posteriors.eq(memory.aligned),
            trace.valid.eq(update.valid & control.running),
            trace.payload.data.eq(lanes.new_posteriors),
            trace.payload.column.eq(update.column),
            trace.payload.layer.eq(update.layer),
            trace.payload.iteration.eq(control.o.payload.iterations),
            memory.write.eq(trace.valid | self.i.valid),
            memory.write_column.eq(Mux(control.running, update.column, loaded.column)),
            memory.write_data.eq(Mux(control.running, lanes.new_posteriors, loaded.data)),
            control.loading.eq(self.i.valid),
            control.loads_last.eq(loaded.last),
            control.o.ready.eq(self.o.ready),
            self.idle.eq(control.idle),
            self.o.valid.eq(control.o.valid),
            self.o.payload.iterations.eq(control.o.payload.iterations),
            self.o.payload.converged.eq(control.o.payload.converged),
        ]
        self._connect_syndrome_check(m, memory, sequencer, lanes, control)
        return m

    def _connect_reads(
        self, m: Module, memory: PosteriorMemory, sequencer: Sequencer, running: Value
    ) -> None:
        column, rotation = sequencer.steps.read[0].column, sequencer.steps.read[FETCHED].rotation
        if self._shows:
            back = [-resting % self.schedule.lifting for resting in self.schedule.resting]
            unrotation = rom(m, "unrotation", back, len(rotation), self.asked)
            column, rotation = Mux(running, column, self.asked), Mux(running, rotation, unrotation)
            m.d.comb += self.shown.eq(memory.aligned)
        m.d.comb += [memory.read_column.eq(column), memory.rotation.eq(rotation)]

    def _connect_syndrome_check(
        self,
        m: Module,
        memory: PosteriorMemory,
        sequencer: Sequencer,
        lanes: Lanes,
        control: IterationControl,
    ) -> None:
        plan, schedule, writes = self._plan, self.schedule, sequencer.steps.write
        check = SyndromeCheck(plan, self._base, schedule.lifting, schedule.resting)
        m.submodules.syndrome_check = check
        checked, syndrome_ok = writes[self._update_stage + SYNDROME_CYCLES], check.syndrome_ok
        if plan.stop.stop_test != "after":
            running_check = RunningSyndromeCheck(schedule.lifting, checked.shape())
            m.submodules.running_check, syndrome_ok = running_check, running_check.syndrome_ok
            m.d.comb += [
                running_check.bits.eq(lanes.tested_bits),
                running_check.step.eq(writes[self._update_stage - 1]),
                running_check.previous.eq(writes[self._update_stage]),
                running_check.restart.eq(control.iteration_ends | ~control.running),
            ]
        zeros_allow = wire(m, "zeros_allow", ~check.has_zero) if plan.stop.zero_fails else 1
        m.d.comb += [
            check.write.eq(memory.write),
            check.column.eq(memory.write_column),
            check.posteriors.eq(memory.write_data),
            control.iteration_ends.eq(checked.valid & checked.ends),
            control.syndrome_ok.eq(syndrome_ok & zeros_allow),
            control.input_ok.eq(check.syndrome_ok & zeros_allow),
            self.o.payload.information.eq(Cat(check.decisions[at] for at in self._information)),
        ]
