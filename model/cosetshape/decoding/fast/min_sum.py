"""The compiled min-sum update of one check."""

from typing import Any, NamedTuple

import numpy as np

from cosetshape.decoding.fast.check import (
    Check,
    Edges,
    RuleKernel,
    magnitude_of,
    read_edge,
    write_with_sign_of_q,
)
from cosetshape.decoding.fast.scaling import Scaling, scale_vector, scaling_in
from cosetshape.decoding.plan import DecoderPlan
from cosetshape.simd.compile import inline, method_of_first, vector_memory
from cosetshape.simd.lookup import MOST_IN_REGISTERS, Table, lookup, lookup_table
from cosetshape.simd.ops import (
    maximum,
    minimum,
    negate_if_negative,
    sixteenths,
    subtract_to_zero,
    where,
)
from cosetshape.simd.vector import Vector, element_count, fill, load, store
from cosetshape.support.arrays import Numbers, capped

Minima = tuple[Vector, Vector, Vector]
"""min1 and min2 so far, and the XOR of the signs."""
Outputs = tuple[Vector, Vector, Vector]
"""min1, then r · sign(q) for the edge that has min1, then r · sign(q) for the other edges."""


@method_of_first
def corrected(rule: RuleKernel, min_of_others: Vector, layer: int) -> Vector:
    """|r|, given the minimum of the other edges' magnitudes."""


class SixteenthsKernel(NamedTuple):
    """A scale in sixteenths, rounded down, and an offset."""

    scale: Any
    offset: Any

    def corrected(self, min_of_others: Vector, layer: int) -> Vector:
        scaled = min_of_others if self.scale == 16 else sixteenths(min_of_others, self.scale)
        return subtract_to_zero(scaled, self.offset)

    def update_run(self, edges: Edges, check: Check, count: int) -> Vector:
        return _min_sum(self, edges, check, count)


class ScalingKernel(NamedTuple):
    """Any scale that `SixteenthsKernel` cannot apply, and an offset."""

    scaling: Scaling
    offset: Any

    def corrected(self, min_of_others: Vector, layer: int) -> Vector:
        return subtract_to_zero(scale_vector(self.scaling, layer, min_of_others), self.offset)

    def update_run(self, edges: Edges, check: Check, count: int) -> Vector:
        return _min_sum(self, edges, check, count)


class TableKernel(NamedTuple):
    """`tables` has an `interleaved` row for each iteration."""

    tables: Numbers
    current: Numbers  # a vector for each entry of a row, since lanes differ in their iteration

    def set_iteration(self, lane: int, done: int) -> None:
        if done < len(self.tables):
            for entry in range(self.tables.shape[1]):
                self.current[entry * element_count(self.current) + lane] = self.tables[done, entry]

    def corrected(self, min_of_others: Vector, layer: int) -> Vector:
        size, width = load(self.current, 0), element_count(self.current)
        for at in range(width, len(self.current), 2 * width):
            size = where(
                min_of_others < load(self.current, at), size, load(self.current, at + width)
            )
        return size

    def update_run(self, edges: Edges, check: Check, count: int) -> Vector:
        return _min_sum(self, edges, check, count)


class LookupKernel(NamedTuple):
    """One table for all iterations, as the magnitude for each minimum. Its levels cost no time."""

    table: Table

    def corrected(self, min_of_others: Vector, layer: int) -> Vector:
        return lookup(self.table, min_of_others)

    def update_run(self, edges: Edges, check: Check, count: int) -> Vector:
        return _min_sum(self, edges, check, count)


def _table_kernel(dtype: type, plan: DecoderPlan) -> RuleKernel:
    largest, (first, *later) = plan.check_input.largest, plan.rule.tables
    if (
        dtype in (np.int8, np.int16)
        and not later
        and largest < MOST_IN_REGISTERS
        and max(first.values) < 128
    ):
        return LookupKernel(lookup_table(first.at(np.arange(largest + 1)), dtype))
    unit = 1 if plan.fixed_point else 2.0**-plan.frac
    tables = (
        each.padded(plan.rule.levels, plan.check_input.largest / unit) for each in plan.rule.tables
    )
    rows: Numbers = (np.array([each.interleaved for each in tables]) * unit).astype(dtype)
    return TableKernel(rows, vector_memory(rows.shape[1], dtype))


def min_sum_kernel(dtype: type, plan: DecoderPlan) -> RuleKernel:
    rule, scale = plan.rule, plan.rule.scale
    if rule.tables:
        return _table_kernel(dtype, plan)
    offset = capped(rule.offset if plan.fixed_point else rule.offset / 2**plan.frac, dtype)
    if rule.layer_factors or scale.bias or scale.by_shifts or scale.divisor not in (1, 16):
        return ScalingKernel(scaling_in(dtype, plan, rule.scales), offset)
    return SixteenthsKernel(dtype(16 * scale.factor // scale.divisor), offset)


@inline
def _read(edges: Edges, edge: int, at: int, has_messages: Vector, minima: Minima) -> Minima:
    min1, min2, signs = minima
    q = read_edge(edges, edge, has_messages)
    store(edges.memory.scratch, at * element_count(edges.memory.scratch), q)
    a = magnitude_of(edges, q)
    return minimum(min1, a), minimum(min2, maximum(min1, a)), signs ^ q


@inline
def _outputs(rule: RuleKernel, minima: Minima, layer: int) -> Outputs:
    min1, min2, signs = minima
    # Correct both before applying signs: on NEON, a sign mask kept across a branch moves bit by bit.
    to_min1, to_others = corrected(rule, min2, layer), corrected(rule, min1, layer)
    return min1, negate_if_negative(to_min1, signs), negate_if_negative(to_others, signs)


@inline
def _write(edges: Edges, edge: int, at: int, outputs: Outputs) -> None:
    min1, to_min1, to_others = outputs
    q = load(edges.memory.scratch, at * element_count(edges.memory.scratch))
    write_with_sign_of_q(edges, edge, q, where(magnitude_of(edges, q) == min1, to_min1, to_others))


@inline
def _min_sum(rule: RuleKernel, edges: Edges, check: Check, count: int) -> Vector:
    first, degree = np.int64(check.first), np.int64(check.end - check.first)
    # Starting at the largest input clamps both minima to it.
    largest = fill(check.signs, edges.memory.largest_input)
    minima = largest, largest, check.signs
    for at in range(degree):
        minima = _read(edges, first + at, at, check.has_messages, minima)
    failed = minima[2]
    # Write one check while reading the next, which hides the latency of loading its posteriors.
    for _ in range(count - 1):
        outputs, minima = _outputs(rule, minima, check.layer), (largest, largest, check.signs)
        for at in range(degree):
            _write(edges, first + at, at, outputs)
            minima = _read(edges, first + degree + at, at, check.has_messages, minima)
        first, failed = first + degree, failed | minima[2]
    outputs = _outputs(rule, minima, check.layer)
    for at in range(degree):
        _write(edges, first + at, at, outputs)
    return failed
