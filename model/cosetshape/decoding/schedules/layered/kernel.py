"""The compiled schedule: frames stream through the slots, and a finished slot takes the next."""

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from cosetshape.decoding.rules.kernel import (
    Memory,
    RuleKernel,
    saturate,
    update_check,
    update_lone_edge,
)
from cosetshape.support.arrays import Flags, Integers, Numbers
from cosetshape.support.simd.compile import inline, kernel
from cosetshape.support.simd.ops import mask_to_word, sign_bit, word_to_mask
from cosetshape.support.simd.transpose import transpose_tile
from cosetshape.support.simd.vector import element_count, fill, load, prefetch, store

NO_FRAME = -1
_PREFETCHES_PER_CHECK = 2
_ONE = np.uint64(1)


@inline
def _failing_slots(memory: Memory, starts: Integers, of_interest: np.uint64) -> np.uint64:
    failing = np.uint64(0)
    for check in range(len(starts) - 1):
        signs = fill(memory.posteriors, 0)
        for edge in range(starts[check], starts[check + 1]):
            signs ^= load(memory.posteriors, memory.places[edge])
        failing |= mask_to_word(sign_bit(signs))
        if not of_interest & ~failing:
            break
    return failing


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
    for start in range(0, whole, width):
        transpose_tile(tiles, start * width, tiles, start * width)
        rest = slots
        while rest:
            slot = np.int64(trailing_zeros(rest))
            rest &= rest - _ONE
            row = (start + slot) * width
            if leaving[slot] != NO_FRAME:
                store(posterior, leaving[slot] * length + start, load(tiles, row))
            if entering[slot] != NO_FRAME:
                # Adding zero turns a floating-point −0 into +0, whose sign bit tells the truth.
                store(tiles, row, saturate(memory, load(llr, entering[slot] * length + start) + 0))
        transpose_tile(tiles, start * width, tiles, start * width)
    limit = memory.largest_posterior
    while slots:
        slot = np.int64(trailing_zeros(slots))
        slots &= slots - _ONE
        for position in range(whole, length):
            if leaving[slot] != NO_FRAME:
                posterior[leaving[slot], position] = tiles[position * width + slot]
            if entering[slot] != NO_FRAME:
                value = llr[entering[slot], position] + 0
                tiles[position * width + slot] = max(min(value, limit), -limit)


@kernel
def decode_stream(
    rule: RuleKernel,
    memory: Memory,
    starts: Integers,
    most_iterations: int,
    early_stop: bool,
    slot_state: Integers,
    llr: Numbers,
    posterior: Numbers,
    iterations: Integers,
    converged: Flags,
) -> None:
    """Decode every row of `llr`. `slot_state` is (3, slots) and starts as `NO_FRAME`."""
    frame_of, leaving, began = slot_state[0], slot_state[1], slot_state[2]
    width = element_count(llr)
    finished = ~np.uint64(0) >> np.uint64(64 - width)
    busy = failing = np.uint64(0)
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

        has_messages = word_to_mask(llr, ~finished)
        wanted = min(next_frame + width, len(llr)) * llr.shape[1]
        for check in range(len(starts) - 1):
            # The next frames to enter are fetched a little at a time, behind the arithmetic.
            for _ in range(_PREFETCHES_PER_CHECK):
                if fetched < wanted:
                    prefetch(llr, fetched)
                    prefetch(posterior, fetched)
                    fetched += width
            first, end = starts[check], starts[check + 1]
            if end - first > 1:
                update_check(rule, memory, first, end, has_messages)
            elif end > first:
                update_lone_edge(memory, first, has_messages)
        clock += 1

        finished = np.uint64(0)
        for at in range(width):
            finished |= np.uint64(clock - began[at] >= most_iterations) << np.uint64(at)
        finished &= busy
        tested = busy if early_stop else finished
        if tested:
            failing = _failing_slots(memory, starts, tested)
            finished |= tested & ~failing
