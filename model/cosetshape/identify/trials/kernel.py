"""Sixteen candidates on one frame, and how far each is from the dump after every iteration."""

from typing import NamedTuple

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
    options_of,
    update_check,
)
from cosetshape.decoding.fast.edge_steps import FAR
from cosetshape.simd.compile import inline, kernel
from cosetshape.simd.ops import (
    absolute,
    convert,
    mask_to_word,
    maximum,
    minimum,
    reinterpret,
)
from cosetshape.simd.vector import Vector, load_line, store
from cosetshape.support.arrays import Integers

# What a run records after each iteration.
POSTERIOR_DISTANCE, MESSAGE_DISTANCE, MIN_ABS_POSTERIOR = range(3)
FAILED_AFTER, FAILED_DURING, FAILED_AS_READ = range(3, 6)
RECORDS = 6


class Frame(NamedTuple):
    """One frame's LLRs and dumped words. A word that the dump lacks is `FAR`.

    `posteriors` and `messages` have no row, one row for all iterations, or one for each.
    """

    llr: Integers
    posteriors: Integers
    messages: Integers
    ends_if_stalled: bool


@inline
def _iterate(
    shared: Shared, plan: Integers, memory: Memory, iteration: int, record: Integers
) -> None:
    during = as_read = filled(plan, 0)
    for check in range(len(shared.layers)):
        on_q, on_posteriors = update_check(shared, plan, memory, check, iteration)
        during, as_read = during | on_q, as_read | on_posteriors
        commit_parallel_checks(shared, plan, memory, check)
    for column in range(len(memory.sums) // LANES if shared.flooding else 0):
        commit_flooding_sum(plan, memory, column)
    store(record, FAILED_DURING * LANES, during)
    store(record, FAILED_AS_READ * LANES, as_read)


@inline
def _failed(shared: Shared, plan: Integers, memory: Memory) -> Vector:
    failed = filled(plan, 0)
    for check in range(len(shared.layers)):
        failed |= check_parity(shared, plan, memory, check)
    return failed


@inline
def _distance(values: Integers, rows: Integers, iteration: int) -> Vector:
    """Σ (1 + bit length of |model − dump|) over the differing words, from a float's exponent."""
    total, row = filled(values, 0), min(max(iteration, 1), len(rows)) - 1
    for word in range(rows.shape[1] if len(rows) else 0):
        if rows[row, word] != FAR:
            size = convert(absolute(load_line(values, word * LANES) - rows[row, word]), np.float32)
            total += maximum((reinterpret(size, np.int32) >> 23) - 125, 0)
    return total


@kernel
def run_lanes(
    shared: Shared,
    frame: Frame,
    memory: Memory,
    plans: Integers,
    records: Integers,
    decisions: Integers,
    first_decisions: int,
) -> int:
    """Fill `records`, (batches, iterations + 1, RECORDS, LANES). Returns the iterations run.

    `decisions`, (batches, any, n), gets a bit for each lane, from iteration `first_decisions` on.
    With `ends_if_stalled`, a batch ends once no lane's distance has fallen for some iterations.
    """
    total = 0
    for batch in range(len(plans)):
        plan = plans[batch]
        for column in range(len(frame.llr)):
            load_llr(shared, plan, memory, column, frame.llr[column])
        clear_messages(memory)
        nearest, improved, opposite = (
            filled(plan, FAR),
            0,
            mask_to_word(options_of(plan).opposite_sign < 0),
        )
        for iteration in range(records.shape[1]):
            record, min_magnitude = records[batch, iteration], filled(plan, FAR)
            if iteration:
                _iterate(shared, plan, memory, iteration, record)
            distance = _distance(memory.posterior, frame.posteriors, iteration)
            store(record, POSTERIOR_DISTANCE * LANES, distance)
            of_messages = _distance(memory.stored, frame.messages, iteration)
            store(record, MESSAGE_DISTANCE * LANES, of_messages)
            store(record, FAILED_AFTER * LANES, _failed(shared, plan, memory))
            row = iteration - first_decisions
            for column in range(len(frame.llr)):
                posterior = load_line(memory.posterior, column * LANES)
                min_magnitude = minimum(min_magnitude, absolute(posterior))
                if 0 <= row < decisions.shape[1]:
                    decisions[batch, row, column] = mask_to_word(posterior < 0) ^ opposite
            store(record, MIN_ABS_POSTERIOR * LANES, min_magnitude)
            total += 1
            if iteration and mask_to_word(distance < nearest):
                nearest, improved = minimum(nearest, distance), iteration
            if frame.ends_if_stalled and iteration - improved > 1 + iteration // 4:
                break
    return total
