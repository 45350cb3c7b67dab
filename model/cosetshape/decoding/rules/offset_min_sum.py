"""Offset min-sum: |r| = max(minimum − offset, 0)."""

from collections.abc import Iterator

import numpy as np

from cosetshape.decoding.rules.magnitude import DecoderValues, MagnitudeRule
from cosetshape.decoding.rules.min_sum import MinSum
from cosetshape.support.arrays import Numbers
from cosetshape.support.settings import SettingGroup, Settings, Values, whole


class OffsetSettings(SettingGroup):
    section = "decoder"
    offset: int = whole(2, 0, 32767)


class OffsetMinSum(MinSum):
    own_settings, short_name = (OffsetSettings,), "oms"

    def __init__(self, settings: Settings) -> None:
        super().__init__(settings)
        self.offset = settings.of(OffsetSettings).offset
        arithmetic = self.arithmetic
        self._subtracted = self.offset if arithmetic.fixed else self.offset / 2**arithmetic.frac

    def corrected(self, min_of_others: Numbers, layer: int, iteration: int) -> Numbers:
        return np.maximum(min_of_others - self._subtracted, 0)

    @classmethod
    def in_numbers(cls, settings: DecoderValues) -> MagnitudeRule:
        return MagnitudeRule(offset=settings["offset"])

    @property
    def label(self) -> str:
        return f"{self.name} {self.offset}"

    @classmethod
    def for_fractional_bits(cls, frac: int) -> Values:
        return {"decoder.offset": max(2**frac // 2, 1)}

    def rescaled(self, step: int) -> Values:
        return {"decoder.offset": max(int(self.offset * 2**step), 1)}

    def neighbours(self, step: int) -> Iterator[Values]:
        if self.offset + step >= 0:
            yield {"decoder.offset": self.offset + step}
