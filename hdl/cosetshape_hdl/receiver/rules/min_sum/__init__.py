"""What the min-sum rules share: the two least magnitudes, and where the least is."""

from abc import abstractmethod

from amaranth import Module, Mux, Signal, Value

from cosetshape_hdl.lib.arithmetic import less
from cosetshape_hdl.lib.storage import register, wire
from cosetshape_hdl.receiver.pipeline import A_AGE, GATHERED_AGE, KEPT_AGE, Q_AGE
from cosetshape_hdl.receiver.rules.rule import Minima, Rule, RuleLogic, Update
from cosetshape_hdl.receiver.sequencer import Steps


class MinSumLogic(RuleLogic[Rule]):
    """Edges may come in any order, which lets the schedule hide most of the pipeline."""

    turnaround, output_age, folds = A_AGE, KEPT_AGE + 1, False

    @abstractmethod
    def corrected(self, m: Module, least: Value) -> Value: ...

    def _minima(self, m: Module, reads: Steps, a: Value, complete: Value) -> Minima:
        step = reads[A_AGE]
        least = Signal(len(a), reset_less=True)
        second = Signal(len(a), reset_less=True)
        place = Signal(len(step.place), reset_less=True)
        with m.If(step.valid):
            with m.If(step.first | less(a, least)):
                m.d.sync += [least.eq(a), place.eq(step.place)]
                m.d.sync += second.eq(Mux(step.first, -1, least))
            with m.Elif(less(a, second)):
                m.d.sync += second.eq(a)
        alone = reads[GATHERED_AGE].first
        to_least = Mux(alone, self._largest, self.corrected(m, second))
        return Minima(
            register(m, "to_others", self.corrected(m, least), complete),
            register(m, "to_least", to_least, complete),
            register(m, "least_place", place, complete),
        )

    def build(self, m: Module, reads: Steps, writes: Steps, q: list[Value]) -> Update:
        complete = wire(m, "complete", reads[GATHERED_AGE].valid & reads[GATHERED_AGE].last)
        update = Update([], [], [])
        for arriving, kept in zip(q, self._keep(m, reads[Q_AGE], writes, q), strict=True):
            a, signs = self._gather(m, reads, arriving)
            minima = self._minima(m, reads, a, complete)
            negative = register(m, "all_signs", signs, complete) ^ kept[-1]
            update.q.append(register(m, "q_out", kept.as_signed()))
            update.r.append(register(m, "r", minima.message(writes[KEPT_AGE].place, negative)))
            update.minima.append(minima)
        return update
