"""The steps of sixteen different decoders at once, each in one element of a vector.

The model's own kernels are compiled for one decoder's plan. Here the plan is data, so one
compilation serves a search over decoders, or a list of faults.
"""

from typing import NamedTuple

import numpy as np

from cosetshape.decoding.ensemble.lanes import (
    LANES,
    OPTIONS_AT,
    Q_SCALE_AT,
    RECIPROCAL_FRAC,
    SCALE_SIZE,
    SCALES_AT,
    TERMS_FRAC,
    LaneOptions,
    LaneScale,
)
from cosetshape.decoding.fast.edge_steps import (
    FAR,
    EdgeLimits,
    Steps,
    clamp,
    clipped_message,
    difference,
    magnitude,
    saturated_sum,
    self_corrected,
)
from cosetshape.simd.compile import inline
from cosetshape.simd.lookup import Table, lookup
from cosetshape.simd.ops import absolute, convert, maximum, minimum, where
from cosetshape.simd.vector import Vector, fill, load_line, load_lines, store
from cosetshape.support.arrays import Integers


class Shared(NamedTuple):
    """What all lanes of a call have in common. `layers` is each check's index into the scales.

    If `parallel_checks` is not 0, each group of that many checks reads the same posteriors. A plan
    ends with a magnitude table for each of so many `tables` iterations.
    """

    starts: Integers
    columns: Integers
    layers: Integers
    parallel_checks: int
    flooding: bool
    bp: bool
    changes_q: bool
    shifts: int
    tables_at: int
    tables: int
    table_size: int
    corrections: Table
    last_correction: int
    largest_llr: int


class Memory(NamedTuple):
    posterior: Integers
    channel: Integers
    sums: Integers
    stored: Integers
    previous: Integers
    q: Integers
    a: Integers
    left: Integers


@inline
def filled(like: Integers, value: int) -> Vector:
    return fill(load_line(like, 0), value)


@inline
def _steps(plan: Integers) -> Steps:
    return Steps(load_lines(plan, 0, EdgeLimits), True, True, True, True)


@inline
def options_of(plan: Integers) -> LaneOptions:
    return load_lines(plan, OPTIONS_AT, LaneOptions)


@inline
def _scaled(scale: LaneScale, shifts: int, value: Vector) -> Vector:
    """value · scale. It divides by multiplying with the reciprocal, and corrects an error of ±1."""
    product = value * scale.factor + scale.bias
    wide = convert(product, np.int64) * convert(scale.reciprocal, np.int64)
    total = convert(wide >> RECIPROCAL_FRAC, np.int32)
    rest = product - total * scale.divisor
    total = where(rest < 0, total - 1, where(rest < scale.divisor, total, total + 1))
    for shift in range(shifts):
        total = where((scale.terms & 1 << TERMS_FRAC - shift) != 0, total + (value >> shift), total)
    return total


@inline
def _box_plus(shared: Shared, a: Vector, b: Vector) -> Vector:
    of_sum = lookup(shared.corrections, minimum(a + b, shared.last_correction))
    of_difference = lookup(shared.corrections, minimum(absolute(a - b), shared.last_correction))
    return maximum(minimum(a, b) + of_sum - of_difference, 0)


@inline
def _changed_q(
    shared: Shared, plan: Integers, memory: Memory, edge: int, iteration: int, q: Vector
) -> Vector:
    """q after the flooding decoder's `variable_scale` and self-correction."""
    remembers = options_of(plan).remembers_first_q
    if iteration > 1:
        q = _scaled(load_lines(plan, Q_SCALE_AT, LaneScale), shared.shifts, q)
        q = self_corrected(q, load_line(memory.previous, edge * LANES))
        remembers = options_of(plan).self_corrects
    store(memory.previous, edge * LANES, q & remembers)
    return q


@inline
def _odd_degree(plan: Integers, degree: int) -> Vector:
    """With the opposite sign, an odd number of edges inverts a check's parity."""
    return options_of(plan).opposite_sign & -(degree & 1)


@inline
def _corrected(
    shared: Shared, plan: Integers, check: int, iteration: int, min_of_others: Vector
) -> Vector:
    if shared.tables:
        first = shared.tables_at + (min(iteration, shared.tables) - 1) * shared.table_size
        size = load_line(plan, first)
        for at in range(first + LANES, first + shared.table_size, 2 * LANES):
            size = where(min_of_others < load_line(plan, at), size, load_line(plan, at + LANES))
        return size
    scale = load_lines(plan, SCALES_AT + SCALE_SIZE * shared.layers[check], LaneScale)
    return maximum(_scaled(scale, shared.shifts, min_of_others) - options_of(plan).offset, 0)


@inline
def _write_edge(
    shared: Shared, plan: Integers, memory: Memory, edge: int, q: Vector, r: Vector
) -> None:
    column, steps = shared.columns[edge] * LANES, _steps(plan)
    stored = clipped_message(steps, r)
    r = where(options_of(plan).adds_unclipped < 0, r, stored)
    if shared.flooding:
        total, stepwise = load_line(memory.sums, column), options_of(plan).sums_stepwise < 0
        store(memory.sums, column, where(stepwise, saturated_sum(steps, total, r), total + r))
    else:
        posterior = saturated_sum(steps, q, r)
        if shared.parallel_checks:
            change = posterior - load_line(memory.posterior, column)
            store(memory.sums, column, load_line(memory.sums, column) + change)
        else:
            store(memory.posterior, column, posterior)
        stored = where(options_of(plan).stores_effective < 0, posterior - q, stored)
    store(memory.stored, edge * LANES, stored)


@inline
def update_check(
    shared: Shared, plan: Integers, memory: Memory, check: int, iteration: int
) -> tuple[Vector, Vector]:
    """Update one check. The results are negative where q, and the posteriors as read, fail it."""
    first, end = shared.starts[check], shared.starts[check + 1]
    signs = read_signs = _odd_degree(plan, end - first)
    # box-plus(a, FAR) equals a, so FAR stands for a side that has no edge yet.
    min1 = min2 = left = right = fill(signs, FAR)
    for edge in range(first, end):
        at, steps = (edge - first) * LANES, _steps(plan)
        posterior = load_line(memory.posterior, shared.columns[edge] * LANES)
        q = difference(steps, posterior, load_line(memory.stored, edge * LANES))
        read_signs ^= posterior
        if shared.changes_q:
            q = _changed_q(shared, plan, memory, edge, iteration, q)
        a = magnitude(steps, q)
        store(memory.q, at, q)
        store(memory.a, at, a)
        signs, min2, min1 = signs ^ q, minimum(min2, maximum(min1, a)), minimum(min1, a)
        if shared.bp:
            store(memory.left, at, left)
            left = _box_plus(shared, left, a)
    to_others, to_min1 = (
        _corrected(shared, plan, check, iteration, min1),
        _corrected(shared, plan, check, iteration, min2),
    )
    if end - first == 1:
        to_min1 = right = _steps(plan).limits.r_high
    for edge in range(end - 1, first - 1, -1):
        at = (edge - first) * LANES
        q, a = load_line(memory.q, at), load_line(memory.a, at)
        size = where(a == min1, to_min1, to_others)
        if shared.bp:
            size = _box_plus(shared, load_line(memory.left, at), right)
            right = _box_plus(shared, right, a)
        _write_edge(shared, plan, memory, edge, q, where(signs ^ q < 0, 0 - size, size))
    return signs & options_of(plan).tested, read_signs & options_of(plan).tested


@inline
def commit_parallel_checks(shared: Shared, plan: Integers, memory: Memory, check: int) -> None:
    """Call after each check. The last of a parallel group adds the group's changes."""
    if shared.parallel_checks and (check + 1) % shared.parallel_checks == 0:
        for edge in range(
            shared.starts[check + 1 - shared.parallel_checks], shared.starts[check + 1]
        ):
            at = shared.columns[edge] * LANES
            before, change = load_line(memory.posterior, at), load_line(memory.sums, at)
            store(memory.posterior, at, saturated_sum(_steps(plan), before, change))
            store(memory.sums, at, filled(plan, 0))


@inline
def commit_flooding_sum(plan: Integers, memory: Memory, column: int) -> None:
    at = column * LANES
    total = saturated_sum(_steps(plan), load_line(memory.sums, at), filled(plan, 0))
    store(memory.posterior, at, total)
    store(memory.sums, at, load_line(memory.channel, at))


@inline
def load_llr(shared: Shared, plan: Integers, memory: Memory, column: int, word: int) -> None:
    llr, options = filled(plan, word), options_of(plan)
    llr = where(options.negates_llr < 0, minimum(0 - llr, shared.largest_llr), llr)
    llr = clamp(llr, options.load_low, options.load_high)
    store(memory.posterior, column * LANES, llr)
    store(memory.channel, column * LANES, llr)
    store(memory.sums, column * LANES, llr if shared.flooding else fill(llr, 0))


@inline
def clear_messages(memory: Memory) -> None:
    for at in range(0, len(memory.stored), LANES):
        store(memory.stored, at, filled(memory.stored, 0))


@inline
def check_parity(shared: Shared, plan: Integers, memory: Memory, check: int) -> Vector:
    """Negative where the posteriors fail the check."""
    first, end = shared.starts[check], shared.starts[check + 1]
    signs = _odd_degree(plan, end - first)
    for edge in range(first, end):
        signs ^= load_line(memory.posterior, shared.columns[edge] * LANES)
    return signs & options_of(plan).tested
