"""The compiled coset search: one Walsh–Hadamard transform for a block in every element."""

from typing import NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from cosetshape.support.arrays import Integers
from cosetshape.support.simd.compile import inline, kernel
from cosetshape.support.simd.ops import convert, mask_to_word, minimum, where, word_to_mask
from cosetshape.support.simd.vector import Vector, element_count, fill, load, store

# Two passes of sixteen vectors each: a pass fits the registers, and the bins a first-level cache.
BIN_BITS = 8
BINS = 1 << BIN_BITS

Four = tuple[Vector, Vector, Vector, Vector]


class TermTable(NamedTuple):
    """Term t is made of the block bits in row t of a sparse table: `bit_starts`, `bits`.

    Row z of the other sparse table lists the terms whose sign flips on reaching a step that
    ends in z zero bits.
    """

    weights: Integers
    bins: Integers
    bit_starts: Integers
    bits: Integers
    flip_starts: Integers
    flips: Integers


@inline
def _butterflies(a: Vector, b: Vector, c: Vector, d: Vector) -> Four:
    return (a + b) + (c + d), (a - b) + (c - d), (a + b) - (c + d), (a - b) - (c - d)


@inline
def _load_four(source: Integers, at: int, step: int) -> Four:
    a, b = load(source, at), load(source, at + step)
    return _butterflies(a, b, load(source, at + 2 * step), load(source, at + 3 * step))


@inline
def _store_four(target: Integers, at: int, step: int, values: Four) -> Vector:
    a, b, c, d = _butterflies(*values)
    store(target, at, a)
    store(target, at + step, b)
    store(target, at + 2 * step, c)
    store(target, at + 3 * step, d)
    return minimum(minimum(a, b), minimum(c, d))


@inline
def _transform_sixteen(source: Integers, target: Integers, at: int, step: int) -> Vector:
    """Transform sixteen vectors that lie `step` apart, and return the least result."""
    a, b = _load_four(source, at, step), _load_four(source, at + 4 * step, step)
    c, d = _load_four(source, at + 8 * step, step), _load_four(source, at + 12 * step, step)
    first = _store_four(target, at, 4 * step, (a[0], b[0], c[0], d[0]))
    second = _store_four(target, at + step, 4 * step, (a[1], b[1], c[1], d[1]))
    third = _store_four(target, at + 2 * step, 4 * step, (a[2], b[2], c[2], d[2]))
    fourth = _store_four(target, at + 3 * step, 4 * step, (a[3], b[3], c[3], d[3]))
    return minimum(minimum(first, second), minimum(third, fourth))


@inline
def _add_term(terms: TermTable, t: int, negative: Integers, times: int, bins: Integers) -> None:
    at = terms.bins[t] * element_count(bins)
    weight, total = fill(bins, times * terms.weights[t]), load(bins, at)
    store(bins, at, where(word_to_mask(bins, negative[t]), total - weight, total + weight))


@kernel
def search_cosets(
    terms: TermTable,
    blocks: Integers,
    negative: Integers,
    bins: Integers,
    sums: Integers,
    index: Integers,
    index_bits: Integers,
    total: Integers,
) -> None:
    """Find the lowest index of the least sum of terms. A word of `blocks` has a bit per element.

    The low bits of the index name a bin; its high bits, one step each, flip the terms' signs.
    """
    elements = element_count(bins)
    highest = fill(bins, np.iinfo(bins.dtype).max)
    for group in range(blocks.shape[1]):
        bins[:] = 0
        for t in range(len(terms.weights)):
            negative[t] = 0
            for at in range(terms.bit_starts[t], terms.bit_starts[t + 1]):
                negative[t] ^= blocks[terms.bits[at], group]
            _add_term(terms, t, negative, 1, bins)
        best, best_step, best_bin = highest, fill(bins, 0), fill(bins, 0)
        for step in range(1 << (len(terms.flip_starts) - 1)):
            if step:
                zeros = trailing_zeros(step)
                for at in range(terms.flip_starts[zeros], terms.flip_starts[zeros + 1]):
                    negative[terms.flips[at]] = ~negative[terms.flips[at]]
                    _add_term(terms, terms.flips[at], negative, 2, bins)
            least = highest
            for row in range(16):
                _transform_sixteen(bins, sums, 16 * row * elements, elements)
            for column in range(16):
                least = minimum(
                    least, _transform_sixteen(sums, sums, column * elements, 16 * elements)
                )
            better = least < best
            if mask_to_word(better):
                first = best_bin
                for number in range(BINS - 1, -1, -1):
                    first = where(load(sums, number * elements) == least, number, first)
                best_bin = where(better, first, best_bin)
                best_step = where(better, step, best_step)
                best = minimum(best, least)
        winner = convert(convert(best_step, np.uint16), np.int32) << BIN_BITS
        winner |= convert(best_bin, np.int32)
        store(index, group * elements, winner)
        store(total, group * elements, convert(best, np.int32))
        for bit in range(len(index_bits)):
            index_bits[bit, group] = mask_to_word(winner & (1 << bit) != 0)
