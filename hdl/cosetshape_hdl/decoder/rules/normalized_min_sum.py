"""Min-sum, times a scale, which may differ from layer to layer."""

import numpy as np
from amaranth import Const, Module, Mux, Value

from cosetshape.decoding.rules.normalized_min_sum import NormalizedMinSum
from cosetshape_hdl.decoder.rules.min_sum import Correction, MinSumLogic
from cosetshape_hdl.lib.dataflow import choose
from cosetshape_hdl.lib.storage import register


def _as_product(rule: NormalizedMinSum, scales: list[int], bits: int) -> tuple[list[int], int, int]:
    """Factors, a bias and the least shift with which (x·factor + bias) >> shift scales every x."""
    divisor, x = rule.divisor, np.arange(1 << bits)
    half = divisor // 2 if rule.arithmetic.variant.rounding == "nearest" else 0
    shift = divisor.bit_length() - 1
    while True:
        *factors, bias = (-(-(value << shift) // divisor) for value in (*scales, half))
        if all(
            np.array_equal(x * factor + bias >> shift, rule.arithmetic.scaled(x, scale))
            for factor, scale in set(zip(factors, scales, strict=True))
        ):
            return factors, bias, shift
        shift += 1


class NormalizedLogic(MinSumLogic[NormalizedMinSum]):
    """Shifts and adds keep the factor out of the multiplier blocks."""

    short_name = "nms"

    def correction(self, m: Module, layer: Value, bits: int) -> Correction:
        rule = self._rule
        factors, bias, shift = list(rule.layer_scales or [rule.scale]), 0, 0
        # With `shifts`, each term loses its fraction before they are added.
        dropped = rule.divisor.bit_length() - 1
        if rule.arithmetic.variant.rounding != "shifts":
            (factors, bias, shift), dropped = _as_product(rule, factors, bits), 0
        width = max(factors).bit_length()
        always, ever = int(np.bitwise_and.reduce(factors)), int(np.bitwise_or.reduce(factors))
        if always != ever:
            factor = register(m, "factor", choose(m, layer, [Const(f, width) for f in factors]))

        def term(least: Value, bit: int) -> Value:
            shifted = (least << bit)[dropped:]
            return shifted if always >> bit & 1 else Mux(factor[bit], shifted, 0)

        def corrected(least: Value) -> Value:
            product = sum((term(least, bit) for bit in range(width) if ever >> bit & 1), bias)
            return Value.cast(product)[shift : shift + bits]

        return corrected
