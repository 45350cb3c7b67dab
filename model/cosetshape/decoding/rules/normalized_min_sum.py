"""Min-sum, times a scale, which may differ from layer to layer."""

from collections.abc import Iterator
from copy import copy

from pydantic import Field

from cosetshape.decoding.fast.min_sum import MinSumKernel
from cosetshape.decoding.fast.scaling import plan_scaling, scaled
from cosetshape.decoding.rules.min_sum import MinSum
from cosetshape.decoding.variants import LARGEST_DIVISOR, LayerScales, require_scale
from cosetshape.support.arrays import Numbers
from cosetshape.support.settings import SettingGroup, Settings, Values


class ScaleSettings(SettingGroup):
    section = "decoder"
    scale: int = Field(
        12,
        ge=1,
        le=LARGEST_DIVISOR,
        strict=True,
        description="a whole number from 1 to 16, or to decoder.scale_divisor",
    )

    def check(self, settings: Settings) -> None:
        require_scale("decoder.scale", self.scale, settings)


class NormalizedMinSum(MinSum):
    own_settings = (ScaleSettings, LayerScales)

    def __init__(self, settings: Settings) -> None:
        super().__init__(settings)
        self.layer_scales = settings.of(LayerScales).layer_scales or ()
        self.scale, self.layers = settings.of(ScaleSettings).scale, len(self.layer_scales)
        self.divisor = self.arithmetic.variant.scale_divisor

    def in_layer(self, layer: int) -> "NormalizedMinSum":
        if not self.layer_scales:
            return self
        rule = copy(self)
        rule.scale = self.layer_scales[layer]
        return rule

    def corrected(self, least: Numbers) -> Numbers:
        return scaled(self.arithmetic, least, self.scale)

    def kernel(self, dtype: type) -> MinSumKernel:
        if (self.divisor, self.arithmetic.variant.rounding, self.layers) == (16, "floor", 0):
            return MinSumKernel(dtype(self.scale), dtype(0))
        scaling = plan_scaling(self.arithmetic, self.layer_scales or [self.scale], dtype)
        return MinSumKernel(dtype(16), dtype(0), scaling)

    @property
    def label(self) -> str:
        scales = ",".join(map(str, self.layer_scales or [self.scale]))
        return f"{self.name} {scales}/{self.divisor}"

    @classmethod
    def first_guess(cls, frac: int) -> Values:
        return {"decoder.scale": 13}

    def neighbours(self, step: int) -> Iterator[Values]:
        if not self.layer_scales and 1 <= self.scale + step <= self.divisor:
            yield {"decoder.scale": self.scale + step}
