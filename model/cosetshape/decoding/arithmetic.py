"""The decoder's number formats and check rules, apart from its schedule."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate

import numpy as np

from cosetshape.arrays import Array, frozen
from cosetshape.settings import DecoderSettings, largest_magnitude

# Floating-point magnitudes stop here, so that e^−a stays a normal number and sums stay finite.
FLOAT_BP_LIMIT = 80.0
FLOAT_MIN_SUM_LIMIT = 2.0**60


def from_the_others(a: list[Array], combine: Callable[[Array, Array], Array]) -> list[Array]:
    """For each of two or more edges: those before it folded upward, with those after it folded downward."""
    left = list(accumulate(a[:-1], combine))
    right = list(accumulate(a[:0:-1], combine))[::-1]
    return [right[0], *map(combine, left[:-1], right[1:]), left[-1]]


@dataclass(frozen=True)
class Arithmetic:
    """`frac` is the number of fractional bits of LLRs, messages and posteriors."""

    settings: DecoderSettings
    frac: int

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
        return FLOAT_BP_LIMIT if self.settings.rule == "bp" else FLOAT_MIN_SUM_LIMIT

    @property
    def offset(self) -> float:
        return self.settings.offset if self.fixed else self.settings.offset / 2**self.frac

    @property
    def stores_effective(self) -> bool:
        """Floating point never saturates, so there the two store rules are one."""
        return self.fixed and self.settings.saturation == "effective"

    @cached_property
    def correction(self) -> Array:
        """T[x] = round(2^f·ln(1 + e^(−x/2^f))), up to its first zero or the largest a + b."""
        one = 2**self.frac
        x = np.arange(2 * int(self.largest_message) + 1)
        table = np.floor(one * np.log1p(np.exp(-x / one)) + 0.5).astype(np.int64)
        return frozen(table[: np.count_nonzero(table) + 1])

    def saturate(self, values: Array) -> Array:
        return np.clip(values, -self.largest_posterior, self.largest_posterior)

    def box(self, a: Array, b: Array) -> Array:
        """The magnitude of the XOR of two bits with LLR magnitudes a and b."""
        if self.fixed:
            of_sum, of_difference = self.correction.take([a + b, abs(a - b)], mode="clip")
        else:
            of_sum, of_difference = np.log1p(np.exp([-(a + b), -abs(a - b)]))
        return np.maximum(np.minimum(a, b) + of_sum - of_difference, 0)

    def magnitudes(self, a: Array) -> Array:
        """For each edge along the first axis, the magnitude that the other edges send it."""
        if len(a) == 1:
            return np.full_like(a, self.largest_message)
        combine = self.box if self.settings.rule == "bp" else np.minimum
        return self.corrected(np.array(from_the_others(list(a), combine)))

    def corrected(self, least: Array) -> Array:
        """The offset or the scale of min-sum."""
        if self.settings.rule == "offset-min-sum":
            return np.maximum(least - self.offset, 0)
        if self.settings.rule == "normalized-min-sum":
            scaled = least * self.settings.scale
            return scaled >> 4 if self.fixed else scaled / 16
        return least
