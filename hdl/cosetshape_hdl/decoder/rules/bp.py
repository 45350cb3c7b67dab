"""Fixed-point belief propagation."""

from amaranth import Cat, Module, Mux, Signal, Value, signed
from amaranth.lib import memory

from cosetshape.decoding.rules.bp import BeliefPropagation
from cosetshape_hdl.decoder.edges import message, message_size
from cosetshape_hdl.decoder.pipeline import A_AGE, GATHERED_AGE, KEPT_AGE
from cosetshape_hdl.decoder.rules.rule import RuleLogic, Update
from cosetshape_hdl.decoder.sequencer import Steps
from cosetshape_hdl.lib.storage import register, split, wire


class Box:
    """box(a, b) of fixed-point `bp`. All users share one table, which synthesis turns into logic."""

    def __init__(self, m: Module, rule: BeliefPropagation) -> None:
        table = rule.correction.tolist()
        self._m, self._index_bits = m, (len(table) - 1).bit_length()
        table += [0] * ((1 << self._index_bits) - len(table))
        # The upper half serves negative differences, which saves taking their magnitude.
        words = [*table, 0, *table[:0:-1]]
        self._table = memory.Memory(shape=table[0].bit_length(), depth=len(words), init=words)
        m.submodules.correction = self._table

    def _correction(self, x: Value) -> Value:
        index = Signal(signed(max(len(x), self._index_bits) + 1), name="index")
        port, top = self._table.read_port(domain="comb"), index[self._index_bits :]
        self._m.d.comb += [index.eq(x), port.addr.eq(index)]
        return Mux(top.all() | ~top.any(), port.data, 0)

    def __call__(self, a: Value, b: Value) -> Value:
        difference = wire(self._m, "difference", a - b)
        loss = self._correction(difference) - self._correction(a + b)
        result = wire(self._m, "box", Mux(difference[-1], a, b) - loss)
        return Mux(result[-1], 0, result[: len(a)])


class BpLogic(RuleLogic[BeliefPropagation]):
    """box is not associative, so one side is folded while reading and the other while writing."""

    short_name = "bp"
    turnaround, output_age, folds = GATHERED_AGE, KEPT_AGE + 2, True

    def build(self, m: Module, reads: Steps, writes: Steps, q: list[Value]) -> Update:
        box, reading, writing = Box(m, self._rule), reads[A_AGE], writes[KEPT_AGE]
        complete = wire(m, "complete", reads[GATHERED_AGE + 1].valid & reads[GATHERED_AGE + 1].last)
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
            size = register(m, "r_size", message_size(m, self._plan.message, size))
            update.r.append(register(m, "r", message(self._plan.message, size, negative)))
        return update
