"""The decoder's number formats, apart from its check rule and its schedule."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from pydantic import Field

from cosetshape.support.arrays import Numbers, largest_magnitude
from cosetshape.support.settings import SettingGroup, one_of, whole

LARGEST_FLOAT_MESSAGE = 2.0**60
"""Floating-point magnitudes stop here at the latest, so that sums stay finite."""


class DecoderSettings(SettingGroup):
    section = "decoder"
    arithmetic: Literal["fixed", "float"] = one_of("fixed", "float")
    message_bits: int = whole(6, 2, 16)
    posterior_bits: int = whole(8, 2, 16)
    saturation: Literal["effective", "plain"] = one_of("effective", "plain")
    iterations: int = whole(50, 1, 10_000)
    early_stop: bool = Field(True, strict=True, description="true, false")


@dataclass(frozen=True)
class Arithmetic:
    """`frac` is the number of fractional bits of LLRs, messages and posteriors."""

    settings: DecoderSettings
    frac: int
    largest_float_message: float = LARGEST_FLOAT_MESSAGE

    @property
    def fixed(self) -> bool:
        return self.settings.arithmetic == "fixed"

    @property
    def dtype(self) -> type[np.int8 | np.int16 | np.float32]:
        """The narrowest type that holds messages and posteriors."""
        if not self.fixed:
            return np.float32
        widest = max(self.settings.message_bits, self.settings.posterior_bits)
        return np.int8 if widest <= 8 else np.int16

    @property
    def largest_posterior(self) -> float:
        return largest_magnitude(self.settings.posterior_bits) if self.fixed else np.inf

    @property
    def largest_message(self) -> float:
        if self.fixed:
            return largest_magnitude(self.settings.message_bits)
        return self.largest_float_message

    @property
    def stores_effective(self) -> bool:
        """Floating point never saturates, so there the two store rules are one."""
        return self.fixed and self.settings.saturation == "effective"

    def saturate(self, values: Numbers) -> Numbers:
        return np.clip(values, -self.largest_posterior, self.largest_posterior)
