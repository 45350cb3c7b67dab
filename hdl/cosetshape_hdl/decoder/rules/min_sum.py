"""What the min-sum rules share: the two least magnitudes, and where the least is."""

from abc import abstractmethod
from collections.abc import Callable

from amaranth import Module, Mux, Signal, Value

from cosetshape_hdl.decoder.edges import message_size
from cosetshape_hdl.decoder.pipeline import A_AGE, GATHERED_AGE, KEPT_AGE, Q_AGE
from cosetshape_hdl.decoder.rules.rule import Minima, Rule, RuleLogic, Update
from cosetshape_hdl.decoder.sequencer import Steps
from cosetshape_hdl.lib.arithmetic import less
from cosetshape_hdl.lib.storage import register, wire

Correction = Callable[[Value], Value]


class MinSumLogic(RuleLogic[Rule]):
    """Edges may come in any order, which lets the schedule hide most of the pipeline."""

    turnaround, output_age, folds = A_AGE, KEPT_AGE + 1, False

    @abstractmethod
    def correction(self, m: Module, layer: Value, bits: int) -> Correction:
        """For magnitudes of so many bits, which come a cycle after the number of their `layer`."""

    def _minima(
        self, m: Module, reads: Steps, a: Value, complete: Value, corrected: Correction
    ) -> Minima:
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
        to_least = Mux(alone, self._largest, message_size(m, self._plan.message, corrected(second)))
        to_others = message_size(m, self._plan.message, corrected(least))
        return Minima(
            register(m, "to_others", to_others, complete),
            register(m, "to_least", to_least, complete),
            register(m, "least_place", place, complete),
        )

    def build(self, m: Module, reads: Steps, writes: Steps, q: list[Value]) -> Update:
        complete = wire(m, "complete", reads[GATHERED_AGE].valid & reads[GATHERED_AGE].last)
        update = Update([], [], [])
        gathered = [self._gather(m, reads, arriving) for arriving in q]
        corrected = self.correction(m, reads[A_AGE].layer, len(gathered[0][0]))
        for (a, signs), kept in zip(gathered, self._keep(m, reads[Q_AGE], writes, q), strict=True):
            minima = self._minima(m, reads, a, complete, corrected)
            negative = register(m, "all_signs", signs, complete) ^ kept[-1]
            update.q.append(register(m, "q_out", kept.as_signed()))
            r = minima.message(self._plan.message, writes[KEPT_AGE].place, negative)
            update.r.append(register(m, "r", r))
            update.minima.append(minima)
        return update
