"""A check rule reduced to the constants that the decoder plan holds."""

from collections.abc import Mapping
from itertools import chain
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


class Table(NamedTuple):
    """values[level], where level is the number of thresholds that a minimum reaches."""

    thresholds: tuple[int, ...]
    values: tuple[int, ...]

    def at(self, minimum: Integers) -> Integers:
        return np.array(self.values)[np.searchsorted(self.thresholds, minimum, side="right")]

    @property
    def interleaved(self) -> list[int]:
        """The first value, and then each threshold followed by the value that it leads to."""
        return [
            *chain.from_iterable(zip(self.values, self.thresholds, strict=False)),
            self.values[-1],
        ]

    def padded(self, levels: int, largest: float) -> "Table":
        """The same for minima up to `largest`, in exactly so many levels, with no threshold above it."""
        reached = sum(threshold <= largest for threshold in self.thresholds)
        spare, last = levels - 1 - reached, (0, *self.thresholds)[reached]
        thresholds, values = self.thresholds[:reached], self.values[: reached + 1]
        return Table(thresholds + (last,) * spare, values + values[-1:] * spare)


def tables_of(thresholds: tuple[Any, ...], values: tuple[Any, ...]) -> list[Table]:
    """One for each iteration. Each setting is a list or a list of lists, whose last one is kept."""
    both = [each if isinstance(each[0], tuple) else (each,) for each in (thresholds, values)]
    count = max(map(len, both))
    return [Table(*(rows[min(at, len(rows) - 1)] for rows in both)) for at in range(count)]


class MagnitudeRule(NamedTuple):
    """|r| is the box-plus of the other edges' magnitudes, or max(scale · their minimum − offset, 0).

    `layer_factors`, unless None, replaces the scale's factor with one for each layer.
    `thresholds` and `values`, unless None, replace the scale and the offset with `tables`.
    """

    box_plus: Number = False
    scale: Scale = Scale()
    offset: Number = 0
    layer_factors: Number = None
    thresholds: Number = None
    values: Number = None

    @property
    def tables(self) -> list[Table]:
        """One for each iteration, of which the last is kept; or none."""
        return tables_of(self.thresholds, self.values) if self.values else []

    @property
    def levels(self) -> int:
        return max((len(table.values) for table in self.tables), default=0)

    @property
    def scales(self) -> list[Scale]:
        """One scale for each layer, or a single one for all layers."""
        return [
            self.scale._replace(factor=each) for each in self.layer_factors or [self.scale.factor]
        ]

    def corrected(self, min_of_others: Integers) -> Integers:
        """What min-sum sends for each of these minima, with a row for each table or scale."""
        if self.values:
            return np.array([table.at(min_of_others) for table in self.tables])
        return np.maximum([scale.times(min_of_others) - self.offset for scale in self.scales], 0)
