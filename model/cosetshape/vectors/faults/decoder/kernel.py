"""A SIMD kernel that runs sixteen faulty decoders on one frame, each until it stops."""

import numpy as np

from cosetshape.decoding.ensemble.lanes import LANES
from cosetshape.decoding.ensemble.steps import (
    Memory,
    Shared,
    check_parity,
    clear_messages,
    commit_flooding_sum,
    commit_parallel_checks,
    filled,
    load_llr,
    update_check,
)
from cosetshape.decoding.fast.edge_steps import FAR
from cosetshape.simd.compile import inline, kernel
from cosetshape.simd.ops import absolute, mask_to_word, minimum, where
from cosetshape.simd.vector import Vector, load_line, store
from cosetshape.support.arrays import Integers

# Where each vector of `stopping` starts. A flag is 0 or −1. The stop test reads the check
# whose number is at `STALE_CHECK` before its update as well as after it.
LIMIT, EARLY_STOP, CHECK_FIRST, ZERO_FAILS = range(0, 4 * LANES, LANES)
TESTS_DURING, TESTS_AS_READ, PAIRS_CANCEL, STALE_CHECK = range(4 * LANES, 8 * LANES, LANES)
# Where each vector of `outcome` starts. The final posteriors come last, a vector for each position.
ITERATIONS, CONVERGED, TRACE, POSTERIORS = range(0, 4 * LANES, LANES)
_HASH_MULTIPLIER = 0x61C88647


@inline
def _syndrome_ok(stopping: Integers, memory: Memory, failed: Vector) -> Vector:
    min_magnitude = filled(stopping, FAR)
    for at in range(0, len(memory.posterior), LANES):
        min_magnitude = minimum(min_magnitude, absolute(load_line(memory.posterior, at)))
    return where(
        (failed | (min_magnitude - 1) & load_line(stopping, ZERO_FAILS)) < 0,
        filled(stopping, 0),
        -1,
    )


@inline
def _record(stopping: Integers, failures: Integers, part: int, fails: Vector) -> None:
    """Add a check's result to that of its lane or layer."""
    before = load_line(failures, part * LANES)
    store(
        failures,
        part * LANES,
        (before | fails) ^ before & fails & load_line(stopping, PAIRS_CANCEL),
    )


@kernel
def decode_faulty(
    shared: Shared,
    memory: Memory,
    plans: Integers,
    check_plans: Integers,
    column_plans: Integers,
    check_parts: Integers,
    failures: Integers,
    stopping: Integers,
    llr: Integers,
    outcome: Integers,
) -> int:
    """Decode `llr` with each faulty decoder into `outcome`, and return the iterations run.

    `check_plans` and `column_plans` give each check's and each column's row of `plans`. `failures`
    has room for a vector for each of the lanes or layers in `check_parts`. `TRACE` gets a hash of
    every posterior that was written on the way.
    """
    for column in range(len(llr)):
        load_llr(shared, plans[column_plans[column]], memory, column, llr[column])
    clear_messages(memory)
    zero, limit = filled(stopping, 0), load_line(stopping, LIMIT)
    running, trace, earlier_writes, earlier_state = zero - 1, zero, zero, zero
    for iteration in range(FAR):
        failed, writes, state = zero, zero, zero
        tests_during = load_line(stopping, TESTS_DURING) if iteration else zero
        failures[:] = 0
        for check in range(len(check_plans) if iteration else 0):
            plan = plans[check_plans[check]]
            on_q, on_posteriors = update_check(shared, plan, memory, check, iteration)
            fails = where(load_line(stopping, TESTS_AS_READ) < 0, on_posteriors, on_q)
            is_read = where(load_line(stopping, STALE_CHECK) == zero + check, -1, tests_during)
            _record(stopping, failures, check_parts[check], fails & is_read)
            commit_parallel_checks(shared, plan, memory, check)
            for edge in range(shared.starts[check], shared.starts[check + 1]):
                writes += (writes << 5) + load_line(memory.posterior, shared.columns[edge] * LANES)
                state += (state << 5) + load_line(memory.stored, edge * LANES)
            writes, state = (
                (writes ^ writes >> 15) * _HASH_MULTIPLIER,
                (state ^ state >> 15) * _HASH_MULTIPLIER,
            )
        for column in range(len(llr) if shared.flooding and iteration else 0):
            commit_flooding_sum(plans[column_plans[column]], memory, column)
        for check in range(len(check_plans)):
            fails = check_parity(shared, plans[check_plans[check]], memory, check)
            _record(stopping, failures, check_parts[check], where(tests_during < 0, zero, fails))
        for at in range(0, len(failures), LANES):
            failed |= load_line(failures, at)
        stops_early = load_line(stopping, EARLY_STOP)
        if not iteration:
            stops_early &= load_line(stopping, CHECK_FIRST)
        passed = _syndrome_ok(stopping, memory, failed)
        # A decoder whose state repeats stays in it up to the limit, so it can end here.
        state ^= writes
        repeats = where(state == earlier_state, zero - np.int32(iteration > 1), 0)
        trace += where(writes == earlier_writes, zero, writes * (2 * iteration + 1))
        earlier_writes, earlier_state = writes, state
        ends = running & (passed & stops_early | repeats | where(limit > iteration, zero, -1))
        if mask_to_word(ends < 0):
            count = where(passed & stops_early < 0, zero + iteration, limit)
            for at, value in (ITERATIONS, count), (CONVERGED, passed), (TRACE, trace):
                store(outcome, at, where(ends < 0, value, load_line(outcome, at)))
            for at in range(0, len(memory.posterior), LANES):
                kept = load_line(outcome, POSTERIORS + at)
                store(
                    outcome, POSTERIORS + at, where(ends < 0, load_line(memory.posterior, at), kept)
                )
            running ^= ends
            if not mask_to_word(running < 0):
                return iteration
    return 0
