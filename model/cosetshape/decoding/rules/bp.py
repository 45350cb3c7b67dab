"""Belief propagation: exact in floating point, and with a table of corrections in fixed point."""

from functools import cached_property

import numpy as np

from cosetshape.decoding.rules.magnitude import DecoderValues, MagnitudeRule
from cosetshape.decoding.rules.rule import CheckRule, from_the_others
from cosetshape.support.arrays import Integers, Numbers, frozen


def correction_table(frac: int, largest_input: int) -> Integers:
    """T[x] = round(2^f·ln(1 + e^(−x/2^f))), up to its first zero or the largest a + b."""
    one, x = 2**frac, np.arange(2 * largest_input + 1)
    table = np.floor(one * np.log1p(np.exp(-x / one)) + 0.5).astype(np.int64)
    return frozen(table[: np.count_nonzero(table) + 1])


class BeliefPropagation(CheckRule):
    short_name = "bp"
    # e^−80 is still a normal single-precision number.
    largest_float_message = 80.0

    @cached_property
    def correction(self) -> Integers:
        arithmetic = self.arithmetic
        largest_q = arithmetic.largest_posterior + arithmetic.largest_message + 1
        return correction_table(arithmetic.frac, int(largest_q))

    def box_plus(self, a: Numbers, b: Numbers) -> Numbers:
        """a ⊞ b = min(a, b) + T[a + b] − T[|a − b|] for magnitudes, with T(x) = ln(1 + e^−x)."""
        if self.arithmetic.fixed:
            places = np.array([a + b, abs(a - b)], np.int64)
            of_sum, of_difference = self.correction.take(places, mode="clip")
        else:
            of_sum, of_difference = np.log1p(np.exp([-(a + b), -abs(a - b)]))
        return np.maximum(np.minimum(a, b) + of_sum - of_difference, 0)

    def magnitudes(self, a: list[Numbers], layer: int, iteration: int) -> list[Numbers]:
        return from_the_others(a, self.box_plus)

    @classmethod
    def in_numbers(cls, settings: DecoderValues) -> MagnitudeRule:
        return MagnitudeRule(box_plus=True)
