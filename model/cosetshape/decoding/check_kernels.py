"""The compiled update of one check, a frame in every lane, for each rule."""

from typing import Any, NamedTuple

from numba.extending import overload

from cosetshape.arrays import Array
from cosetshape.simd.compile import KERNEL_OPTIONS, inline
from cosetshape.simd.elementary import exp_negative, log_of_split, split_ratio
from cosetshape.simd.lookup import Table, lookup
from cosetshape.simd.ops import (
    absolute,
    add_saturating,
    maximum,
    minimum,
    minimum_unsigned,
    multiply_add,
    sign_bit,
    sixteenths,
    subtract_saturating,
    subtract_to_zero,
    where,
)
from cosetshape.simd.vector import Vector, fill, lane_count, load, store


class Memory(NamedTuple):
    """A vector per position, a vector per edge, and scratch for the edges of one check."""

    posteriors: Array
    messages: Array
    scratch: Array
    places: Array  # each edge's offset into `posteriors`
    largest_posterior: Any
    lowest: Any  # posterior limits, or None where the lane type's own limit does the job
    highest: Any
    largest_message: Any
    effective: bool


class MinSum(NamedTuple):
    scale: Any
    offset: Any


class TableBp(NamedTuple):
    table: Table
    last: Any  # larger indices read this entry


class FloatBp(NamedTuple):
    largest: Any


SCRATCH_PER_EDGE = 4
# The weights of floating-point BP can double with each edge, so they are rescaled this often.
_RESCALE_EDGES = 32
Rule = MinSum | TableBp | FloatBp


@inline
def _clamp(value: Vector, lowest: Any, highest: Any) -> Vector:
    if highest is not None:
        value = minimum(value, highest)
    if lowest is not None:
        value = maximum(value, lowest)
    return value


@inline
def saturate(memory: Memory, value: Vector) -> Vector:
    return _clamp(value, memory.lowest, memory.highest)


@inline
def _read_edge(memory: Memory, edge: int, seasoned: Vector) -> Vector:
    """q. A lane in its first iteration is not seasoned, and ignores its last frame's messages."""
    stored = load(memory.messages, edge * lane_count(memory.messages))
    posterior = load(memory.posteriors, memory.places[edge])
    return saturate(memory, where(seasoned, subtract_saturating(posterior, stored), posterior))


@inline
def _write_edge(memory: Memory, edge: int, q: Vector, r: Vector) -> None:
    posterior = saturate(memory, add_saturating(q, r))
    store(memory.posteriors, memory.places[edge], posterior)
    stored = posterior - q if memory.effective else r
    store(memory.messages, edge * lane_count(memory.messages), stored)


@inline
def _negate_if_negative(value: Vector, sign: Vector) -> Vector:
    return where(sign_bit(sign), 0 - value, value)


@inline
def update_lone_edge(memory: Memory, edge: int, seasoned: Vector) -> None:
    q = _read_edge(memory, edge, seasoned)
    _write_edge(memory, edge, q, fill(q, memory.largest_message))


@inline
def _min_sum_message(rule: MinSum, memory: Memory, least: Vector, signs: Vector) -> Vector:
    magnitude = minimum(least, memory.largest_message)
    if rule.scale != 16:
        magnitude = sixteenths(magnitude, rule.scale)
    return _negate_if_negative(subtract_to_zero(magnitude, rule.offset), signs)


def _min_sum(rule: Any, memory: Memory, first: int, end: int, seasoned: Vector) -> None:
    scratch, lanes = memory.scratch, lane_count(memory.scratch)
    least = second = fill(scratch, memory.largest_posterior)
    signs = fill(scratch, 0)
    for edge in range(first, end):
        q = _read_edge(memory, edge, seasoned)
        store(scratch, (edge - first) * lanes, q)
        second = minimum(second, maximum(least, absolute(q)))
        least = minimum(least, absolute(q))
        signs ^= q
    to_others = _min_sum_message(rule, memory, least, signs)
    to_least = _min_sum_message(rule, memory, second, signs)
    for edge in range(first, end):
        q = load(scratch, (edge - first) * lanes)
        r = where(absolute(q) == least, to_least, to_others)
        _write_edge(memory, edge, q, _negate_if_negative(r, q))


@inline
def _box(rule: TableBp, a: Vector, b: Vector) -> Vector:
    of_sum = lookup(rule.table, minimum_unsigned(a + b, rule.last))
    of_difference = lookup(rule.table, minimum_unsigned(absolute(a - b), rule.last))
    return subtract_to_zero(minimum(a, b), of_difference - of_sum)


def _table_bp(rule: Any, memory: Memory, first: int, end: int, seasoned: Vector) -> None:
    scratch, lanes = memory.scratch, lane_count(memory.scratch)
    left = right = signs = fill(scratch, 0)
    for edge in range(first, end):
        at = (edge - first) * SCRATCH_PER_EDGE * lanes
        q = _read_edge(memory, edge, seasoned)
        a = minimum(absolute(q), memory.largest_message)
        store(scratch, at, q)
        store(scratch, at + lanes, a)
        store(scratch, at + 2 * lanes, left)
        left = a if edge == first else _box(rule, left, a)
        signs ^= q
    for done in range(end - first):
        edge = end - 1 - done
        at = (edge - first) * SCRATCH_PER_EDGE * lanes
        q, a, left = load(scratch, at), load(scratch, at + lanes), load(scratch, at + 2 * lanes)
        if done == 0:
            magnitude, right = left, a
        elif edge == first:
            magnitude = right
        else:
            magnitude, right = _box(rule, left, right), _box(rule, right, a)
        _write_edge(memory, edge, q, _negate_if_negative(magnitude, signs ^ q))


@inline
def _extend(odd: Vector, even: Vector, ratio: Vector, done: int) -> tuple[Vector, Vector]:
    if done & (_RESCALE_EDGES - 1) == _RESCALE_EDGES - 1:
        odd, even = odd / even, fill(even, 1)
    return multiply_add(ratio, even, odd), multiply_add(ratio, odd, even)


def _float_bp(rule: Any, memory: Memory, first: int, end: int, seasoned: Vector) -> None:
    # With e^−a as the odds that an edge's sign is wrong, track the weights of an odd and an even
    # number of wrong signs. Only sums of positive terms arise, so nothing cancels.
    scratch, lanes = memory.scratch, lane_count(memory.scratch)
    signs, odd, even = fill(scratch, 0), fill(scratch, 0), fill(scratch, 1)
    for edge in range(first, end):
        at = (edge - first) * SCRATCH_PER_EDGE * lanes
        q = _read_edge(memory, edge, seasoned)
        ratio = exp_negative(minimum(absolute(q), rule.largest))
        store(scratch, at, q)
        store(scratch, at + lanes, ratio)
        store(scratch, at + 2 * lanes, odd)
        store(scratch, at + 3 * lanes, even)
        odd, even = _extend(odd, even, ratio, edge - first)
        signs ^= q
    odd, even = fill(scratch, 0), fill(scratch, 1)
    for done in range(end - first):
        edge = end - 1 - done
        at = (edge - first) * SCRATCH_PER_EDGE * lanes
        ratio = load(scratch, at + lanes)
        left_odd, left_even = load(scratch, at + 2 * lanes), load(scratch, at + 3 * lanes)
        all_even = multiply_add(left_odd, odd, left_even * even)
        all_odd = multiply_add(left_odd, even, left_even * odd)
        power, rest = split_ratio(all_even, all_odd)
        store(scratch, at + 2 * lanes, power)
        store(scratch, at + 3 * lanes, rest)
        odd, even = _extend(odd, even, ratio, done)
    # A loop of its own: short chains of dependent steps overlap better than one long one.
    for edge in range(first, end):
        at = (edge - first) * SCRATCH_PER_EDGE * lanes
        q, power, rest = (
            load(scratch, at),
            load(scratch, at + 2 * lanes),
            load(scratch, at + 3 * lanes),
        )
        _write_edge(memory, edge, q, absolute(log_of_split(power, rest)) ^ (signs ^ q) & -0.0)


def update_check(rule: Rule, memory: Memory, first: int, end: int, seasoned: Vector) -> None:
    """Update the check with edges `first` to `end`, at least two, by the rule's own kernel."""
    raise TypeError("only kernels can call this")


@overload(update_check, strict=False, jit_options={"forceinline": True, **KERNEL_OPTIONS})
def _kernel_of_rule(rule: Any, memory: Any, first: Any, end: Any, fresh: Any) -> Any:
    return {MinSum: _min_sum, TableBp: _table_bp, FloatBp: _float_bp}[rule.instance_class]
