"""The correction of table min-sum. A code is a level."""

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data

from cosetshape.decoding.plan import DecoderPlan
from cosetshape_hdl.decoder.edges import magnitude_bits
from cosetshape_hdl.lib.dataflow import choose
from cosetshape_hdl.lib.storage import register, split, wire


class Tables:
    """The `coefficient` is an iteration's thresholds."""

    def __init__(self, plan: DecoderPlan) -> None:
        self._levels, self._largest = plan.rule.levels, plan.message.high
        self._bits, self._value_bits = magnitude_bits(plan), self._largest.bit_length()
        largest_a = min(plan.check_input.largest, (1 << self._bits) - 1)
        self._tables = [table.padded(self._levels, largest_a) for table in plan.rule.tables]
        self.coefficient_bits = (self._levels - 1) * self._bits
        self.values_bits = self._levels * self._value_bits
        self.code_bits = self.stored_bits = (self._levels - 1).bit_length()

    @staticmethod
    def _of_iteration(
        m: Module, name: str, step: data.View, rows: list[tuple[int, ...]], bits: int
    ) -> Value:
        words = [Cat(Const(entry, bits) for entry in row) for row in rows]
        if len(set(rows)) == 1:
            return words[0]
        return register(m, name, choose(m, name, step.iteration, words))

    def coefficient(self, m: Module, step: data.View) -> Value:
        rows = [table.thresholds for table in (*self._tables, self._tables[-1])]
        return self._of_iteration(m, "thresholds", step, rows, self._bits)

    def values(self, m: Module, step: data.View, single_edges: bool, back: int = 0) -> Value:
        kept = [*self._tables[:back], *self._tables, self._tables[-1]][: len(self._tables) + 1]
        values = self._of_iteration(
            m, "values", step, [each.values for each in kept], self._value_bits
        )
        if not single_edges:
            return values
        alone = register(m, "alone", step.first & step.last)
        return wire(m, "sent_values", values | alone.replicate(len(values)))

    def code(self, m: Module, least: Signal, coefficient: Value, alone: Value | int = 0) -> Value:
        level: Value = Const(0, self.code_bits)
        for number, threshold in enumerate(split(coefficient, self._levels - 1), 1):
            level = Mux(least >= threshold, number, level)
        return wire(m, f"level_of_{least.name}", level)

    def stored(self, m: Module, name: str, code: Value) -> Value:
        return code

    def size(self, m: Module, code: Value, values: Value) -> Value:
        return choose(m, "value", wire(m, "level", code), split(values, self._levels))
