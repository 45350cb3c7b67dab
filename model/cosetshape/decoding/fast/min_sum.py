"""The compiled min-sum update of one check."""

from typing import Any, NamedTuple

import numpy as np

from cosetshape.decoding.fast.check import (
    Check,
    Edges,
    RuleKernel,
    magnitude_of,
    read_edge,
    write_along,
)
from cosetshape.decoding.fast.scaling import Scaling, scale_vector, scaling_in
from cosetshape.decoding.plan import DecoderPlan
from cosetshape.simd.compile import inline, method_of_first
from cosetshape.simd.ops import (
    maximum,
    minimum,
    negate_if_negative,
    sixteenths,
    subtract_to_zero,
    where,
)
from cosetshape.simd.vector import Vector, element_count, fill, load, store
from cosetshape.support.arrays import capped

Found = tuple[Vector, Vector, Vector]
"""min1 and min2 so far, and the XOR of the signs."""
Answers = tuple[Vector, Vector, Vector]
"""min1, and r divided by the sign of q: for the edge that has min1, and for the others."""


@method_of_first
def corrected(rule: RuleKernel, least: Vector, layer: int) -> Vector:
    """The magnitude that is sent when the least of the other edges' is `least`."""


class SixteenthsKernel(NamedTuple):
    """A scale in sixteenths, rounded down, and an offset."""

    scale: Any
    offset: Any

    def corrected(self, least: Vector, layer: int) -> Vector:
        scaled = least if self.scale == 16 else sixteenths(least, self.scale)
        return subtract_to_zero(scaled, self.offset)

    def update_run(self, edges: Edges, check: Check, count: int) -> Vector:
        return _min_sum(self, edges, check, count)


class ScalingKernel(NamedTuple):
    """Any other scale."""

    scaling: Scaling
    offset: Any

    def corrected(self, least: Vector, layer: int) -> Vector:
        return subtract_to_zero(scale_vector(self.scaling, layer, least), self.offset)

    def update_run(self, edges: Edges, check: Check, count: int) -> Vector:
        return _min_sum(self, edges, check, count)


def min_sum_kernel(dtype: type, plan: DecoderPlan) -> RuleKernel:
    rule, scale = plan.rule, plan.rule.scale
    offset = capped(rule.offset if plan.fixed_point else rule.offset / 2**plan.frac, dtype)
    if rule.layer_factors or scale.bias or scale.by_shifts or scale.divisor not in (1, 16):
        return ScalingKernel(scaling_in(dtype, plan, rule.scales), offset)
    return SixteenthsKernel(dtype(16 * scale.factor // scale.divisor), offset)


@inline
def _take(edges: Edges, edge: int, at: int, has_messages: Vector, found: Found) -> Found:
    min1, min2, signs = found
    q = read_edge(edges, edge, has_messages)
    store(edges.memory.scratch, at * element_count(edges.memory.scratch), q)
    a = magnitude_of(edges, q)
    return minimum(min1, a), minimum(min2, maximum(min1, a)), signs ^ q


@inline
def _answers(rule: RuleKernel, found: Found, layer: int) -> Answers:
    min1, min2, signs = found
    # Both corrections come first: NEON would carry the signs past their branches bit by bit.
    to_min1, to_others = corrected(rule, min2, layer), corrected(rule, min1, layer)
    return min1, negate_if_negative(to_min1, signs), negate_if_negative(to_others, signs)


@inline
def _give(edges: Edges, edge: int, at: int, answers: Answers) -> None:
    min1, to_min1, to_others = answers
    q = load(edges.memory.scratch, at * element_count(edges.memory.scratch))
    write_along(edges, edge, q, where(magnitude_of(edges, q) == min1, to_min1, to_others))


@inline
def _min_sum(rule: RuleKernel, edges: Edges, check: Check, count: int) -> Vector:
    first, degree = np.int64(check.first), np.int64(check.end - check.first)
    # Starting at the largest input clamps both minima to it.
    largest = fill(check.signs, edges.memory.largest_input)
    found = largest, largest, check.signs
    for at in range(degree):
        found = _take(edges, first + at, at, check.has_messages, found)
    failed = found[2]
    # One check gives while the next takes, which hides the wait for its posteriors.
    for _ in range(count - 1):
        answers, found = _answers(rule, found, check.layer), (largest, largest, check.signs)
        for at in range(degree):
            _give(edges, first + at, at, answers)
            found = _take(edges, first + degree + at, at, check.has_messages, found)
        first, failed = first + degree, failed | found[2]
    answers = _answers(rule, found, check.layer)
    for at in range(degree):
        _give(edges, first + at, at, answers)
    return failed
