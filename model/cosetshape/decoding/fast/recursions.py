"""The forward and the backward recursion of fixed-point BP on a check.

They start at its two ends and run at the same time, to hide the latency of each box-plus. Up to the
middle they keep their partial results. Past it, each is joined with those that the other kept.
"""

from typing import Any, NamedTuple

import numpy as np

from cosetshape.decoding.fast.check import Check, Edges, magnitude_of, read_edge, write_edge
from cosetshape.simd.compile import inline, method_of_first
from cosetshape.simd.ops import minimum, negate_if_negative
from cosetshape.simd.vector import Vector, element_count, fill, load, store

_KEPT_A_STEP = 6


class Partial(NamedTuple):
    """The box-plus of the edges so far from each end, and the XOR of the signs that were read."""

    left: Vector
    right: Vector
    signs: Vector


@method_of_first
def box_plus(rule: Any, a: Vector, b: Vector) -> Vector:
    """min(a, b) + T[a + b] − T[|a − b|], or 0 if that is negative."""


@inline
def _read(edges: Edges, check: Check, edge: int) -> tuple[Vector, Vector]:
    q = read_edge(edges, edge, check.has_messages)
    return q, minimum(magnitude_of(edges, q), edges.memory.largest_input)


@inline
def _write(edges: Edges, edge: int, q: Vector, size: Vector, signs: Vector) -> None:
    write_edge(edges, edge, q, negate_if_negative(size, signs ^ q))


@inline
def _read_ends(edges: Edges, check: Check, first: int, last: int) -> tuple[Partial, Vector, Vector]:
    (first_q, left), (last_q, right) = _read(edges, check, first), _read(edges, check, last)
    return Partial(left, right, check.signs ^ first_q ^ last_q), first_q, last_q


@inline
def _inward(
    rule: Any, edges: Edges, check: Check, so_far: Partial, low: int, high: int, at: int
) -> Partial:
    scratch, (left, right, signs) = edges.memory.scratch, so_far
    (low_q, low_a), (high_q, high_a) = _read(edges, check, low), _read(edges, check, high)
    for kept in low_q, low_a, left, high_q, high_a, right:
        store(scratch, at, kept)
        at += element_count(scratch)
    left, right = box_plus(rule, left, low_a), box_plus(rule, right, high_a)
    return Partial(left, right, signs ^ low_q ^ high_q)


@inline
def _middle(rule: Any, edges: Edges, check: Check, so_far: Partial, edge: int) -> Partial:
    (q, a), (left, right, signs) = _read(edges, check, edge), so_far
    _write(edges, edge, q, box_plus(rule, left, right), signs ^ q)
    return Partial(box_plus(rule, left, a), box_plus(rule, right, a), signs ^ q)


@inline
def _pass(rule: Any, edges: Edges, size: Vector, signs: Vector, edge: int, at: int) -> Vector:
    """Write the message of an edge that was kept at `at`, and take that edge into `size`."""
    scratch, width = edges.memory.scratch, element_count(edges.memory.scratch)
    to_edge = box_plus(rule, load(scratch, at + 2 * width), size)
    size = box_plus(rule, size, load(scratch, at + width))
    _write(edges, edge, load(scratch, at), to_edge, signs)
    return size


@inline
def _outward(rule: Any, edges: Edges, so_far: Partial, low: int, high: int, at: int) -> Partial:
    left, right, signs = so_far
    right = _pass(rule, edges, right, signs, low, at)
    left = _pass(rule, edges, left, signs, high, at + 3 * element_count(edges.memory.scratch))
    return Partial(left, right, signs)


@inline
def _write_ends(
    edges: Edges, whole: Partial, first: int, last: int, first_q: Vector, last_q: Vector
) -> Vector:
    _write(edges, first, first_q, whole.right, whole.signs)
    _write(edges, last, last_q, whole.left, whole.signs)
    return whole.signs


@inline
def _update_one_check(rule: Any, edges: Edges, check: Check) -> Vector:
    first, last = np.int64(check.first), np.int64(check.end) - 1
    step = _KEPT_A_STEP * element_count(edges.memory.scratch)
    so_far, first_q, last_q = _read_ends(edges, check, first, last)
    low, high, at = first + 1, last - 1, 0
    while low < high:
        so_far = _inward(rule, edges, check, so_far, low, high, at)
        low, high, at = low + 1, high - 1, at + step
    if low == high:
        so_far = _middle(rule, edges, check, so_far, low)
    while at:
        low, high, at = low - 1, high + 1, at - step
        so_far = _outward(rule, edges, so_far, low, high, at)
    return _write_ends(edges, so_far, first, last, first_q, last_q)


@inline
def _update_two_checks(rule: Any, edges: Edges, check: Check, first: int, degree: int) -> Vector:
    last, step = first + degree - 1, _KEPT_A_STEP * element_count(edges.memory.scratch)
    one, q1, q2 = _read_ends(edges, check, first, last)
    two, q3, q4 = _read_ends(edges, check, first + degree, last + degree)
    low, high, at = first + 1, last - 1, 0
    while low < high:
        one = _inward(rule, edges, check, one, low, high, at)
        two = _inward(rule, edges, check, two, low + degree, high + degree, at + step)
        low, high, at = low + 1, high - 1, at + 2 * step
    if low == high:
        one = _middle(rule, edges, check, one, low)
        two = _middle(rule, edges, check, two, low + degree)
    while at:
        low, high, at = low - 1, high + 1, at - 2 * step
        one = _outward(rule, edges, one, low, high, at)
        two = _outward(rule, edges, two, low + degree, high + degree, at + step)
    failed = _write_ends(edges, one, first, last, q1, q2)
    return failed | _write_ends(edges, two, first + degree, last + degree, q3, q4)


@inline
def update_in_pairs(rule: Any, edges: Edges, check: Check, count: int) -> Vector:
    """A run of checks two at a time, since two recursions alone still wait for their results."""
    first: Any = np.int64(check.first)
    degree, failed = np.int64(check.end - check.first), fill(check.signs, 0)
    for _ in range(count >> 1):
        failed |= _update_two_checks(rule, edges, check, first, degree)
        first += 2 * degree
    if count & 1:
        last = Check(first, first + degree, check.layer, check.signs, check.has_messages)
        failed |= _update_one_check(rule, edges, last)
    return failed
