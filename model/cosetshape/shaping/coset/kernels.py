"""The compiled coset search: a Walsh–Hadamard transform, with one block per SIMD element."""

from typing import NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros

from cosetshape.simd.compile import inline, kernel
from cosetshape.simd.ops import (
    absolute,
    convert,
    mask_to_word,
    minimum,
    where,
    word_to_mask,
)
from cosetshape.simd.vector import Vector, element_count, fill, load, store
from cosetshape.support.arrays import Integers

# A 256-point transform in two passes of 16: a pass fits the registers, and the bins fit the L1 cache.
BIN_BITS = 8
BINS, ROW = 1 << BIN_BITS, 16
# Bins lie by column and their sums by row, at a stride that spreads a column over the cache's sets.
ROW_STRIDE = ROW + 1
_PLACE_BITS = 2 * ROW - 1

Four = tuple[Vector, Vector, Vector, Vector]


class TermTable(NamedTuple):
    """The energy's Walsh terms. Term t XORs the block bits in row t of the CSR `bit_starts`, `bits`.

    Row z of the CSR `flip_starts`, `flips` lists the terms whose sign flips on reaching a step
    whose number ends in z zero bits.
    """

    weights: Integers
    bins: Integers
    bit_starts: Integers
    bits: Integers
    flip_starts: Integers
    flips: Integers
    parity: int  # of every candidate's sum, so that two sums that differ do so by 2 or more


@inline
def _butterflies(a: Vector, b: Vector, c: Vector, d: Vector) -> Four:
    return (a + b) + (c + d), (a - b) + (c - d), (a + b) - (c + d), (a - b) - (c - d)


@inline
def _load_four(source: Integers, at: int, step: int) -> Four:
    a, b = load(source, at), load(source, at + step)
    return _butterflies(a, b, load(source, at + 2 * step), load(source, at + 3 * step))


@inline
def _store_four(target: Integers, at: int, step: int, values: Four) -> None:
    a, b, c, d = _butterflies(*values)
    store(target, at, a)
    store(target, at + step, b)
    store(target, at + 2 * step, c)
    store(target, at + 3 * step, d)


@inline
def _least_of_four(a: Vector, b: Vector, c: Vector, d: Vector) -> Vector:
    return minimum(a + b - absolute(c + d), a - b - absolute(c - d))


@inline
def _half_transform(source: Integers, at: int) -> tuple[Four, Four, Four, Four]:
    """The first two stages of a 16-point transform. Each group of four needs two more."""
    step = element_count(source)
    a, b = _load_four(source, at, step), _load_four(source, at + 4 * step, step)
    c, d = _load_four(source, at + 8 * step, step), _load_four(source, at + 12 * step, step)
    return (
        (a[0], b[0], c[0], d[0]),
        (a[1], b[1], c[1], d[1]),
        (a[2], b[2], c[2], d[2]),
        (a[3], b[3], c[3], d[3]),
    )


@inline
def _transform_column(bins: Integers, sums: Integers, column: int) -> None:
    at, step = column * element_count(bins), ROW_STRIDE * element_count(bins)
    a, b, c, d = _half_transform(bins, ROW * at)
    _store_four(sums, at, 4 * step, a)
    _store_four(sums, at + step, 4 * step, b)
    _store_four(sums, at + 2 * step, 4 * step, c)
    _store_four(sums, at + 3 * step, 4 * step, d)


@inline
def _least_of_row(sums: Integers, row: int) -> Vector:
    a, b, c, d = _half_transform(sums, row * ROW_STRIDE * element_count(sums))
    first = minimum(_least_of_four(*a), _least_of_four(*b))
    return minimum(first, minimum(_least_of_four(*c), _least_of_four(*d)))


@inline
def _add_term(terms: TermTable, t: int, negative: Integers, times: int, bins: Integers) -> None:
    at = terms.bins[t] * element_count(bins)
    weight, total = fill(bins, times * ROW * terms.weights[t]), load(bins, at)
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
        for number in range(BINS):
            store(bins, number * elements, fill(bins, 0))
        # These bins add twice a candidate's place in its row, so the minimum's low bits locate it.
        store(bins, 0, fill(bins, ROW - 1 - ROW * terms.parity))
        for number in 1, 2, 4, 8:
            store(bins, number * ROW * elements, fill(bins, -number))
        for t in range(len(terms.weights)):
            negative[t] = 0
            for at in range(terms.bit_starts[t], terms.bit_starts[t + 1]):
                negative[t] ^= blocks[terms.bits[at], group]
            _add_term(terms, t, negative, 1, bins)
        best, best_step, best_row = highest, fill(bins, 0), fill(bins, 0)
        for step in range(1 << (len(terms.flip_starts) - 1)):
            if step:
                zeros = trailing_zeros(step)
                for at in range(terms.flip_starts[zeros], terms.flip_starts[zeros + 1]):
                    negative[terms.flips[at]] = ~negative[terms.flips[at]]
                    _add_term(terms, terms.flips[at], negative, 2, bins)
            for column in range(ROW):
                _transform_column(bins, sums, column)
            before = best
            for row in range(BINS // ROW):
                least = _least_of_row(sums, row)
                better = least | _PLACE_BITS < best
                best, best_row = where(better, least, best), where(better, row, best_row)
            best_step = where(best < before, step, best_step)
        winner = convert(convert(best_step, np.uint16), np.int32) << BIN_BITS
        winner |= convert(best_row * ROW + ((best & _PLACE_BITS) >> 1), np.int32)
        store(index, group * elements, winner)
        store(total, group * elements, convert((best >> 5) * 2 + terms.parity, np.int32))
        for bit in range(len(index_bits)):
            index_bits[bit, group] = mask_to_word(winner & (1 << bit) != 0)
