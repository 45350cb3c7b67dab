"""Normalized min-sum: |r| = scale · minimum. The scale may differ from layer to layer."""

from collections.abc import Iterator

from pydantic import Field

from cosetshape.decoding.rules.magnitude import DecoderValues, MagnitudeRule, Scale
from cosetshape.decoding.rules.min_sum import MinSum
from cosetshape.decoding.settings import LARGEST_DIVISOR, FineScaleSettings, require_scale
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
    own_settings, short_name = (ScaleSettings, FineScaleSettings), "nms"

    def __init__(self, settings: Settings) -> None:
        super().__init__(settings)
        self.layer_scales = settings.of(FineScaleSettings).layer_scales or ()
        self.constant = settings.of(FineScaleSettings).rounding_constant
        self.scale = settings.of(ScaleSettings).scale
        self.divisor = self.arithmetic.variant.scale_divisor

    def corrected(self, min_of_others: Numbers, layer: int, iteration: int) -> Numbers:
        scale = self.layer_scales[layer] if self.layer_scales else self.scale
        return self.arithmetic.scaled(min_of_others, scale, self.constant)

    @classmethod
    def in_numbers(cls, settings: DecoderValues) -> MagnitudeRule:
        scale = Scale.of(settings, settings["scale"])
        scale = scale._replace(bias=scale.bias + settings["rounding_constant"])
        return MagnitudeRule(scale=scale, layer_factors=settings["layer_scales"])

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
