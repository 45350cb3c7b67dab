"""The compiled forms of fixed-point box-plus, and the choice between them."""

from typing import Any, NamedTuple

import numpy as np

from cosetshape.decoding.fast.check import (
    Check,
    Edges,
    RuleKernel,
)
from cosetshape.decoding.fast.float_bp import FloatBpKernel
from cosetshape.decoding.fast.recursions import update_in_pairs
from cosetshape.decoding.plan import DecoderPlan
from cosetshape.decoding.rules.bp import correction_table
from cosetshape.simd.lookup import (
    PERMUTES_BYTES,
    PIECE,
    Table,
    lookup,
    lookup_or_zero,
    lookup_table,
)
from cosetshape.simd.ops import (
    absolute,
    maximum,
    minimum,
    minimum_unsigned,
    subtract_to_zero,
)
from cosetshape.simd.vector import Vector


class TableBpKernel(NamedTuple):
    table: Table
    last: Any  # larger indices read this entry

    def update_run(self, edges: Edges, check: Check, count: int) -> Vector:
        return update_in_pairs(self, edges, check, count)

    def box_plus(self, a: Vector, b: Vector) -> Vector:
        of_sum = lookup(self.table, minimum_unsigned(a + b, self.last))
        of_difference = lookup(self.table, minimum_unsigned(absolute(a - b), self.last))
        return subtract_to_zero(minimum(a, b), of_difference - of_sum)


class ShortTableBpKernel(NamedTuple):
    """Box-plus by a byte shuffle, for int8 magnitudes below 64 if T[x] = 0 for x ≥ 16."""

    table: Table

    def update_run(self, edges: Edges, check: Check, count: int) -> Vector:
        return update_in_pairs(self, edges, check, count)

    def box_plus(self, a: Vector, b: Vector) -> Vector:
        # With this added, an index from 16 on has its top bit set, and so looks up 0.
        smaller, larger = minimum(a, b), maximum(a, b) + (128 - PIECE)
        of_sum = lookup_or_zero(self.table, larger + smaller)
        return subtract_to_zero(smaller + of_sum, lookup_or_zero(self.table, larger - smaller))


class PermutingBpKernel(NamedTuple):
    """Box-plus as G[a + b] − G[|a − b|], with G[x] = T[x] + ⌊x/2⌋, for int8 magnitudes below 32."""

    by_sum: Table
    by_difference: Table  # indexed by (a − b) mod 64

    def update_run(self, edges: Edges, check: Check, count: int) -> Vector:
        return update_in_pairs(self, edges, check, count)

    def box_plus(self, a: Vector, b: Vector) -> Vector:
        return subtract_to_zero(lookup(self.by_sum, a + b), lookup(self.by_difference, a - b))


def bp_kernel(dtype: type, plan: DecoderPlan) -> RuleKernel:
    if not plan.fixed_point:
        return FloatBpKernel(dtype(plan.message.high))
    largest, x = plan.check_input.largest, np.arange(64)
    table = correction_table(plan.frac, largest)
    by_sum = table.take(x, mode="clip") + x // 2
    if dtype is np.int8 and PERMUTES_BYTES and largest < 32 and by_sum.max() <= 255:
        by_difference = by_sum[np.minimum(x, 64 - x)]
        return PermutingBpKernel(*(lookup_table(each, dtype) for each in (by_sum, by_difference)))
    if dtype is np.int8 and largest < 64 and len(table) <= PIECE and table[-1] == 0:
        return ShortTableBpKernel(lookup_table(table, dtype))
    return TableBpKernel(lookup_table(table, dtype), len(table) - 1)
