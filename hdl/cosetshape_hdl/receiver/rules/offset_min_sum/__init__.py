"""Min-sum, less an offset."""

from amaranth import Module, Mux, Value

from cosetshape.decoding.rules.offset_min_sum import OffsetMinSum
from cosetshape_hdl.lib.storage import wire
from cosetshape_hdl.receiver.rules.min_sum import MinSumLogic


class OffsetLogic(MinSumLogic[OffsetMinSum]):
    short_name = "oms"

    def corrected(self, m: Module, least: Value) -> Value:
        reduced = wire(m, "reduced", least - min(self._rule.offset, (1 << len(least)) - 1))
        return Mux(reduced[-1], 0, reduced[: len(least)])
