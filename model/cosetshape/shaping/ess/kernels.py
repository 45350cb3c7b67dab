"""The compiled ESS matcher and dematcher. A vector holds several limbs of one number.

A group of blocks takes each symbol together, which keeps that symbol's counts in cache. Blocks that
go on to a larger amplitude are gathered in a list, since a branch on that could not be predicted.
"""

from typing import NamedTuple

import numpy as np

from cosetshape.shaping.matching.matcher import LIMB_BITS, Limbs
from cosetshape.simd.compile import elements_of, inline, kernel
from cosetshape.simd.ops import mask_to_word, where, word_to_mask
from cosetshape.simd.vector import Vector, load, store
from cosetshape.support.arrays import Integers

VECTOR_LIMBS = elements_of(np.uint32)
TOGETHER = 256


class Table(NamedTuple):
    """For symbol t, `rows` counts of `widths[t]` limbs lie from `starts[t]` on.

    They are those of the budgets from `lowest[t]` up. The first and the last are 0, and stand for
    all beyond the band.
    """

    limbs: Integers
    starts: Integers
    widths: Integers
    lowest: Integers
    rows: int
    largest_budget: int


@inline
def _address(table: Table, symbol: int, budget: int) -> int:
    row = min(max(budget - table.lowest[symbol], 0), table.rows - 1)
    return table.starts[symbol] + row * table.widths[symbol]


@inline
def _count(table: Table, at: int, limb: int, width: int) -> Vector:
    own = np.uint64((1 << min(width - limb, VECTOR_LIMBS)) - 1)
    return where(word_to_mask(table.limbs, own), load(table.limbs, at + limb), 0)


@inline
def _carries(generate: Vector, propagate: Vector, carry: np.uint64) -> np.uint64:
    """Carry look-ahead by one addition: bit i of the result is the carry, or borrow, into limb i."""
    through = mask_to_word(propagate)
    return ((mask_to_word(generate) << np.uint64(1) | carry) + through) ^ through


@inline
def _is_below(indices: Limbs, row: int, table: Table, at: int, width: int) -> int:
    borrow = np.uint64(0)
    for limb in range(0, width, VECTOR_LIMBS):
        index, count = load(indices, row + limb), _count(table, at, limb, width)
        borrow = _carries(index < count, index == count, borrow) >> np.uint64(VECTOR_LIMBS)
    return np.int64(borrow)  # type: ignore[return-value]


@inline
def _subtract(indices: Limbs, row: int, table: Table, at: int, width: int) -> None:
    borrow = np.uint64(0)
    for limb in range(0, width, VECTOR_LIMBS):
        index, count = load(indices, row + limb), _count(table, at, limb, width)
        borrows, rest = _carries(index < count, index == count, borrow), index - count
        store(indices, row + limb, where(word_to_mask(indices, borrows), rest - 1, rest))
        borrow = borrows >> np.uint64(VECTOR_LIMBS)


@inline
def _add(indices: Limbs, row: int, table: Table, at: int, width: int) -> None:
    carry, limb = np.uint64(0), 0
    while limb < width or (carry and limb < indices.shape[1]):
        index = load(indices, row + limb)
        total = index + _count(table, at, min(limb, width), width)
        carries = _carries(total < index, total == (1 << LIMB_BITS) - 1, carry)
        store(indices, row + limb, where(word_to_mask(indices, carries), total + 1, total))
        carry, limb = carries >> np.uint64(VECTOR_LIMBS), limb + VECTOR_LIMBS


@kernel
def walk(
    table: Table,
    indices: Limbs,
    words: Integers,
    active: Integers,
    budgets: Integers,
    matching: bool,
) -> None:
    """If `matching`, fill the zeroed `words` from `indices`. Otherwise fill `indices` from `words`."""
    (length, blocks), limbs = words.shape, indices.shape[1]
    for first in range(0, blocks, TOGETHER):
        present = min(TOGETHER, blocks - first)
        for block in range(present):
            budgets[block] = table.largest_budget
        for symbol in range(length):
            width, word = table.widths[symbol], words[symbol, first:]
            for block in range(present):
                active[block] = block
            count, amplitude = present, 0
            while count:
                waiting, count, amplitude = count, 0, amplitude + 1
                for place in range(waiting):
                    each = active[np.uint64(count)] = active[place]
                    if matching:
                        row, at = (first + each) * limbs, _address(table, symbol, budgets[each])
                        count += 1 - _is_below(indices, row, table, at, width)
                    else:
                        count += (amplitude <= word[each]) & (amplitude <= budgets[each])
                for place in range(count):
                    each = active[place]
                    row, at = (first + each) * limbs, _address(table, symbol, budgets[each])
                    if matching:
                        _subtract(indices, row, table, at, width)
                        word[each] = amplitude
                    else:
                        _add(indices, row, table, at, width)
                    # energy_level(a) − energy_level(a − 1) = a.
                    budgets[each] -= amplitude
