"""The fast form of the list decoder."""

from typing import NamedTuple

import numpy as np

from cosetshape.decoding.polar.lists import GROWTH, ListCode
from cosetshape.simd.compile import inline, kernel
from cosetshape.support.arrays import Flags, Integers, Reals


class Paths(NamedTuple):
    """The list, a row for each path. `llr[path, s : 2s]` belongs to the current node with s inputs.

    `words` holds the finished levels, and the partial sums of the present one.
    """

    llr: Reals
    words: Integers
    costs: Reals
    ranked: Reals
    free: Integers


def _paths(size: int, symbols: int) -> Paths:
    return Paths(
        np.zeros((size, 2 * symbols), np.float32),
        np.zeros((size, symbols), np.uint8),
        np.zeros(size, np.float32),
        np.zeros(2 * size, np.float32),
        np.zeros(size, np.int64),
    )


@inline
def _select(values: Reals, count: int, rank: int) -> float:
    """Quickselect: the value at `rank` if the first `count` were sorted. It reorders them."""
    low, high = 0, count - 1
    while low < high:
        pivot, i, j = values[rank], low, high
        while i <= j:
            while values[i] < pivot:
                i += 1
            while values[j] > pivot:
                j -= 1
            if i <= j:
                values[i], values[j] = values[j], values[i]
                i, j = i + 1, j - 1
        low, high = i if j < rank else low, j if rank < i else high
    return values[rank]


@inline
def _fork(paths: Paths, count: int, size: int, symbol: int, bit: int, live_llrs: int) -> int:
    """Extend each path by its likelier bit. Its other bit may replace a path of higher cost."""
    llr, words, costs, ranked, free = paths
    limit, offers = np.float32(0 if count == size else np.inf), count
    for path in range(count):
        words[path, symbol] |= bit * (llr[path, 1] < 0)
        ranked[path], limit = costs[path], max(limit, costs[path])
    for path in range(count):
        ranked[offers] = costs[path] + abs(llr[path, 1])
        offers += ranked[offers] < limit
    if offers == count:
        return count
    if offers > size:
        limit = min(limit, _select(ranked, offers, size))
    spare = 0
    for path in range(count):
        free[spare] = path
        spare += costs[path] >= limit
    parents = 0
    for path in range(count):
        ranked[parents] = path
        parents += costs[path] + abs(llr[path, 1]) < limit
    for number in range(parents):
        parent = int(ranked[number])
        if count < size:
            child, count = count, count + 1
        else:
            spare -= 1
            child = free[spare]
        for t in range(live_llrs):
            llr[child, t] = llr[parent, t]
        for t in range(words.shape[1]):
            words[child, t] = words[parent, t]
        words[child, symbol] ^= bit
        costs[child] = costs[parent] + abs(llr[parent, 1])
    return count


@inline
def _reach_input(llr: Reals, word: Integers, index: int, bit: int) -> None:
    """Compute the LLR of input `index` into `llr[1]`, by one g step and then f steps."""
    size = index & -index if index else len(word)
    if index:
        node, a, b, sums = llr[size:], llr[2 * size :], llr[3 * size :], word[index - size :]
        for t in range(size):
            node[t] = b[t] + (-a[t] if sums[t] & bit else a[t])
    while size > 1:
        size >>= 1
        node, a, b = llr[size:], llr[2 * size :], llr[3 * size :]
        for t in range(size):
            node[t] = max(min(a[t], b[t]), -max(a[t], b[t]))


@inline
def _add_partial_sums(word: Integers, index: int, bit: int) -> None:
    size = 1
    while index & size:
        for t in range(index + 1 - size, index + 1):
            word[t - size] ^= word[t] & bit
        size *= 2


@inline
def _fill_list(frozen: Flags, llr: Reals, paths: Paths, size: int) -> int:
    count, symbols, words = 1, llr.shape[1], paths.words
    words[0], paths.costs[0] = 0, 0
    for level in range(len(frozen)):
        bit = 1 << level
        if not frozen[level].any():
            for symbol in range(symbols):
                for path in range(count):
                    paths.llr[path, 1] = llr[bit - 1 + words[path, symbol], symbol]
                count = _fork(paths, count, size, symbol, bit, 0)
            continue
        for path in range(count):
            for symbol in range(symbols):
                paths.llr[path, symbols + symbol] = llr[bit - 1 + words[path, symbol], symbol]
        for index in range(symbols):
            for path in range(count):
                _reach_input(paths.llr[path], words[path], index, bit)
            if frozen[level, index]:
                for path in range(count):
                    paths.costs[path] -= min(paths.llr[path, 1], np.float32(0))
            else:
                count = _fork(paths, count, size, index, bit, 2 * symbols)
            for path in range(count):
                _add_partial_sums(words[path], index, bit)
    return count


@inline
def _is_valid(code: ListCode, word: Integers) -> bool:
    syndrome = total = 0
    for symbol in range(len(word)):
        syndrome ^= code.syndromes[symbol, word[symbol]]
        total += code.tallies[word[symbol]]
    return syndrome == 0 and total == code.total


@kernel
def _decode_frames(
    code: ListCode,
    llr: Reals,
    sizes: Integers,
    paths: Paths,
    words: Integers,
    tries: Integers,
    valid: Flags,
) -> None:
    costs = paths.costs
    for frame in range(len(llr)):
        for size in sizes:
            count, best, cheapest = _fill_list(code.frozen, llr[frame], paths, size), -1, 0
            for path in range(count):
                cheapest = path if costs[path] < costs[cheapest] else cheapest
                if (best < 0 or costs[path] < costs[best]) and _is_valid(code, paths.words[path]):
                    best = path
            rank = 0
            for path in range(count):
                rank += costs[path] < costs[best]
            tries[frame] += 1
            valid[frame] = best >= 0 and (size == sizes[-1] or rank < size // GROWTH)
            for symbol in range(words.shape[1]):
                words[frame, symbol] = paths.words[best if valid[frame] else cheapest, symbol]
            if valid[frame]:
                break


def decode_frames(code: ListCode, llr: Reals, sizes: Integers) -> tuple[Integers, Integers, Flags]:
    """`decode_reference` for each of (frames, rows, symbols) LLRs."""
    frames, _, symbols = llr.shape
    words = np.empty((frames, symbols), np.uint8)
    tries, valid = np.zeros(frames, np.int32), np.zeros(frames, bool)
    _decode_frames(code, llr, sizes, _paths(sizes[-1], symbols), words, tries, valid)
    return words, tries, valid
