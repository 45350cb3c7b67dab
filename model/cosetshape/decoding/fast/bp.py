"""The compiled fixed-point BP updates of one check."""

from typing import Any, NamedTuple

import numpy as np

from cosetshape.decoding.fast.check import (
    Check,
    Edges,
    RuleKernel,
    magnitude_of,
    read_edge,
    write_edge,
)
from cosetshape.decoding.fast.float_bp import FloatBpKernel
from cosetshape.decoding.plan import DecoderPlan
from cosetshape.decoding.rules.bp import correction_table
from cosetshape.simd.compile import inline, method_of_first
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
    negate_if_negative,
    subtract_to_zero,
)
from cosetshape.simd.vector import Vector, element_count, load, store


@method_of_first
def box_plus(rule: Any, a: Vector, b: Vector) -> Vector:
    """min(a, b) + T[a + b] − T[|a − b|], or 0 if that is negative."""


class TableBpKernel(NamedTuple):
    table: Table
    last: Any  # larger indices read this entry

    def update_check(self, edges: Edges, check: Check) -> Vector:
        return _table_bp(self, edges, check)

    def box_plus(self, a: Vector, b: Vector) -> Vector:
        of_sum = lookup(self.table, minimum_unsigned(a + b, self.last))
        of_difference = lookup(self.table, minimum_unsigned(absolute(a - b), self.last))
        return subtract_to_zero(minimum(a, b), of_difference - of_sum)


class ShortTableBpKernel(NamedTuple):
    """Box-plus by a byte shuffle, for int8 magnitudes below 64 if T[x] = 0 for x ≥ 16."""

    table: Table

    def update_check(self, edges: Edges, check: Check) -> Vector:
        return _table_bp(self, edges, check)

    def box_plus(self, a: Vector, b: Vector) -> Vector:
        # With this added, an index from 16 on has its top bit set, and so looks up 0.
        smaller, larger = minimum(a, b), maximum(a, b) + (128 - PIECE)
        of_sum = lookup_or_zero(self.table, larger + smaller)
        return subtract_to_zero(smaller + of_sum, lookup_or_zero(self.table, larger - smaller))


class PermutingBpKernel(NamedTuple):
    """Box-plus as G[a + b] − G[|a − b|], with G[x] = T[x] + ⌊x/2⌋, for int8 magnitudes below 32."""

    by_sum: Table
    by_difference: Table  # indexed by (a − b) mod 64

    def update_check(self, edges: Edges, check: Check) -> Vector:
        return _table_bp(self, edges, check)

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


@inline
def _read(edges: Edges, edge: int, has_messages: Vector) -> tuple[Vector, Vector]:
    q = read_edge(edges, edge, has_messages)
    return q, minimum(magnitude_of(edges, q), edges.memory.largest_input)


@inline
def _table_bp(rule: Any, edges: Edges, check: Check) -> Vector:
    # The forward and backward recursions are interleaved, to hide the latency of each box-plus.
    first, last, has_messages = np.int64(check.first), np.int64(check.end) - 1, check.has_messages
    scratch, elements = edges.memory.scratch, element_count(edges.memory.scratch)
    first_q, left = _read(edges, first, has_messages)
    last_q, right = _read(edges, last, has_messages)
    signs, low, high, at = check.signs ^ first_q ^ last_q, first + 1, last - 1, 0
    while low < high:
        low_q, low_a = _read(edges, low, has_messages)
        high_q, high_a = _read(edges, high, has_messages)
        for kept in low_q, low_a, left, high_q, high_a, right:
            store(scratch, at, kept)
            at += elements
        left, right = box_plus(rule, left, low_a), box_plus(rule, right, high_a)
        signs, low, high = signs ^ low_q ^ high_q, low + 1, high - 1
    if low == high:
        q, a = _read(edges, low, has_messages)
        signs ^= q
        write_edge(edges, low, q, negate_if_negative(box_plus(rule, left, right), signs ^ q))
        left, right, low, high = (
            box_plus(rule, left, a),
            box_plus(rule, right, a),
            low + 1,
            high - 1,
        )
    # Past the middle, each recursion is combined with the partial results that the other stored.
    while at:
        at -= 6 * elements
        q, to_high = load(scratch, at), box_plus(rule, load(scratch, at + 2 * elements), right)
        right = box_plus(rule, right, load(scratch, at + elements))
        write_edge(edges, high, q, negate_if_negative(to_high, signs ^ q))
        q, to_low = (
            load(scratch, at + 3 * elements),
            box_plus(rule, left, load(scratch, at + 5 * elements)),
        )
        left = box_plus(rule, left, load(scratch, at + 4 * elements))
        write_edge(edges, low, q, negate_if_negative(to_low, signs ^ q))
        low, high = low + 1, high - 1
    write_edge(edges, first, first_q, negate_if_negative(right, signs ^ first_q))
    write_edge(edges, last, last_q, negate_if_negative(left, signs ^ last_q))
    return signs
