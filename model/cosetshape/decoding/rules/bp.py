"""Belief propagation: exact in floating point, and with a table of corrections in fixed point."""

from functools import cached_property

import numpy as np

from cosetshape.decoding.fast.bp import (
    FloatBpKernel,
    PermutingBpKernel,
    ShortTableBpKernel,
    TableBpKernel,
)
from cosetshape.decoding.fast.check import RuleKernel
from cosetshape.decoding.rules.rule import CheckRule, from_the_others
from cosetshape.simd.lookup import PERMUTES_BYTES, PIECE, lookup_table
from cosetshape.support.arrays import Integers, Numbers, frozen


def correction_table(frac: int, largest_input: int) -> Integers:
    """T[x] = round(2^f·ln(1 + e^(−x/2^f))), up to its first zero or the largest a + b."""
    one, x = 2**frac, np.arange(2 * largest_input + 1)
    table = np.floor(one * np.log1p(np.exp(-x / one)) + 0.5).astype(np.int64)
    return frozen(table[: np.count_nonzero(table) + 1])


class BeliefPropagation(CheckRule):
    # e to the minus this is still a normal single-precision number.
    largest_float_message = 80.0

    @cached_property
    def correction(self) -> Integers:
        return correction_table(self.arithmetic.frac, int(self.arithmetic.largest_input))

    def box(self, a: Numbers, b: Numbers) -> Numbers:
        """The magnitude of the XOR of two bits with LLR magnitudes a and b."""
        if self.arithmetic.fixed:
            places = np.array([a + b, abs(a - b)], np.int64)
            of_sum, of_difference = self.correction.take(places, mode="clip")
        else:
            of_sum, of_difference = np.log1p(np.exp([-(a + b), -abs(a - b)]))
        return np.maximum(np.minimum(a, b) + of_sum - of_difference, 0)

    def magnitudes(self, a: list[Numbers]) -> list[Numbers]:
        return from_the_others(a, self.box)

    def kernel(self, dtype: type) -> RuleKernel:
        if not self.arithmetic.fixed:
            return FloatBpKernel(dtype(self.largest_float_message))
        table, largest, x = self.correction, self.arithmetic.largest_input, np.arange(64)
        by_sum = table.take(x, mode="clip") + x // 2
        if dtype is np.int8 and PERMUTES_BYTES and largest < 32 and by_sum.max() <= 255:
            by_difference = by_sum[np.minimum(x, 64 - x)]
            return PermutingBpKernel(
                *(lookup_table(each, dtype) for each in (by_sum, by_difference))
            )
        if dtype is np.int8 and largest < 64 and len(table) <= PIECE and table[-1] == 0:
            return ShortTableBpKernel(lookup_table(table, dtype))
        return TableBpKernel(lookup_table(table, dtype), len(table) - 1)
