"""The layered decoder: a circulant a cycle is read, and another written."""

from operator import xor

from amaranth import Cat, Module, Mux, Signal, Value, signed
from amaranth.lib import data, stream, wiring

from cosetshape import Scheme
from cosetshape.decoding.schedules.layered import require_layered
from cosetshape_hdl.lib.arithmetic import saturate
from cosetshape_hdl.lib.dataflow import balanced
from cosetshape_hdl.lib.storage import Ram, register, split, wire
from cosetshape_hdl.receiver.messages import store_compressed, store_each
from cosetshape_hdl.receiver.pipeline import FETCHED_AGE, VERDICT_CYCLES
from cosetshape_hdl.receiver.rules import logic_of
from cosetshape_hdl.receiver.schedule import Delays, plan
from cosetshape_hdl.receiver.sequencer import START_UP, Steps, sequence, step_layout


def column_layout(scheme: Scheme) -> data.StructLayout:
    """One block column of LLRs, in its resting rotation."""
    lifting = scheme.code.checks.lifting
    width = lifting * scheme.settings.decoder.posterior_bits
    return data.StructLayout({"data": width, "column": range(scheme.n // lifting), "last": 1})


class Decoder(wiring.Component):
    """While `idle`, it takes a frame's columns from `i`. `trace` shows each update of a column."""

    def __init__(self, scheme: Scheme) -> None:
        checks, self._scheme = scheme.code.checks, scheme
        assert checks.base is not None
        self._base, self._lifting = checks.base, checks.lifting
        self._settings = settings = scheme.arithmetic.settings
        self._compresses = require_layered(scheme.decoder, "a receiver core").compresses
        self.rule = rule = logic_of(scheme.decoder.rule, checks.base.shape[1])
        self._update_age = rule.output_age + 1
        delays = Delays(rule.turnaround, self._update_age + 1, VERDICT_CYCLES + 1)
        self.schedule = plan(checks.base, checks.lifting, delays, folds=rule.folds)
        self._layout = step_layout(self.schedule, checks.lifting)
        count = settings.iterations.bit_length()
        result = {"information": scheme.code.k, "iterations": count, "converged": 1}
        trace = {
            "data": self._lifting * settings.posterior_bits,
            "column": self._layout["column"].width,
            "layer": self._layout["layer"].width,
            "iteration": count,
        }
        super().__init__(
            {
                "idle": wiring.Out(1, init=1),
                "i": wiring.In(stream.Signature(column_layout(scheme), always_ready=True)),
                "o": wiring.Out(stream.Signature(data.StructLayout(result))),
                "trace": wiring.Out(stream.Signature(data.StructLayout(trace), always_ready=True)),
            }
        )

    def latency(self, iterations: int) -> int:
        """Edges from the last column in to the result out."""
        last_update = self.schedule.last_write + self._update_age
        return 2 + START_UP + (iterations - 1) * self.schedule.period + last_update + VERDICT_CYCLES

    def elaborate(self, platform: object) -> Module:
        m = Module()
        running = Signal()
        stopping = Signal()
        reads, writes = sequence(m, self.schedule, self._layout, running, stopping)
        posteriors = Ram(
            m, "posteriors", len(self.i.payload.data), len(self.schedule.resting), block=True
        )
        updated = self._update(m, reads, writes, posteriors.read(reads[0].column))

        step, iteration = writes[self._update_age], self.o.payload.iterations
        updating = wire(m, "updating", step.valid & running)
        column = wire(m, "column", Mux(running, step.column, self.i.payload.column))
        word = wire(m, "word", Mux(running, updated, self.i.payload.data))
        posteriors.write(column, word, updating | self.i.valid)
        decisions = self._decide(m, column, word, updating | self.i.valid)
        holding = self._all_checks_hold(m, decisions)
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

        verdict = writes[self._update_age + VERDICT_CYCLES]
        exhausted = register(m, "exhausted", iteration == self._settings.iterations)
        with m.If(verdict.valid & verdict.ends & running):
            m.d.sync += self.o.payload.converged.eq(holding)
            with m.If(exhausted | (holding & self._settings.early_stop)):
                m.d.comb += stopping.eq(1)
                m.d.sync += [running.eq(0), self.o.valid.eq(1)]
            with m.Else():
                m.d.sync += iteration.eq(iteration + 1)
        with m.If(self.i.valid):
            m.d.sync += [self.idle.eq(0), running.eq(self.i.payload.last), iteration.eq(1)]
        with m.If(self.o.valid & self.o.ready):
            m.d.sync += [self.idle.eq(1), self.o.valid.eq(0)]
        return m

    def _update(self, m: Module, reads: Steps, writes: Steps, stored: Value) -> Value:
        """From a column as it leaves the memory to its new posteriors."""
        settings, bits = self._settings, self._settings.posterior_bits
        word = register(m, "fetched", stored)
        for power, taken in enumerate(reads[FETCHED_AGE].rotation):
            word = wire(m, "turned", Mux(taken, word.rotate_right(bits << power), word))
        old = [Signal(signed(settings.message_bits), name="old") for _ in range(self._lifting)]
        aligned = zip(split(register(m, "aligned", word), self._lifting), old, strict=True)
        q = [register(m, "q", saturate(m, p.as_signed() - r, bits)) for p, r in aligned]
        update = self.rule.build(m, reads, writes, q)
        pairs = list(zip(update.q, update.r, strict=True))
        new = [register(m, "posterior", saturate(m, q + r, bits)) for q, r in pairs]
        if self._compresses:
            kept = store_compressed(m, self.schedule, reads, writes, update.minima, update.r)
        elif settings.saturation == "plain":
            kept = store_each(m, self.schedule, reads, writes[self.rule.output_age], update.r)
        else:
            added = [Signal(len(old[0]), name="added", reset_less=True) for _ in new]
            for message, posterior, before in zip(added, new, update.q, strict=True):
                m.d.sync += message.eq(posterior - register(m, "q_before", before))
            kept = store_each(m, self.schedule, reads, writes[self._update_age + 1], added)
        m.d.comb += [signal.eq(value) for signal, value in zip(old, kept, strict=True)]
        return Cat(new)

    def _decide(self, m: Module, column: Value, word: Value, writing: Value) -> list[Value]:
        """The hard decisions in codeword order, right whenever an iteration has just ended."""
        signs = wire(m, "hard", Cat(each[-1] for each in split(word, self._lifting)))
        decisions: list[Value] = []
        for number, rotation in enumerate(self.schedule.resting):
            held = register(m, f"decisions_{number}", signs, writing & (column == number))
            decisions += [held[(bit - rotation) % self._lifting] for bit in range(self._lifting)]
        return decisions

    def _all_checks_hold(self, m: Module, decisions: list[Value]) -> Value:
        size = self._lifting
        columns = [
            wire(m, "bits", Cat(decisions[at : at + size])) for at in range(0, len(decisions), size)
        ]
        rows = [
            [
                bits.rotate_right(shift)
                for bits, shift in zip(columns, row, strict=True)
                if shift >= 0
            ]
            for row in self._base.tolist()
        ]
        parities = [register(m, "parities", balanced(xor, row)) for row in rows if row]
        return register(m, "holding", ~Cat(parities).any())
