"""The layered decoder: a circulant a cycle is read, and another written."""

from amaranth import Cat, Module, Mux, Signal, Value, signed
from amaranth.lib import data, stream, wiring

from cosetshape import Scheme
from cosetshape.decoding.plan import plan_of
from cosetshape_hdl.decoder.edges import decision, difference, saturated_sum
from cosetshape_hdl.decoder.limits import require_decodable
from cosetshape_hdl.decoder.messages import store_compressed, store_each
from cosetshape_hdl.decoder.pipeline import FETCHED_AGE, VERDICT_CYCLES
from cosetshape_hdl.decoder.rules.registry import logic_of
from cosetshape_hdl.decoder.schedule import Delays
from cosetshape_hdl.decoder.schedule import plan as plan_schedule
from cosetshape_hdl.decoder.sequencer import START_UP, Steps, sequence, step_layout
from cosetshape_hdl.decoder.verdict import all_checks_hold, any_zero, held_during
from cosetshape_hdl.lib.dataflow import rotated
from cosetshape_hdl.lib.storage import Ram, register, rom, split, wire


def column_layout(scheme: Scheme) -> data.StructLayout:
    """One block column of LLRs, in its resting rotation."""
    lifting = scheme.code.checks.lifting
    width = lifting * scheme.settings.decoder.posterior_bits
    return data.StructLayout({"data": width, "column": range(scheme.n // lifting), "last": 1})


class LayeredDecoder(wiring.Component):
    """While `idle`, it takes a frame's columns from `i`. `trace` shows each update of a column.

    If it `shows` its posteriors, then between frames `shown` holds those of the column `asked`
    for, in codeword order, once that has stood for `ALIGNED_AGE` cycles.
    """

    def __init__(self, scheme: Scheme, kind: str, shows: bool = False) -> None:
        self._compresses = require_decodable(scheme, kind).compresses
        checks, self._scheme, self._shows = scheme.decoder.checks, scheme, shows
        assert checks.base is not None
        self._base, self._lifting = checks.base, checks.lifting
        self._plan = plan_of(scheme.settings)
        self._settings = settings = scheme.arithmetic.settings
        self.rule = rule = logic_of(scheme.decoder.rule, checks.base.shape[1], kind)
        self._update_age = rule.output_age + 1
        delays = Delays(rule.turnaround, self._update_age + 1, VERDICT_CYCLES + 1)
        self.schedule = plan_schedule(checks.base, checks.lifting, delays, folds=rule.folds)
        self._layout = step_layout(self.schedule, checks.lifting)
        self._checks_first = settings.early_stop and scheme.arithmetic.variant.check_first
        count = settings.iterations.bit_length()
        result = {"information": scheme.code.k, "iterations": count, "converged": 1}
        trace = {
            "data": self._lifting * settings.posterior_bits,
            "column": self._layout["column"].width,
            "layer": self._layout["layer"].width,
            "iteration": count,
        }
        showing = {"asked": wiring.In(trace["column"]), "shown": wiring.Out(trace["data"])}
        super().__init__(
            {
                "idle": wiring.Out(1, init=1),
                "i": wiring.In(stream.Signature(column_layout(scheme), always_ready=True)),
                "o": wiring.Out(stream.Signature(data.StructLayout(result))),
                "trace": wiring.Out(stream.Signature(data.StructLayout(trace), always_ready=True)),
                **(showing if shows else {}),
            }
        )

    @property
    def fewest_iterations(self) -> int:
        if not self._settings.early_stop:
            return self._settings.iterations
        return 0 if self._checks_first else 1

    def latency(self, iterations: int) -> int:
        """Edges from the last column in to the result out."""
        if not iterations:
            return 1 + VERDICT_CYCLES
        last_update = self.schedule.last_write + self._update_age
        return 2 + START_UP + (iterations - 1) * self.schedule.period + last_update + VERDICT_CYCLES

    def elaborate(self, platform: object) -> Module:
        m = Module()
        running = Signal()
        stopping = Signal()
        reads, writes = sequence(m, self.schedule, self._layout, running, stopping)
        posteriors = Ram(
            m, "posteriors", len(self.i.payload.data), len(self.schedule.resting), style="block"
        )
        q, updated = self._update(m, reads, writes, self._fetch(m, reads, posteriors, running))

        step, iteration = writes[self._update_age], self.o.payload.iterations
        updating = wire(m, "updating", step.valid & running)
        column = wire(m, "column", Mux(running, step.column, self.i.payload.column))
        word = wire(m, "word", Mux(running, updated, self.i.payload.data))
        writing = updating | self.i.valid
        posteriors.write(column, word, writing)
        written = [writing & (column == number) for number in range(len(self.schedule.resting))]
        decisions = self._decide(m, word, written)
        m.d.comb += [
            self.trace.valid.eq(updating),
            self.trace.payload.data.eq(updated),
            self.trace.payload.column.eq(step.column),
            self.trace.payload.layer.eq(step.layer),
            self.trace.payload.iteration.eq(iteration),
            self.o.payload.information.eq(
                Cat(decisions[at] for at in self._scheme.code.information_positions)
            ),
        ]

        plan, verdict = self._plan, writes[self._update_age + VERDICT_CYCLES]
        judging = verdict.valid & verdict.ends & running
        passes = passes_first = all_checks_hold(m, self._base, decisions)
        if plan.stop.stop_test == "during":
            passes = held_during(m, plan, writes, self.rule.output_age, q, judging | ~running)
        if plan.stop.zero_fails:
            zero = any_zero(m, split(word, self._lifting), written)
            passes, passes_first = passes & ~zero, passes_first & ~zero
        stop = [running.eq(0), self.o.valid.eq(1)]
        exhausted = register(m, "exhausted", iteration == self._settings.iterations)
        with m.If(judging):
            m.d.sync += self.o.payload.converged.eq(passes)
            with m.If(exhausted | (passes & self._settings.early_stop)):
                m.d.comb += stopping.eq(1)
                m.d.sync += stop
            with m.Else():
                m.d.sync += iteration.eq(iteration + 1)
        if self._checks_first:
            # Iteration 1 starts meanwhile, and is cancelled before its first write.
            loaded = Signal(VERDICT_CYCLES)
            m.d.sync += loaded.eq(Cat(self.i.valid & self.i.payload.last, loaded))
            with m.If(loaded[-1] & passes_first):
                m.d.sync += [*stop, iteration.eq(0), self.o.payload.converged.eq(1)]
        with m.If(self.i.valid):
            m.d.sync += [self.idle.eq(0), running.eq(self.i.payload.last), iteration.eq(1)]
        with m.If(self.o.valid & self.o.ready):
            m.d.sync += [self.idle.eq(1), self.o.valid.eq(0)]
        return m

    def _fetch(self, m: Module, reads: Steps, posteriors: Ram, running: Value) -> Value:
        """A column's posteriors by check, at `ALIGNED_AGE`."""
        column, rotation = reads[0].column, reads[FETCHED_AGE].rotation
        if self._shows:
            back = [-resting % self._lifting for resting in self.schedule.resting]
            column = Mux(running, column, self.asked)
            undoing = rom(m, "undoing", back, len(rotation), self.asked)
            rotation = wire(m, "rotation", Mux(running, rotation, undoing))
        word = register(m, "fetched", posteriors.read(column))
        aligned = register(m, "aligned", rotated(m, word, rotation, self._settings.posterior_bits))
        if self._shows:
            m.d.comb += self.shown.eq(aligned)
        return aligned

    def _update(
        self, m: Module, reads: Steps, writes: Steps, aligned: Value
    ) -> tuple[list[Value], Value]:
        """A circulant's q's as the rule gives them back, and a cycle later its new posteriors."""
        settings, plan = self._settings, self._plan
        old = [Signal(signed(settings.message_bits), name="old") for _ in range(self._lifting)]
        pairs = zip(split(aligned, self._lifting), old, strict=True)
        q = [register(m, "q", difference(m, plan, p.as_signed(), r)) for p, r in pairs]
        update = self.rule.build(m, reads, writes, q)
        pairs = zip(update.q, update.r, strict=True)
        new = [register(m, "posterior", saturated_sum(m, plan, q, r)) for q, r in pairs]
        if self._compresses:
            kept = store_compressed(m, plan, self.schedule, reads, writes, update)
        elif settings.saturation == "plain":
            kept = store_each(m, self.schedule, reads, writes[self.rule.output_age], update.r)
        else:
            added = [Signal(len(old[0]), name="added", reset_less=True) for _ in new]
            for message, posterior, before in zip(added, new, update.q, strict=True):
                m.d.sync += message.eq(posterior - register(m, "q_before", before))
            kept = store_each(m, self.schedule, reads, writes[self._update_age + 1], added)
        m.d.comb += [signal.eq(value) for signal, value in zip(old, kept, strict=True)]
        return update.q, Cat(new)

    def _decide(self, m: Module, word: Value, written: list[Value]) -> list[Value]:
        """The hard decisions in codeword order, right whenever an iteration has just ended."""
        ones = Cat(decision(self._plan, each) for each in split(word, self._lifting))
        hard = wire(m, "hard", ones)
        decisions: list[Value] = []
        for number, rotation in enumerate(self.schedule.resting):
            held = register(m, f"decisions_{number}", hard, written[number])
            decisions += [held[(bit - rotation) % self._lifting] for bit in range(self._lifting)]
        return decisions
