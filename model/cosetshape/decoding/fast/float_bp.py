"""The compiled floating-point BP update of a run of checks.

With e^−a as the odds that an edge's sign is wrong, it tracks the weights of an odd and of an even number
of wrong signs. Only sums of positive terms arise, so nothing cancels.
"""

from typing import Any, NamedTuple

import numpy as np

from cosetshape.decoding.fast.check import Check, Edges, read_edge, write_edge
from cosetshape.simd.compile import inline
from cosetshape.simd.elementary import exp_negative, log_of_split, split_ratio
from cosetshape.simd.ops import absolute, minimum, multiply_add
from cosetshape.simd.vector import Vector, element_count, fill, load, store

# The weights can double with each edge, so they are rescaled this often.
_RESCALE_EDGES = 32
# An edge keeps q, its odds, and two more vectors in the scratch memory.
_KEPT = 4


class FloatBpKernel(NamedTuple):
    largest: Any

    def update_run(self, edges: Edges, check: Check, count: int) -> Vector:
        return _float_bp(self, edges, check, count)


@inline
def _extend(odd: Vector, even: Vector, ratio: Vector, done: int) -> tuple[Vector, Vector]:
    if done & (_RESCALE_EDGES - 1) == _RESCALE_EDGES - 1:
        odd, even = odd / even, fill(even, 1)
    return multiply_add(ratio, even, odd), multiply_add(ratio, odd, even)


@inline
def _forward(rule: Any, edges: Edges, check: Check, first: int, degree: int, at: int) -> Vector:
    """Read a check's edges, and keep the weights of those before each. Returns the XOR of the signs."""
    scratch, size = edges.memory.scratch, element_count(edges.memory.scratch)
    odd, even, signs = fill(scratch, 0), fill(scratch, 1), check.signs
    for done in range(degree):
        q = read_edge(edges, first + done, check.has_messages)
        ratio = exp_negative(minimum(absolute(q), rule.largest))
        store(scratch, at, q)
        store(scratch, at + size, ratio)
        store(scratch, at + 2 * size, odd)
        store(scratch, at + 3 * size, even)
        odd, even = _extend(odd, even, ratio, done)
        signs, at = signs ^ q, at + _KEPT * size
    return signs


@inline
def _backward(edges: Edges, degree: int, at: int) -> None:
    """Join those weights with the weights of the edges after each, into the odds of its message."""
    scratch, size = edges.memory.scratch, element_count(edges.memory.scratch)
    odd, even = fill(scratch, 0), fill(scratch, 1)
    at += _KEPT * size * degree
    for done in range(degree):
        at -= _KEPT * size
        left_odd, left_even = load(scratch, at + 2 * size), load(scratch, at + 3 * size)
        all_even = multiply_add(left_odd, odd, left_even * even)
        all_odd = multiply_add(left_odd, even, left_even * odd)
        power, rest = split_ratio(all_even, all_odd)
        store(scratch, at + 2 * size, power)
        store(scratch, at + 3 * size, rest)
        odd, even = _extend(odd, even, load(scratch, at + size), done)


@inline
def _write(edges: Edges, first: int, degree: int, at: int, signs: Vector) -> None:
    scratch, size = edges.memory.scratch, element_count(edges.memory.scratch)
    for edge in range(first, first + degree):
        q = load(scratch, at)
        magnitude = log_of_split(load(scratch, at + 2 * size), load(scratch, at + 3 * size))
        write_edge(edges, edge, q, absolute(magnitude) ^ (signs ^ q) & -0.0)
        at += _KEPT * size


@inline
def _float_bp(rule: Any, edges: Edges, check: Check, count: int) -> Vector:
    # Two checks take turns, so that no loop waits for the results of the loop just before it.
    first, degree = np.int64(check.first), np.int64(check.end - check.first)
    here, there = 0, _KEPT * degree * element_count(edges.memory.scratch)
    failed = signs = following = _forward(rule, edges, check, first, degree, here)
    for left in range(count - 1, -1, -1):
        _backward(edges, degree, here)
        if left:
            following = _forward(rule, edges, check, first + degree, degree, there)
        _write(edges, first, degree, here, signs)
        first, here, there = first + degree, there, here
        signs, failed = following, failed | following
    return failed
