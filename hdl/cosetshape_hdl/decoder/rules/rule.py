"""A check rule in logic, with a check unit for each row of a circulant.

A rule gathers a layer's q values and keeps them. `output_age` cycles after each write is issued it
gives that circulant's q and r. pipeline.py has the table of ages.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Generic, TypeVar

from amaranth import Cat, Const, Module, Mux, Signal, Value

from cosetshape.decoding.plan import Limits, plan_of
from cosetshape.decoding.rules.rule import CheckRule
from cosetshape_hdl.decoder.edges import decision, magnitude, message
from cosetshape_hdl.decoder.pipeline import A_AGE
from cosetshape_hdl.decoder.sequencer import Steps
from cosetshape_hdl.lib.storage import Ram, register, split

Rule = TypeVar("Rule", bound=CheckRule)


@dataclass(frozen=True)
class Minima:
    """What a min-sum check sends: `to_least` on the edge at `place`, `to_others` elsewhere."""

    to_others: Value
    to_least: Value
    place: Value

    def message(self, limits: Limits, place: Value, negative: Value) -> Value:
        return message(limits, Mux(place == self.place, self.to_least, self.to_others), negative)


@dataclass(frozen=True)
class Update:
    """A value for each check. `minima` hold from two cycles after a layer's first write is issued."""

    q: list[Value]
    r: list[Value]
    minima: list[Minima]


class RuleLogic(ABC, Generic[Rule]):
    short_name: str
    turnaround: int
    """Cycles from a layer's last read to its first write."""
    output_age: int
    folds: bool
    """Whether edges must come in column order."""

    def __init__(self, rule: Rule, columns: int) -> None:
        self._rule, self._columns, self._plan = rule, columns, plan_of(rule.settings)
        self._largest = Const(int(rule.arithmetic.largest_message))

    @abstractmethod
    def build(self, m: Module, reads: Steps, writes: Steps, q: list[Value]) -> Update: ...

    def _gather(self, m: Module, reads: Steps, q: Value) -> tuple[Value, Value]:
        """The magnitude a, a cycle after q; and a cycle after that, the layer's signs so far.

        These are the parity of the decisions. With an edge's own sign bit, that is the sign of its
        message, whichever sign stands for 1.
        """
        step = reads[A_AGE]
        one = register(m, "one", decision(self._plan, q))
        signs = Signal(reset_less=True)
        with m.If(step.valid):
            m.d.sync += signs.eq(Mux(step.first, 0, signs) ^ one)
        return register(m, "a", magnitude(m, self._plan, q)), signs

    def _keep(self, m: Module, step: Value, writes: Steps, words: list[Value]) -> list[Value]:
        """Hold words from their read to two cycles after their write is issued."""
        waiting = Ram(m, "waiting", len(Cat(words)), self._columns, style="block")
        waiting.write(step.column, Cat(words), step.valid)
        return split(register(m, "kept", waiting.read(writes[0].column)), len(words))
