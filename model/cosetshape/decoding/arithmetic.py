"""A decoder's number formats, as the other stages and every kind of decoder see them."""

from dataclasses import dataclass

import numpy as np

from cosetshape.decoding.settings import DecoderSettings, VariantSettings
from cosetshape.support.arrays import Flags, Numbers, largest_magnitude

LARGEST_FLOAT_MESSAGE = 2.0**60
"""The upper bound on any floating-point message's magnitude, so that sums stay finite."""


@dataclass(frozen=True)
class Arithmetic:
    """A decoder's limits, rounding and sign convention. All values have `frac` fractional bits."""

    settings: DecoderSettings
    variant: VariantSettings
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
        """Whether the stored message is R = new P − q, not r. They differ only when P saturates."""
        return self.fixed and self.settings.saturation == "effective"

    @property
    def opposite(self) -> bool:
        """Whether posteriors and messages are ln P(1)/P(0)."""
        return self.variant.llr_sign == "opposite"

    @property
    def input_sign(self) -> int:
        """The sign, ±1, of an input LLR that stands for bit 0."""
        return 1 if self.variant.llr_sign == "standard" else -1

    @property
    def posterior_limits(self) -> tuple[float, float]:
        return -self.largest_posterior - (self.variant.range != "symmetric"), self.largest_posterior

    def saturate(self, values: Numbers) -> Numbers:
        return np.clip(values, *self.posterior_limits)

    def scaled(self, values: Numbers, scale: int, constant: int = 0) -> Numbers:
        """values · scale / `scale_divisor`. Rounding is not symmetric about 0: floor is toward −∞."""
        rounding, divisor = self.variant.rounding, self.variant.scale_divisor
        if not self.fixed:
            return values * np.float32(scale / divisor)
        if rounding == "shifts":
            return np.sum(
                [values // (divisor >> i) for i in range(scale.bit_length()) if scale >> i & 1],
                axis=0,
            )
        return (values * scale + (divisor // 2 if rounding == "nearest" else constant)) // divisor

    def decisions(self, values: Numbers) -> Flags:
        """True where a posterior or a q stands for 1. The sign bit alone decides."""
        return values >= 0 if self.opposite else values < 0
