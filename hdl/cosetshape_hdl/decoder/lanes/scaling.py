"""The correction max(scale · minimum − offset, 0). A code is the magnitude itself."""

import numpy as np
from amaranth import Const, Module, Mux, Signal, Value
from amaranth.lib import data

from cosetshape.decoding.plan import DecoderPlan
from cosetshape.decoding.rules.magnitude import Scale
from cosetshape_hdl.decoder.edges import magnitude_bits, message_size, sent_limits, size_bits
from cosetshape_hdl.lib.dataflow import choose
from cosetshape_hdl.lib.storage import register, wire


def _as_product(scales: list[Scale], bits: int) -> tuple[list[int], int, int]:
    """Factors, a bias and the least shift with which (x·factor + bias) >> shift scales every x."""
    divisor, x = scales[0].divisor, np.arange(1 << bits)
    numerators, shift = (
        [*(scale.factor for scale in scales), scales[0].bias],
        divisor.bit_length() - 1,
    )
    while True:
        *factors, bias = (-(-(value << shift) // divisor) for value in numerators)
        pairs = set(zip(factors, scales, strict=True))
        if all(
            np.array_equal(x * factor + bias >> shift, scale.times(x)) for factor, scale in pairs
        ):
            return factors, bias, shift
        shift += 1


class Scaling:
    """Shifts and adds keep the scale out of the multiplier blocks.

    If the layers differ in their factor, the `coefficient` holds it.
    """

    def __init__(self, plan: DecoderPlan) -> None:
        self._offset, self._bits, scales = plan.rule.offset, magnitude_bits(plan), plan.rule.scales
        self._factors, self._bias, self._shift = [scale.factor for scale in scales], 0, 0
        # By shifts, each term loses its fraction before they are added.
        self._dropped = scales[0].divisor.bit_length() - 1
        if not scales[0].by_shifts:
            self._factors, self._bias, self._shift = _as_product(scales, self._bits)
            self._dropped = 0
        self.coefficient_bits = max(self._factors).bit_length()
        self._sent, self._stored, self.values_bits = sent_limits(plan), plan.message, 0
        self.code_bits = size_bits(self._sent, self._bits)
        self.stored_bits = size_bits(self._stored, self._bits)

    def coefficient(self, m: Module, step: data.View) -> Value:
        factors = [Const(factor, self.coefficient_bits) for factor in self._factors]
        return register(m, "factor", choose(m, "factor", step.layer, factors))

    def values(self, m: Module, step: data.View, single_edges: bool, back: int = 0) -> Value:
        return Const(0, 0)

    def code(self, m: Module, least: Signal, coefficient: Value, alone: Value | int = 0) -> Value:
        corrected = self._corrected(m, least, coefficient)
        size = message_size(m, self._sent, f"corrected_{least.name}", corrected)
        return Mux(alone, self._stored.high, size)

    def stored(self, m: Module, name: str, code: Value) -> Value:
        return code if self._sent == self._stored else message_size(m, self._stored, name, code)

    def size(self, m: Module, code: Value, values: Value) -> Value:
        return code

    def _corrected(self, m: Module, least: Signal, coefficient: Value) -> Value:
        scaled = self._scaled(m, least, coefficient)
        if not self._offset:
            return scaled
        reduced = wire(
            m, f"reduced_{least.name}", scaled - min(self._offset, (1 << self._bits) - 1)
        )
        return Mux(reduced[-1], 0, reduced[: self._bits])

    def _scaled(self, m: Module, least: Signal, factor: Value) -> Value:
        always, ever = (int(bits.reduce(self._factors)) for bits in (np.bitwise_and, np.bitwise_or))
        if ever == 1 and not self._shift + self._dropped:
            return least

        def term(bit: int) -> Value:
            shifted = least.shift_left(bit)[self._dropped :]
            return shifted if always >> bit & 1 else Mux(factor[bit], shifted, 0)

        terms = (term(bit) for bit in range(self.coefficient_bits) if ever >> bit & 1)
        product = Signal(self._shift + self._bits, name=f"scaled_{least.name}")
        m.d.comb += product.eq(sum(terms, self._bias))
        return product[self._shift :]
