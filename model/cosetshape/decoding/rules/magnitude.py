"""A check rule reduced to the constants that the decoder plan holds."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from cosetshape.support.arrays import Integers

Number = Any
"""A plain value for one decoder, or an array with an entry for each of many candidates."""
DecoderValues = Mapping[str, Number]
"""The settings of the section `decoder` by name, and `llr_frac`."""


class Scale(NamedTuple):
    """floor((x·factor + bias) / divisor), or if `by_shifts` a sum of shifted x, one per bit of factor."""

    factor: Number = 1
    divisor: Number = 1
    bias: Number = 0
    by_shifts: Number = False

    @classmethod
    def of(cls, settings: DecoderValues, factor: Number) -> "Scale":
        divisor, rounding = settings["scale_divisor"], settings["rounding"]
        return cls(factor, divisor, (rounding == "nearest") * (divisor // 2), rounding == "shifts")

    def times(self, x: Integers) -> Integers:
        if not self.by_shifts:
            return (x * self.factor + self.bias) // self.divisor
        bits = (bit for bit in range(self.factor.bit_length()) if self.factor >> bit & 1)
        return np.sum([(x << bit) // self.divisor for bit in bits], axis=0)


class MagnitudeRule(NamedTuple):
    """|r| is the box-plus of the other edges' magnitudes, or max(scale · their minimum − offset, 0).

    `layer_factors`, unless None, replaces the scale's factor with one for each layer.
    """

    box_plus: Number = False
    scale: Scale = Scale()
    offset: Number = 0
    layer_factors: Number = None

    @property
    def scales(self) -> list[Scale]:
        """One scale for each layer, or a single one for all layers."""
        return [
            self.scale._replace(factor=each) for each in self.layer_factors or [self.scale.factor]
        ]

    def corrected(self, min_of_others: Integers) -> Integers:
        """What min-sum sends for each of these minima, with a row for each of the `scales`."""
        return np.maximum([scale.times(min_of_others) - self.offset for scale in self.scales], 0)
