"""Min-sum, times a scale in sixteenths."""

from amaranth import Module, Value

from cosetshape.decoding.rules.normalized_min_sum import NormalizedMinSum
from cosetshape_hdl.receiver.rules.min_sum import MinSumLogic


class NormalizedLogic(MinSumLogic[NormalizedMinSum]):
    short_name = "nms"

    def corrected(self, m: Module, least: Value) -> Value:
        # Shifts and adds keep a constant factor out of the multiplier blocks.
        product = sum(least << bit for bit in range(5) if self._rule.scale >> bit & 1)
        return Value.cast(product)[4 : 4 + len(least)]
