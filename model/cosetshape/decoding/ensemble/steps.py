"""The steps of sixteen different decoders at once, each in one element of a vector.

The model's own kernels are compiled for one decoder's settings. Here every setting is data in a
plan, so one compilation serves a search over decoders, or a list of faults.
"""

from typing import NamedTuple

import numpy as np

from cosetshape.simd.compile import inline
from cosetshape.simd.lookup import Table, lookup
from cosetshape.simd.ops import absolute, convert, maximum, minimum, where
from cosetshape.simd.target import LINE_BYTES
from cosetshape.simd.vector import Vector, fill, load_line, store
from cosetshape.support.arrays import Integers

# The same on every CPU, since the batches decide how far a search gets with its work.
LANES = LINE_BYTES // np.dtype(np.int32).itemsize
FAR = 1 << 28
"""Beyond every value and every distance."""
RECIPROCAL_FRAC, TERMS_FRAC = 30, 10

# Where each vector of a plan starts. A flag is 0 or −1.
(
    LOAD_LOW,
    LOAD_HIGH,
    TESTED,
    LOWEST,
    HIGHEST,
    NEGATES,
    OPPOSITE,
    EFFECTIVE,
    Q_WRAP,
    Q_LOW,
    Q_HIGH,
    INFINITY,
    SUM_WRAP,
    SUM_LOW,
    SUM_HIGH,
    INPUT_LOW,
    INPUT_HIGH,
    NO_MAGNITUDE,
    R_LOW,
    R_HIGH,
    OFFSET,
    DIVISOR,
    RECIPROCAL,
    BIAS,
    CORRECTS,
    REMEMBERS_LLR,
    VARIABLE_SCALE,
    VARIABLE_TERMS,
    SCALE,
    TERMS,
) = range(0, 30 * LANES, LANES)
"""`SCALE` and `TERMS` come last, since they repeat for each layer. The stop test heeds only
the checks whose plan is `TESTED`."""


class Shared(NamedTuple):
    """What all lanes of a call have in common. `layers` gives each check's place in the scales.

    If `at_once` is not 0, so many checks at a time read the same posteriors.
    """

    starts: Integers
    columns: Integers
    layers: Integers
    at_once: int
    flooding: bool
    bp: bool
    changes_q: bool
    shifts: int
    table: Table
    last_of_table: int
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
def _clamped(value: Vector, low: Vector, high: Vector) -> Vector:
    return minimum(maximum(value, low), high)


@inline
def _saturated(plan: Integers, total: Vector) -> Vector:
    wrap = load_line(plan, SUM_WRAP)
    total = total << wrap >> wrap
    within = where(total < load_line(plan, SUM_LOW), load_line(plan, LOWEST), total)
    return where(total > load_line(plan, SUM_HIGH), load_line(plan, HIGHEST), within)


@inline
def _scaled(plan: Integers, at: int, shifts: int, value: Vector) -> Vector:
    """A lane has either a scale or terms. The reciprocal's quotient is at most one off."""
    product, divisor = value * load_line(plan, at) + load_line(plan, BIAS), load_line(plan, DIVISOR)
    wide = convert(product, np.int64) * convert(load_line(plan, RECIPROCAL), np.int64)
    total = convert(wide >> RECIPROCAL_FRAC, np.int32)
    rest = product - total * divisor
    total = where(rest < 0, total - 1, where(rest < divisor, total, total + 1))
    terms = load_line(plan, at + LANES)
    for shift in range(shifts):
        total = where((terms & 1 << TERMS_FRAC - shift) != 0, total + (value >> shift), total)
    return total


@inline
def _box_plus(shared: Shared, a: Vector, b: Vector) -> Vector:
    of_sum = lookup(shared.table, minimum(a + b, shared.last_of_table))
    of_difference = lookup(shared.table, minimum(absolute(a - b), shared.last_of_table))
    return maximum(minimum(a, b) + of_sum - of_difference, 0)


@inline
def _q(shared: Shared, plan: Integers, memory: Memory, edge: int, iteration: int) -> Vector:
    posterior, wrap = (
        load_line(memory.posterior, shared.columns[edge] * LANES),
        load_line(plan, Q_WRAP),
    )
    q = posterior - load_line(memory.stored, edge * LANES) << wrap >> wrap
    q = _clamped(q, load_line(plan, Q_LOW), load_line(plan, Q_HIGH))
    q = where(absolute(posterior) == load_line(plan, INFINITY), posterior, q)
    if shared.changes_q:
        remembers, before = load_line(plan, REMEMBERS_LLR), fill(q, 0)
        if iteration > 1:
            q = _scaled(plan, VARIABLE_SCALE, shared.shifts, q)
            remembers, before = load_line(plan, CORRECTS), load_line(memory.previous, edge * LANES)
        q = where(before == 0, q, where(q ^ before < 0, 0, q))
        store(memory.previous, edge * LANES, q & remembers)
    return q


@inline
def _odd_degree(plan: Integers, degree: int) -> Vector:
    """With the opposite sign, an odd number of edges inverts a check's parity."""
    return load_line(plan, OPPOSITE) & -(degree & 1)


@inline
def update_check(
    shared: Shared, plan: Integers, memory: Memory, check: int, iteration: int
) -> Vector:
    """Returns a vector that is negative where the q's fail the check."""
    first, end = shared.starts[check], shared.starts[check + 1]
    signs = _odd_degree(plan, end - first)
    # box-plus(a, FAR) equals a, so FAR stands for a side that has no edge yet.
    min1 = min2 = left = right = fill(signs, FAR)
    for edge in range(first, end):
        q, at = _q(shared, plan, memory, edge, iteration), (edge - first) * LANES
        a = absolute(_clamped(q, load_line(plan, INPUT_LOW), load_line(plan, INPUT_HIGH)))
        a = where(q == load_line(plan, NO_MAGNITUDE), 0, a)
        store(memory.q, at, q)
        store(memory.a, at, a)
        signs, min2, min1 = signs ^ q, minimum(min2, maximum(min1, a)), minimum(min1, a)
        if shared.bp:
            store(memory.left, at, left)
            left = _box_plus(shared, left, a)
    scale, offset = SCALE + 2 * LANES * shared.layers[check], load_line(plan, OFFSET)
    of_min1 = maximum(_scaled(plan, scale, shared.shifts, min1) - offset, 0)
    of_min2 = maximum(_scaled(plan, scale, shared.shifts, min2) - offset, 0)
    if end - first == 1:
        of_min2 = right = load_line(plan, R_HIGH)
    for edge in range(end - 1, first - 1, -1):
        at, column = (edge - first) * LANES, shared.columns[edge] * LANES
        q, a = load_line(memory.q, at), load_line(memory.a, at)
        r = where(a == min1, of_min2, of_min1)
        if shared.bp:
            r, right = (
                _box_plus(shared, load_line(memory.left, at), right),
                _box_plus(shared, right, a),
            )
        r = _clamped(
            where(signs ^ q < 0, 0 - r, r), load_line(plan, R_LOW), load_line(plan, R_HIGH)
        )
        if shared.flooding:
            store(memory.sums, column, load_line(memory.sums, column) + r)
        else:
            posterior = _saturated(plan, q + r)
            if shared.at_once:
                change = posterior - load_line(memory.posterior, column)
                store(memory.sums, column, load_line(memory.sums, column) + change)
            else:
                store(memory.posterior, column, posterior)
            r = where(load_line(plan, EFFECTIVE) < 0, posterior - q, r)
        store(memory.stored, edge * LANES, r)
    return signs & load_line(plan, TESTED)


@inline
def commit_parallel_checks(shared: Shared, plan: Integers, memory: Memory, check: int) -> None:
    """Call after each check. The last of a parallel group adds the group's changes."""
    if shared.at_once and (check + 1) % shared.at_once == 0:
        for edge in range(shared.starts[check + 1 - shared.at_once], shared.starts[check + 1]):
            at = shared.columns[edge] * LANES
            total = load_line(memory.posterior, at) + load_line(memory.sums, at)
            store(memory.posterior, at, _saturated(plan, total))
            store(memory.sums, at, filled(plan, 0))


@inline
def commit_flooding_sum(plan: Integers, memory: Memory, column: int) -> None:
    at = column * LANES
    store(memory.posterior, at, _saturated(plan, load_line(memory.sums, at)))
    store(memory.sums, at, load_line(memory.channel, at))


@inline
def load_llr(shared: Shared, plan: Integers, memory: Memory, column: int, word: int) -> None:
    llr = filled(plan, word)
    llr = where(load_line(plan, NEGATES) < 0, minimum(0 - llr, shared.largest_llr), llr)
    llr = _clamped(llr, load_line(plan, LOAD_LOW), load_line(plan, LOAD_HIGH))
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
    return signs & load_line(plan, TESTED)
