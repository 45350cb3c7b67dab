"""The compiled min-sum update of one check."""

from typing import Any, NamedTuple

import numpy as np

from cosetshape.decoding.fast.check import (
    Check,
    Edges,
    magnitude_of,
    read_edge,
    write_along,
)
from cosetshape.decoding.fast.scaling import Scaling, scale_vector
from cosetshape.simd.compile import inline
from cosetshape.simd.ops import (
    maximum,
    minimum,
    negate_if_negative,
    sixteenths,
    subtract_to_zero,
    where,
)
from cosetshape.simd.vector import Vector, element_count, fill, load, store

Found = tuple[Vector, Vector, Vector]
"""The least magnitude so far, the second least, and the XOR of the signs."""
Answers = tuple[Vector, Vector, Vector]
"""The least magnitude, and r ÷ the sign of q for an edge that has it and for the others."""


@inline
def _scaled(magnitude: Vector, scale: Any, scaling: Scaling | None, layer: int) -> Vector:
    if scaling is not None:
        return scale_vector(scaling, layer, magnitude)
    return magnitude if scale == 16 else sixteenths(magnitude, scale)


@inline
def _corrected(rule: "MinSumKernel", least: Vector, layer: int) -> Vector:
    return subtract_to_zero(_scaled(least, rule.scale, rule.scaling, layer), rule.offset)


@inline
def _take(edges: Edges, edge: int, at: int, has_messages: Vector, found: Found) -> Found:
    least, second, signs = found
    q = read_edge(edges, edge, has_messages)
    store(edges.memory.scratch, at * element_count(edges.memory.scratch), q)
    a = magnitude_of(edges, q)
    return minimum(least, a), minimum(second, maximum(least, a)), signs ^ q


@inline
def _answers(rule: "MinSumKernel", found: Found, layer: int) -> Answers:
    least, second, signs = found
    # Both corrections come first: NEON would carry the signs past their branches bit by bit.
    to_least, to_others = _corrected(rule, second, layer), _corrected(rule, least, layer)
    return least, negate_if_negative(to_least, signs), negate_if_negative(to_others, signs)


@inline
def _give(edges: Edges, edge: int, at: int, answers: Answers) -> None:
    least, to_least, to_others = answers
    q = load(edges.memory.scratch, at * element_count(edges.memory.scratch))
    write_along(edges, edge, q, where(magnitude_of(edges, q) == least, to_least, to_others))


class MinSumKernel(NamedTuple):
    scale: Any  # in sixteenths, rounded down
    offset: Any
    scaling: Scaling | None = None  # any other scale

    def update_run(self, edges: Edges, check: Check, count: int) -> Vector:
        first, degree = np.int64(check.first), np.int64(check.end - check.first)
        # Starting at the largest input clamps both minima to it.
        largest = fill(check.signs, edges.memory.largest_input)
        found = largest, largest, check.signs
        for at in range(degree):
            found = _take(edges, first + at, at, check.has_messages, found)
        broken = found[2]
        # One check gives while the next takes, which hides the wait for its posteriors.
        for _ in range(count - 1):
            answers, found = _answers(self, found, check.layer), (largest, largest, check.signs)
            for at in range(degree):
                _give(edges, first + at, at, answers)
                found = _take(edges, first + degree + at, at, check.has_messages, found)
            first, broken = first + degree, broken | found[2]
        answers = _answers(self, found, check.layer)
        for at in range(degree):
            _give(edges, first + at, at, answers)
        return broken
