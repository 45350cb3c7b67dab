"""The compiled decoder with a frame in each lane, or slot. A slot that finishes takes the next frame."""

from typing import NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from cosetshape.decoding.fast.check import (
    Check,
    Edges,
    Memory,
    RuleKernel,
    read_edge,
    set_iteration,
    update_run,
    write_edge,
)
from cosetshape.decoding.fast.edge_steps import clamp
from cosetshape.decoding.fast.shared_columns import SharedColumns, copy_shared, merge_shared
from cosetshape.decoding.plan import DecoderPlan
from cosetshape.simd.compile import inline, kernel, method_of_first
from cosetshape.simd.ops import (
    mask_to_word,
    negate_if_negative,
    sign_bit,
    word_to_mask,
)
from cosetshape.simd.target import LINE_BYTES, VECTOR_BYTES
from cosetshape.simd.transpose import transpose_tile
from cosetshape.simd.vector import Vector, element_count, fill, load, prefetch, store
from cosetshape.support.arrays import Flags, Integers, Numbers

NO_FRAME = -1
_EXCHANGED_AT_ONCE = (24 << 10) // VECTOR_BYTES  # positions that fit a first-level cache
_ONE = np.uint64(1)


class Checks(NamedTuple):
    """For each check: where its edges start, its layer, and its initial `Check.signs`."""

    starts: Integers
    places: Integers  # for each edge, the offset of its column's posteriors
    layers: Integers
    signs: Numbers


class Stopping(NamedTuple):
    most_iterations: int
    early: bool
    check_first: bool
    zero_fails: bool
    during: bool  # the checks are tested as they are updated, and not afterwards
    as_read: bool  # on the posteriors that they read, and not on q

    @classmethod
    def of(cls, plan: DecoderPlan) -> "Stopping":
        early, check_first, zero_fails, test = plan.stop
        return cls(plan.iterations, early, check_first, zero_fails, test != "after", test == "read")


@method_of_first
def begin_iteration(edges: Edges, has_messages: Vector) -> None:
    """What a schedule does before the first check."""


@method_of_first
def end_iteration(edges: Edges) -> None:
    """What a schedule does after the last check."""


@inline
def parity_as_read(memory: Memory, check: Check) -> Vector:
    """Negative where the posteriors that a check is about to read fail it."""
    signs = check.signs
    for edge in range(check.first, check.end):
        signs ^= load(memory.posteriors, memory.places[edge])
    return signs


@inline
def _failing_slots(memory: Memory, checks: Checks, of_interest: np.uint64) -> np.uint64:
    failing = np.uint64(0)
    for check in range(len(checks.signs)):
        signs = fill(memory.posteriors, checks.signs[check])
        for edge in range(checks.starts[check], checks.starts[check + 1]):
            signs ^= load(memory.posteriors, checks.places[edge])
        failing |= mask_to_word(sign_bit(signs))
        if not of_interest & ~failing:
            break
    return failing


@inline
def _slots_with_a_zero(memory: Memory, length: int) -> np.uint64:
    found, width = np.uint64(0), element_count(memory.posteriors)
    for at in range(0, length * width, width):
        found |= mask_to_word(load(memory.posteriors, at) == 0)
    return found


@inline
def update_any_run(rule: RuleKernel, edges: Edges, check: Check, count: int) -> Vector:
    """`update_run` that also takes a check of degree 1, which is always a run of its own."""
    if check.end - check.first > 1:
        return update_run(rule, edges, check, count)
    q = read_edge(edges, check.first, check.has_messages)
    largest = fill(q, edges.memory.largest_message)
    write_edge(edges, check.first, q, negate_if_negative(largest, check.signs))
    return check.signs ^ q


@inline
def _transpose(tiles: Numbers, first: int, end: int) -> None:
    width = element_count(tiles)
    for start in range(first, end, width):
        transpose_tile(tiles, start * width, tiles, start * width)


@inline
def _exchange(
    memory: Memory,
    slots: np.uint64,
    leaving: Integers,
    entering: Integers,
    llr: Numbers,
    posterior: Numbers,
) -> None:
    """In the given slots, write out the frame that leaves and read in the frame that enters."""
    tiles, width, length = memory.posteriors, element_count(llr), llr.shape[1]
    whole = length - length % width
    for first in range(0, length, _EXCHANGED_AT_ONCE):
        end = min(first + _EXCHANGED_AT_ONCE, whole)
        singles = range(whole if first + _EXCHANGED_AT_ONCE >= length else length, length)
        _transpose(tiles, first, end)
        rest = slots
        while rest:
            slot = np.int64(trailing_zeros(rest))
            rest &= rest - _ONE
            if leaving[slot] != NO_FRAME:
                row = posterior[leaving[slot]]
                for start in range(first, end, width):
                    store(row, start, load(tiles, (start + slot) * width))
                for position in singles:
                    row[np.uint64(position)] = tiles[np.uint64(position * width + slot)]
            if entering[slot] != NO_FRAME:
                # Adding zero turns a floating-point −0 into +0, so that its sign bit decides bit 0.
                given = llr[entering[slot]]
                for start in range(first, end, width):
                    vector = clamp(load(given, start) + 0, memory.lowest, memory.highest)
                    store(tiles, (start + slot) * width, vector)
                for position in singles:
                    value = max(min(given[np.uint64(position)] + 0, memory.highest), memory.lowest)
                    tiles[np.uint64(position * width + slot)] = value
        _transpose(tiles, first, end)


@kernel
def decode_stream(
    rule: RuleKernel,
    edges: Edges,
    checks: Checks,
    runs: Integers,
    shared: SharedColumns | None,
    stopping: Stopping,
    slot_state: Integers,
    llr: Numbers,
    posterior: Numbers,
    iterations: Integers,
    converged: Flags,
) -> None:
    """Decode every row of `llr`. `slot_state` is (3, slots) and starts as `NO_FRAME`."""
    frame_of, leaving, began = slot_state[0], slot_state[1], slot_state[2]
    memory, width = edges.memory, element_count(llr)
    finished = ~np.uint64(0) >> np.uint64(64 - width)
    busy = failing = fresh = np.uint64(0)
    line = LINE_BYTES // VECTOR_BYTES * width
    next_frame = clock = fetched = 0
    while True:
        rest = finished
        while rest:
            slot = np.int64(trailing_zeros(rest))
            bit = _ONE << np.uint64(slot)
            rest ^= bit
            leaving[slot] = frame_of[slot]
            if busy & bit:
                iterations[leaving[slot]] = clock - began[slot]
                converged[leaving[slot]] = not failing & bit
            if next_frame < len(llr):
                frame_of[slot], began[slot] = next_frame, clock
                next_frame += 1
                busy |= bit
            else:
                frame_of[slot] = NO_FRAME
                busy &= ~bit
        if finished:
            _exchange(memory, finished, leaving, frame_of, llr, posterior)
        if not busy:
            return
        fresh |= finished

        if stopping.check_first and finished:
            tested, during = finished & busy, False
            finished = np.uint64(0)
        else:
            has_messages, fresh = word_to_mask(llr, ~fresh), np.uint64(0)
            wanted = min(next_frame + width, len(llr)) * llr.shape[1]
            failed = fill(llr, 0)
            begin_iteration(edges, has_messages)
            for at in range(width):
                set_iteration(rule, at, clock - began[at])
            for run in range(len(runs) - 1):
                number, after = runs[run], runs[run + 1]
                # Prefetch the next frames a little at a time, so that the arithmetic hides the latency.
                for _ in range(min(2 * (after - number), (wanted - fetched) // line)):
                    prefetch(llr, fetched)
                    prefetch(posterior, fetched)
                    fetched += line
                if shared is not None and number % shared.layer_size == 0:
                    copy_shared(shared, number // shared.layer_size, memory.posteriors)
                first, end = checks.starts[number], checks.starts[number + 1]
                signs = fill(llr, checks.signs[number])
                check = Check(first, end, checks.layers[number], signs, has_messages)
                if end > first:
                    read = parity_as_read(memory, check) if stopping.as_read else signs
                    updated = update_any_run(rule, edges, check, after - number)
                    failed |= read if stopping.as_read else updated
                if shared is not None and after % shared.layer_size == 0:
                    merge_shared(shared, number // shared.layer_size, memory.posteriors)
            end_iteration(edges)
            failing, during = mask_to_word(sign_bit(failed)), stopping.during
            clock += 1

            finished = np.uint64(0)
            for at in range(width):
                elapsed = clock - began[at]
                finished |= np.uint64(elapsed >= stopping.most_iterations) << np.uint64(at)
            finished &= busy
            tested = busy if stopping.early else finished
        if tested:
            if not during:
                failing = _failing_slots(memory, checks, tested)
            if stopping.zero_fails and tested & ~failing:
                failing |= _slots_with_a_zero(memory, llr.shape[1])
            finished |= tested & ~failing
