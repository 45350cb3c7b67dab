"""Min-sum, less an offset."""

from amaranth import Module, Mux, Value

from cosetshape.decoding.rules.offset_min_sum import OffsetMinSum
from cosetshape_hdl.decoder.rules.min_sum import Correction, MinSumLogic
from cosetshape_hdl.lib.storage import wire


class OffsetLogic(MinSumLogic[OffsetMinSum]):
    short_name = "oms"

    def correction(self, m: Module, layer: Value, bits: int) -> Correction:
        def corrected(least: Value) -> Value:
            reduced = wire(m, "reduced", least - min(self._rule.offset, (1 << bits) - 1))
            return Mux(reduced[-1], 0, reduced[:bits])

        return corrected
