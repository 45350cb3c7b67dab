"""The compiled decoder of one frame at a time. A vector holds one edge of a batch of checks."""

from typing import NamedTuple

import numpy as np

from cosetshape.decoding.fast.check import Check, Edges, Memory, RuleKernel, set_iteration
from cosetshape.decoding.fast.edge_steps import Steps, clamp
from cosetshape.decoding.fast.shared_columns import merged
from cosetshape.decoding.fast.stream import Stopping, parity_as_read, update_any_run
from cosetshape.simd.compile import inline, kernel
from cosetshape.simd.ops import mask_to_word, sign_bit, where, word_to_mask
from cosetshape.simd.vector import element_count, element_numbers, fill, load, store
from cosetshape.support.arrays import Flags, Integers, Numbers


class Batches(NamedTuple):
    """For each batch: its first edge, a bit for each lane in use, its layer and its initial sign."""

    starts: Integers
    lanes: Integers  # 0 for a batch of merges
    layers: Integers
    signs: Numbers


class Reads(NamedTuple):
    """Where each edge reads its posteriors. Batch b first runs splices `starts[b]` to `starts[b + 1]`."""

    places: Integers
    starts: Integers
    splices: Integers  # rows of: target, source of the lower lanes, of the upper, first upper lane


class Homes(NamedTuple):
    """Where posteriors are stored between iterations, as rows of (column, offset in memory)."""

    vectors: Integers  # each stands for a whole vector of columns
    singles: Integers


class Placement(NamedTuple):
    batches: Batches
    updating: Reads
    testing: Reads
    targets: Integers
    homes: Homes
    vectors: int  # the size of the posteriors' memory


@inline
def _splice(reads: Reads, batch: int, posteriors: Numbers) -> None:
    lanes, splices = element_numbers(fill(posteriors, 0)), reads.splices
    for row in range(reads.starts[batch], reads.starts[batch + 1]):
        lower, upper = load(posteriors, splices[row, 1]), load(posteriors, splices[row, 2])
        store(posteriors, splices[row, 0], where(lanes < splices[row, 3], lower, upper))


@inline
def _read_in(homes: Homes, llr: Numbers, memory: Memory) -> None:
    posteriors = memory.posteriors
    for row in range(len(homes.vectors)):
        store(posteriors, homes.vectors[row, 1], load(llr, homes.vectors[row, 0]))
    for row in range(len(homes.singles)):
        posteriors[homes.singles[row, 1]] = llr[homes.singles[row, 0]]
    for at in range(0, len(posteriors), element_count(posteriors)):
        # Adding zero turns a floating-point −0 into +0, so that its sign bit decides bit 0.
        store(posteriors, at, clamp(load(posteriors, at) + 0, memory.lowest, memory.highest))
    memory.messages[:] = 0


@inline
def _write_out(homes: Homes, posteriors: Numbers, posterior: Numbers) -> None:
    for row in range(len(homes.vectors)):
        store(posterior, homes.vectors[row, 0], load(posteriors, homes.vectors[row, 1]))
    for row in range(len(homes.singles)):
        posterior[homes.singles[row, 0]] = posteriors[homes.singles[row, 1]]


@inline
def _has_a_zero(homes: Homes, posteriors: Numbers) -> bool:
    for row in range(len(homes.vectors)):
        if mask_to_word(load(posteriors, homes.vectors[row, 1]) == 0):
            return True
    row = 0
    while row < len(homes.singles) and posteriors[homes.singles[row, 1]] != 0:
        row += 1
    return row < len(homes.singles)


@inline
def _checks_hold(batches: Batches, reads: Reads, posteriors: Numbers) -> bool:
    for batch in range(len(batches.lanes)):
        _splice(reads, batch, posteriors)
        signs = fill(posteriors, batches.signs[batch])
        for edge in range(batches.starts[batch], batches.starts[batch + 1]):
            signs ^= load(posteriors, reads.places[edge])
        if mask_to_word(sign_bit(signs)) & batches.lanes[batch]:
            return False
    return True


@inline
def _iterate(
    rule: RuleKernel, edges: Edges, steps: Steps, placement: Placement, as_read: bool
) -> bool:
    """Run one iteration. Returns whether q, or `as_read` the posteriors, satisfied every check."""
    memory, batches, failed = edges.memory, placement.batches, np.uint64(0)
    posteriors, every_lane = memory.posteriors, word_to_mask(memory.posteriors, ~np.uint64(0))
    for batch in range(len(batches.lanes)):
        _splice(placement.updating, batch, posteriors)
        first, end = batches.starts[batch], batches.starts[batch + 1]
        if batches.lanes[batch]:
            signs = fill(posteriors, batches.signs[batch])
            check = Check(first, end, batches.layers[batch], signs, every_lane)
            read = parity_as_read(memory, check) if as_read else signs
            updated = update_any_run(rule, edges, check, 1)
            signs = read if as_read else updated
            failed |= mask_to_word(sign_bit(signs)) & batches.lanes[batch]
        else:
            total = merged(steps, posteriors, memory.places[first], memory.places[first + 1 : end])
            store(posteriors, memory.targets[first], total)
    return not failed


@kernel
def decode_frames(
    rule: RuleKernel,
    edges: Edges,
    steps: Steps,
    placement: Placement,
    stopping: Stopping,
    llr: Numbers,
    posterior: Numbers,
    iterations: Integers,
    converged: Flags,
) -> None:
    """Decode every row of `llr`."""
    posteriors = edges.memory.posteriors
    for frame in range(len(llr)):
        _read_in(placement.homes, llr[frame], edges.memory)
        done, tested, passes = 0, stopping.check_first, False
        while True:
            if tested:
                if not (stopping.during and done):
                    passes = _checks_hold(placement.batches, placement.testing, posteriors)
                if passes and stopping.zero_fails:
                    passes = not _has_a_zero(placement.homes, posteriors)
                if passes or done == stopping.most_iterations:
                    break
            for lane in range(element_count(posteriors)):
                set_iteration(rule, lane, done)
            passes = _iterate(rule, edges, steps, placement, stopping.as_read)
            done += 1
            tested = stopping.early or done == stopping.most_iterations
        _write_out(placement.homes, posteriors, posterior[frame])
        iterations[frame], converged[frame] = done, passes
