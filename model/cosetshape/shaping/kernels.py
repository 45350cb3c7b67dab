"""The compiled coset search: one Walsh–Hadamard transform for a block in every lane."""

from typing import NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from cosetshape.arrays import Array
from cosetshape.simd.compile import inline, kernel
from cosetshape.simd.ops import convert, mask_to_word, minimum, where, word_to_mask
from cosetshape.simd.vector import Vector, fill, lane_count, load, store


class TermTable(NamedTuple):
    """Term t is made of block bits `bits[starts[t]:starts[t + 1]]`."""

    weights: Array
    columns: Array
    starts: Array
    bits: Array


@inline
def _parity(word: int) -> int:
    for shift in (16, 8, 4):
        word ^= word >> shift
    return 0x6996 >> (word & 15) & 1


@inline
def _butterflies(bins: Array, at: int, stride: int) -> tuple[Vector, Vector, Vector, Vector]:
    a, b = load(bins, at), load(bins, at + stride)
    c, d = load(bins, at + 2 * stride), load(bins, at + 3 * stride)
    return (a + b) + (c + d), (a - b) + (c - d), (a + b) - (c + d), (a - b) - (c - d)


@inline
def _transform(bins: Array) -> Vector:
    """Transform in place, two stages a pass, and return the least value."""
    lanes = lane_count(bins)
    stride = lanes
    least = fill(bins, np.iinfo(bins.dtype).max)
    if trailing_zeros(len(bins) // lanes) % 2:
        for at in range(0, len(bins), 2 * lanes):
            a, b = load(bins, at), load(bins, at + lanes)
            store(bins, at, a + b)
            store(bins, at + lanes, a - b)
        stride *= 2
    if stride == len(bins):
        return minimum(load(bins, 0), load(bins, lanes))
    while stride < len(bins):
        last = 4 * stride == len(bins)
        for quarter in range(0, len(bins) // 4, lanes):
            at = 4 * quarter - 3 * (quarter & (stride - 1))
            a, b, c, d = _butterflies(bins, at, stride)
            store(bins, at, a)
            store(bins, at + stride, b)
            store(bins, at + 2 * stride, c)
            store(bins, at + 3 * stride, d)
            if last:
                least = minimum(least, minimum(minimum(a, b), minimum(c, d)))
        stride *= 4
    return least


@kernel
def search_cosets(
    terms: TermTable,
    blocks: Array,
    values: Array,
    bins: Array,
    index: Array,
    index_bits: Array,
    total: Array,
) -> None:
    """Find the lowest index of the least sum of terms. A word of `blocks` has a bit per lane.

    The low bits of the index name a bin; its high bits, one step each, flip the terms' signs.
    """
    lanes = lane_count(bins)
    size = len(bins) // lanes
    low_bits = trailing_zeros(size)
    for group in range(blocks.shape[1]):
        for t in range(len(terms.weights)):
            odd = np.uint64(0)
            for at in range(terms.starts[t], terms.starts[t + 1]):
                odd ^= blocks[terms.bits[at], group]
            weight = fill(bins, terms.weights[t])
            store(values, t * lanes, where(word_to_mask(bins, odd), 0 - weight, weight))
        best = fill(bins, np.iinfo(bins.dtype).max)
        best_step = best_bin = fill(bins, 0)
        for step in range(1 << (len(index_bits) - low_bits)):
            for at in range(0, len(bins), lanes):
                store(bins, at, fill(bins, 0))
            for t in range(len(terms.weights)):
                at = (terms.columns[t] & (size - 1)) * lanes
                sign = 1 - 2 * _parity(step & (terms.columns[t] >> low_bits))
                store(bins, at, load(bins, at) + load(values, t * lanes) * sign)
            least = _transform(bins)
            better = least < best
            if mask_to_word(better):
                first = best_bin
                for number in range(size - 1, -1, -1):
                    first = where(load(bins, number * lanes) == least, number, first)
                best_bin = where(better, first, best_bin)
                best_step = where(better, step, best_step)
                best = minimum(best, least)
        winner = convert(convert(best_step, np.uint16), np.int32) << low_bits
        winner |= convert(best_bin, np.int32)
        store(index, group * lanes, winner)
        store(total, group * lanes, convert(best, np.int32))
        for bit in range(len(index_bits)):
            index_bits[bit, group] = mask_to_word(winner & (1 << bit) != 0)
