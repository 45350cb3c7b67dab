"""The compiled ordered-statistics search. It skips only patterns that cannot be strictly better."""

from typing import Any, NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros
from numba.extending import intrinsic

from cosetshape.simd.compile import elements_of, inline, kernel
from cosetshape.simd.ops import convert, mask_to_word
from cosetshape.simd.vector import call_overloaded, elementwise, load
from cosetshape.support.arrays import Bits, Integers, Numbers

_ZERO, _ONE = np.uint64(0), np.uint64(1)
_SKETCH_BITS, _ELEMENTS = 32, elements_of(np.float32)
# Lower bounds are single precision. This much slack keeps their rounding from dropping a winner.
_SLACK = 1 + 1e-5


class Workspace(NamedTuple):
    """The search's memory. Positions are sorted, least reliable first. Column n is the syndrome."""

    columns: Integers  # (words, n + 1): the matrix being reduced
    used: Integers  # the rows that have a pivot
    solved: Integers  # the position that each row determines
    rows: Integers  # the rows, sorted by that position
    free: Integers  # the other positions: the most reliable basis
    sketches: Integers  # (2, n + 1): a column's bits in two groups of reliable rows
    pairs: Integers  # (2, pairs): every pair of free positions, in the order of the search
    pair_sketches: Integers
    pair_weights: Numbers
    picks: Integers  # the free positions being flipped, ascending
    best_picks: Integers  # the best pattern's picks, with their count in the last entry


def workspace(length: int, words: int, order: int) -> Workspace:
    pairs = np.pad(np.tril_indices(length, -1)[::-1], ((0, 0), (0, _ELEMENTS)))
    return Workspace(
        np.empty((words, length + 1), np.uint64),
        np.empty(words, np.uint64),
        np.empty(64 * words, np.int64),
        np.empty(64 * words, np.int64),
        np.empty(length, np.int64),
        np.empty((2, length + 1), np.uint32),
        pairs,
        np.zeros(pairs.shape, np.uint32),
        np.zeros(pairs.shape[1], np.float32),
        np.empty(order + 1, np.int64),
        np.empty(order + 1, np.int64),
    )


@intrinsic
def _popcount(typing: Any, words: Any) -> Any:
    return words(words), elementwise(lambda builder, _, x: call_overloaded(builder, "ctpop", x))


@inline
def _reduce(space: Workspace, length: int) -> int:
    """Gaussian elimination, with pivots at the least reliable positions possible. Returns the rank."""
    columns, rank = space.columns, 0
    space.used[:] = 0
    for position in range(length):
        row = -1
        for word in range(len(columns)):
            unused = columns[word, position] & ~space.used[word]
            if unused:
                row = 64 * word + int(np.int64(trailing_zeros(unused)))
        if row < 0:
            space.free[position - rank] = position
            continue
        bit, pivots = np.uint64(row % 64), columns[row // 64, position + 1 :]
        space.used[row // 64] |= _ONE << bit
        columns[row // 64, position] ^= _ONE << bit
        for word in range(len(columns)):
            others, later = columns[word, position], columns[word, position + 1 :]
            if word == row // 64:
                for at in range(len(later)):
                    later[at] ^= others & (_ZERO - (later[at] >> bit & _ONE))
            else:
                for at in range(len(later)):
                    later[at] ^= others & (_ZERO - (pivots[at] >> bit & _ONE))
        space.solved[row], space.rows[rank] = position, row
        rank += 1
    return rank


@inline
def _sketch(space: Workspace, weights: Numbers, rank: int) -> tuple[float, float]:
    """Pack the two most reliable groups of rows into a word each. Return each group's lowest weight.

    The ones in such a word, times that weight, bound a pattern's cost in the group from below.
    """
    size = min(rank // 3, _SKETCH_BITS)
    space.sketches[:] = 0
    for number in range(2 * size):
        row = space.rows[rank - 1 - number]
        source, bit = space.columns[row // 64], np.uint64(row % 64)
        sketches, target = space.sketches[number // size], np.uint64(number % size)
        for at in range(len(source)):
            sketches[at] |= np.uint32((source[at] >> bit & _ONE) << target)
    if not size:
        return 0.0, 0.0
    return (
        weights[space.solved[space.rows[rank - size]]],
        weights[space.solved[space.rows[rank - 2 * size]]],
    )


@inline
def _failed_rows(space: Workspace, word: int, picks: Integers, flips: int) -> np.uint64:
    rows = space.columns[word, -1]
    for level in range(flips):
        rows ^= space.columns[word, space.free[picks[level]]]
    return rows


@inline
def _try(space: Workspace, weights: Numbers, flips: int, best: float) -> float:
    """Return the lower of `best` and the cost of the pattern in `picks`. A winner goes to `best_picks`."""
    cost = 0.0
    for level in range(flips):
        cost += weights[space.free[space.picks[level]]]
    for word in range(len(space.columns)):
        rows = _failed_rows(space, word, space.picks, flips)
        while rows:
            cost += weights[space.solved[64 * word + np.int64(trailing_zeros(rows))]]
            rows &= rows - _ONE
    if cost >= best:
        return best
    for level in range(flips):
        space.best_picks[level] = space.picks[level]
    space.best_picks[-1] = flips
    return cost


@inline
def _list_pairs(space: Workspace, weights: Numbers, count: int, best: float) -> int:
    """List the pairs of the free positions that could be in a winner, and count those positions."""
    at = 0
    for upper in range(count):
        second = space.free[upper]
        if weights[second] + weights[space.free[0]] >= best:
            return upper
        for first in space.free[:upper]:
            space.pair_weights[at] = weights[first] + weights[second]
            for group in range(2):
                space.pair_sketches[group, at] = (
                    space.sketches[group, first] ^ space.sketches[group, second]
                )
            at += 1
    return count


@inline
def _try_pairs(
    space: Workspace,
    weights: Numbers,
    min_weights: tuple[float, float],
    flips: int,
    below: int,
    best: float,
) -> float:
    """Complete `picks[2:]` with each pair below `below` whose lower bound is less than `best`."""
    spent, upper, lower = 0.0, space.sketches[0, -1], space.sketches[1, -1]
    for level in range(2, flips):
        position = space.free[space.picks[level]]
        spent += weights[position]
        upper ^= space.sketches[0, position]
        lower ^= space.sketches[1, position]
    end, stride = below * (below - 1) // 2, len(space.pair_weights)
    for start in range(0, end, _ELEMENTS):
        bound = load(space.pair_weights, start) + spent
        bound += (
            convert(_popcount(load(space.pair_sketches, start) ^ upper), np.float32)
            * min_weights[0]
        )
        bound += (
            convert(_popcount(load(space.pair_sketches, stride + start) ^ lower), np.float32)
            * min_weights[1]
        )
        promising = mask_to_word(bound < best * _SLACK)
        while promising:
            at = start + np.int64(trailing_zeros(promising))
            promising &= promising - _ONE
            if at < end:
                space.picks[0], space.picks[1] = space.pairs[0, at], space.pairs[1, at]
                best = _try(space, weights, flips, best)
    return best


@inline
def _best_pattern(space: Workspace, weights: Numbers, rank: int, order: int) -> int:
    """Leave the winner in `best_picks`, and return how many flips it has.

    Weights ascend along `free`, so once a flip costs too much, so do all later ones.
    """
    free, picks, count = space.free, space.picks, len(weights) - rank
    best = _try(space, weights, 0, np.inf)
    for single in range(count if order else 0):
        if weights[free[single]] >= best:
            break
        picks[0] = single
        best = _try(space, weights, 1, best)
    if min(order, count) < 2 or weights[free[0]] + weights[free[1]] >= best:
        return int(space.best_picks[-1])
    min_weights, cheapest = _sketch(space, weights, rank), weights[free[0]] + weights[free[1]]
    count = _list_pairs(space, weights, count, best)
    best = _try_pairs(space, weights, min_weights, 2, count, best)
    for third in range(2, count if order >= 3 else 0):
        if cheapest + weights[free[third]] >= best:
            break
        picks[2] = third
        best = _try_pairs(space, weights, min_weights, 3, third, best)
    for fourth in range(3, count if order >= 4 else 0):
        for third in range(2, fourth):
            if cheapest + weights[free[third]] + weights[free[fourth]] >= best:
                break
            picks[2], picks[3] = third, fourth
            best = _try_pairs(space, weights, min_weights, 4, third, best)
    return int(space.best_picks[-1])


@kernel
def search_frames(
    columns: Integers, ranking: Integers, weights: Numbers, order: int, space: Workspace, hard: Bits
) -> None:
    """Turn each row of ranked hard decisions into its best codeword."""
    length, words = columns.shape
    for frame in range(len(hard)):
        for word in range(words):
            syndrome = _ZERO
            for at in range(length):
                space.columns[word, at] = columns[ranking[frame, at], word]
                syndrome ^= space.columns[word, at] * np.uint64(hard[frame, at])
            space.columns[word, length] = syndrome
        flips = _best_pattern(space, weights[frame], _reduce(space, length), order)
        for level in range(flips):
            hard[frame, space.free[space.best_picks[level]]] ^= 1
        for word in range(words):
            rows = _failed_rows(space, word, space.best_picks, flips)
            while rows:
                hard[frame, space.solved[64 * word + np.int64(trailing_zeros(rows))]] ^= 1
                rows &= rows - _ONE
