"""The check rules, a lane for each row of a circulant.

A rule gathers a layer's q values, which arrive `Q_AGE` cycles after their reads, and keeps them.
`output_age` cycles after each write is issued it gives that circulant's q and r.
"""

from dataclasses import dataclass

from amaranth import Cat, Const, Module, Mux, Signal, Value

from cosetshape.decoding.arithmetic import Arithmetic
from cosetshape_hdl.receiver.arithmetic import Box, corrected, magnitude, with_sign
from cosetshape_hdl.receiver.sequencer import Steps
from cosetshape_hdl.selector.minimum import less
from cosetshape_hdl.storage import Ram, register, split, wire

Q_AGE = 4


@dataclass(frozen=True)
class Minima:
    """What a min-sum check sends: `to_least` on the edge at `place`, `to_others` elsewhere."""

    to_others: Value
    to_least: Value
    place: Value

    def message(self, place: Value, negative: Value) -> Value:
        return with_sign(Mux(place == self.place, self.to_least, self.to_others), negative)


@dataclass(frozen=True)
class Update:
    """Per lane. `minima` hold from two cycles after a layer's first write is issued."""

    q: list[Value]
    r: list[Value]
    minima: list[Minima]


class CheckRule:
    turnaround: int
    output_age: int
    folds: bool

    def __init__(self, arithmetic: Arithmetic, columns: int) -> None:
        self._arithmetic, self._columns = arithmetic, columns
        self._size_bits = arithmetic.settings.message_bits - 1
        self._largest = Const(int(arithmetic.largest_message), self._size_bits)

    def build(self, m: Module, reads: Steps, writes: Steps, q: list[Value]) -> Update:
        raise NotImplementedError

    def _gather(self, m: Module, reads: Steps, q: Value) -> tuple[Value, Value]:
        """The magnitude a, a cycle after q; and a cycle after that, the layer's signs so far."""
        step = reads[Q_AGE + 1]
        negative, signs = register(m, "negative", q[-1]), Signal(reset_less=True)
        with m.If(step.valid):
            m.d.sync += signs.eq(Mux(step.first, 0, signs) ^ negative)
        return register(m, "a", magnitude(m, q, self._size_bits)), signs

    def _keep(self, m: Module, step: Value, writes: Steps, lanes: list[Value]) -> list[Value]:
        """Hold words from their read to two cycles after their write is issued."""
        waiting = Ram(m, "waiting", len(Cat(lanes)), self._columns, block=True)
        waiting.write(step.column, Cat(lanes), step.valid)
        return split(register(m, "kept", waiting.read(writes[0].column)), len(lanes))


class MinSum(CheckRule):
    """Edges may come in any order, which lets the schedule hide most of the pipeline."""

    turnaround, output_age, folds = Q_AGE + 1, 3, False

    def _minima(self, m: Module, reads: Steps, a: Value, complete: Value) -> Minima:
        step = reads[Q_AGE + 1]
        least = Signal(len(a), reset_less=True)
        second = Signal(len(a), reset_less=True)
        place = Signal(len(step.place), reset_less=True)
        with m.If(step.valid):
            with m.If(step.first | less(a, least)):
                m.d.sync += [least.eq(a), place.eq(step.place)]
                m.d.sync += second.eq(Mux(step.first, -1, least))
            with m.Elif(less(a, second)):
                m.d.sync += second.eq(a)
        alone = reads[Q_AGE + 2].first
        to_least = Mux(alone, self._largest, corrected(m, second, self._arithmetic))
        return Minima(
            register(m, "to_others", corrected(m, least, self._arithmetic), complete),
            register(m, "to_least", to_least, complete),
            register(m, "least_place", place, complete),
        )

    def build(self, m: Module, reads: Steps, writes: Steps, q: list[Value]) -> Update:
        complete = wire(m, "complete", reads[Q_AGE + 2].valid & reads[Q_AGE + 2].last)
        update = Update([], [], [])
        for arriving, kept in zip(q, self._keep(m, reads[Q_AGE], writes, q), strict=True):
            a, signs = self._gather(m, reads, arriving)
            minima = self._minima(m, reads, a, complete)
            negative = register(m, "all_signs", signs, complete) ^ kept[-1]
            update.q.append(register(m, "q_out", kept.as_signed()))
            update.r.append(register(m, "r", minima.message(writes[2].place, negative)))
            update.minima.append(minima)
        return update


class BeliefPropagation(CheckRule):
    """box is not associative, so one side is folded while reading and the other while writing."""

    turnaround, output_age, folds = Q_AGE + 2, 4, True

    def build(self, m: Module, reads: Steps, writes: Steps, q: list[Value]) -> Update:
        box, reading, writing = Box(m, self._arithmetic), reads[Q_AGE + 1], writes[2]
        complete = wire(m, "complete", reads[Q_AGE + 3].valid & reads[Q_AGE + 3].last)
        words, all_signs = [], []
        for arriving in q:
            a, signs = self._gather(m, reads, arriving)
            before = Signal(len(a), reset_less=True)
            with m.If(reading.valid):
                m.d.sync += before.eq(Mux(reading.first, a, box(before, a)))
            words.append(Cat(a, before, register(m, "q_held", arriving)))
            all_signs.append(register(m, "all_signs", register(m, "signs_held", signs), complete))
        update = Update([], [], [])
        for word, signs in zip(self._keep(m, reading, writes, words), all_signs, strict=True):
            kept = word[-len(q[0]) :].as_signed()
            a, before = split(word[: -len(kept)], 2)
            after = Signal(len(a), reset_less=True)
            m.d.sync += after.eq(Mux(writing.first, a, box(after, a)))
            both = Mux(writing.last, after, box(before, after))
            size = Mux(writing.first, Mux(writing.last, self._largest, before), both)
            negative = register(m, "r_negative", signs ^ kept[-1])
            update.q.append(register(m, "q_out", register(m, "q_late", kept)))
            update.r.append(register(m, "r", with_sign(register(m, "r_size", size), negative)))
        return update


def check_rule(arithmetic: Arithmetic, columns: int) -> CheckRule:
    return (BeliefPropagation if arithmetic.settings.rule == "bp" else MinSum)(arithmetic, columns)
