"""The compiled schedule: frames stream through the lanes, and a finished lane takes the next."""

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from cosetshape.arrays import Array
from cosetshape.decoding.check_kernels import (
    Memory,
    Rule,
    saturate,
    update_check,
    update_lone_edge,
)
from cosetshape.simd.compile import inline, kernel
from cosetshape.simd.ops import mask_to_word, sign_bit, word_to_mask
from cosetshape.simd.transpose import transpose_tile
from cosetshape.simd.vector import fill, lane_count, load, prefetch, store

NO_FRAME = -1
_PREFETCHES_PER_CHECK = 2
_ONE = np.uint64(1)


@inline
def _failing_lanes(memory: Memory, starts: Array, of_interest: np.uint64) -> np.uint64:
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
    memory: Memory, lanes: np.uint64, leaving: Array, entering: Array, llr: Array, posterior: Array
) -> None:
    """In the given lanes, write out the frame that leaves and read in the frame that enters."""
    tiles, width, length = memory.posteriors, lane_count(llr), llr.shape[1]
    whole = length - length % width
    for start in range(0, whole, width):
        transpose_tile(tiles, start * width, tiles, start * width)
        rest = lanes
        while rest:
            lane = np.int64(trailing_zeros(rest))
            rest &= rest - _ONE
            row = (start + lane) * width
            if leaving[lane] != NO_FRAME:
                store(posterior, leaving[lane] * length + start, load(tiles, row))
            if entering[lane] != NO_FRAME:
                # Adding zero turns a floating-point −0 into +0, whose sign bit tells the truth.
                store(tiles, row, saturate(memory, load(llr, entering[lane] * length + start) + 0))
        transpose_tile(tiles, start * width, tiles, start * width)
    limit = memory.largest_posterior
    while lanes:
        lane = np.int64(trailing_zeros(lanes))
        lanes &= lanes - _ONE
        for position in range(whole, length):
            if leaving[lane] != NO_FRAME:
                posterior[leaving[lane], position] = tiles[position * width + lane]
            if entering[lane] != NO_FRAME:
                value = llr[entering[lane], position] + 0
                tiles[position * width + lane] = max(min(value, limit), -limit)


@kernel
def decode_stream(
    rule: Rule,
    memory: Memory,
    starts: Array,
    most_iterations: int,
    early_stop: bool,
    lane_state: Array,
    llr: Array,
    posterior: Array,
    iterations: Array,
    converged: Array,
) -> None:
    """Decode every row of `llr`. `lane_state` is (3, lanes) and starts as `NO_FRAME`."""
    frame_of, leaving, began = lane_state[0], lane_state[1], lane_state[2]
    width = lane_count(llr)
    finished = ~np.uint64(0) >> np.uint64(64 - width)
    busy = failing = np.uint64(0)
    next_frame = clock = fetched = 0
    while True:
        rest = finished
        while rest:
            lane = np.int64(trailing_zeros(rest))
            bit = _ONE << np.uint64(lane)
            rest ^= bit
            leaving[lane] = frame_of[lane]
            if busy & bit:
                iterations[leaving[lane]] = clock - began[lane]
                converged[leaving[lane]] = not failing & bit
            if next_frame < len(llr):
                frame_of[lane], began[lane] = next_frame, clock
                next_frame += 1
                busy |= bit
            else:
                frame_of[lane] = NO_FRAME
                busy &= ~bit
        if finished:
            _exchange(memory, finished, leaving, frame_of, llr, posterior)
        if not busy:
            return

        seasoned = word_to_mask(llr, ~finished)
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
                update_check(rule, memory, first, end, seasoned)
            elif end > first:
                update_lone_edge(memory, first, seasoned)
        clock += 1

        finished = np.uint64(0)
        for at in range(width):
            finished |= np.uint64(clock - began[at] >= most_iterations) << np.uint64(at)
        finished &= busy
        tested = busy if early_stop else finished
        if tested:
            failing = _failing_lanes(memory, starts, tested)
            finished |= tested & ~failing
