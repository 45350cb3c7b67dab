"""The compiled CCDM matcher and dematcher. A vector holds one limb of several blocks' numbers.

Limbs are doubles, for which every CPU has vector products. All values are whole numbers below
2^45, so nothing is rounded unless it is meant to be. A limb may be negative.
"""

from typing import NamedTuple

from cosetshape.shaping.matching.matcher import LIMB_BITS, Limbs
from cosetshape.simd.compile import elements_of, inline, kernel
from cosetshape.simd.ops import multiply_add, where
from cosetshape.simd.vector import Vector, fill, load, store
from cosetshape.support.arrays import Integers, Reals

LANES, _VECTOR = 64, elements_of(float)
_BASE = float(1 << LIMB_BITS)
_ROUNDER = 1.5 * 2**52


class Lanes(NamedTuple):
    """The state of `LANES` blocks, which lie along the last axis of each array."""

    rank: Reals
    """The index, by limb."""
    words: Reals
    stock: Reals
    amplitude: Reals
    below: Reals
    """How many remaining symbols have a lower amplitude than the chosen one."""
    same: Reals
    """How many remaining symbols have the chosen amplitude."""
    index_carry: Reals
    words_carry: Reals


@inline
def _nearest(value: Vector, factor: float) -> Vector:
    return multiply_add(value, factor, _ROUNDER) - _ROUNDER


@inline
def _choose(lanes: Lanes, left: int, width: int) -> None:
    """Choose each amplitude: count the a ≥ 1 with index · left ≥ words · (stock of amplitudes < a)."""
    for lane in range(0, LANES, _VECTOR):
        amplitude = below = fill(lanes.rank, 0)
        for lower in range(len(lanes.stock) - 1):
            below += load(lanes.stock, lower * LANES + lane)
            # From the top down, the sum is exact until it is too large to change its sign.
            surplus = fill(below, 0)
            for at in range((width - 1) * LANES + lane, -1, -LANES):
                limb = load(lanes.rank, at) * left - load(lanes.words, at) * below
                surplus = multiply_add(surplus, _BASE, limb)
            amplitude = where(surplus < 0, amplitude, amplitude + 1)
        store(lanes.amplitude, lane, amplitude)


@inline
def _take_from_stock(lanes: Lanes) -> None:
    for lane in range(0, LANES, _VECTOR):
        given = load(lanes.amplitude, lane)
        amplitude = below = same = fill(given, 0)
        for number in range(len(lanes.stock) - 1, -1, -1):
            present = load(lanes.stock, number * LANES + lane) > 0
            same = where(present & (given == number), fill(given, 1), same)
            amplitude = where(present, fill(given, number), amplitude)
        amplitude = where(same > 0, given, amplitude)
        for number in range(len(lanes.stock)):
            stock = load(lanes.stock, number * LANES + lane)
            below = where(amplitude > number, below + stock, below)
            same = where(amplitude == number, stock, same)
            store(lanes.stock, number * LANES + lane, where(amplitude == number, stock - 1, stock))
        store(lanes.below, lane, below)
        store(lanes.same, lane, same)


@inline
def _store_with_carry(numbers: Reals, at: int, value: Vector, carries: Reals, lane: int) -> None:
    """Store a limb's low part plus the incoming carry, and keep its high part as the next carry."""
    high = _nearest(value, 1 / _BASE)
    store(numbers, at, multiply_add(high, -_BASE, value) + load(carries, lane))
    store(carries, lane, high)


@inline
def _narrow(lanes: Lanes, left: int, width: int, sign: int) -> None:
    """Set index ±= words · below / left, and words = words · same / left. Both divisions are exact."""
    remainders, reciprocal = lanes.words_carry, 1 / left
    for lane in range(0, LANES, _VECTOR):
        store(remainders, lane, fill(remainders, 0))
    for row in range((width - 1) * LANES, -1, -LANES):
        for lane in range(0, LANES, _VECTOR):
            value = multiply_add(load(remainders, lane), _BASE, load(lanes.words, row + lane))
            quotient = _nearest(value, reciprocal)
            store(lanes.words, row + lane, quotient)
            store(remainders, lane, multiply_add(quotient, -left, value))
    for lane in range(0, LANES, _VECTOR):
        remainder, below = load(remainders, lane), load(lanes.below, lane) * sign
        store(lanes.below, lane, below)
        store(lanes.index_carry, lane, _nearest(remainder * below, reciprocal))
        store(lanes.words_carry, lane, _nearest(remainder * load(lanes.same, lane), reciprocal))
    for row in range(0, width * LANES, LANES):
        for lane in range(0, LANES, _VECTOR):
            share, at = load(lanes.words, row + lane), row + lane
            index = multiply_add(share, load(lanes.below, lane), load(lanes.rank, at))
            _store_with_carry(lanes.rank, at, index, lanes.index_carry, lane)
            _store_with_carry(
                lanes.words, at, share * load(lanes.same, lane), lanes.words_carry, lane
            )
    # In dematching the index is wider than `words`, so its last carry goes into the next limb.
    for lane in range(0, LANES, _VECTOR):
        at = width * LANES + lane
        store(lanes.rank, at, load(lanes.rank, at) + load(lanes.index_carry, lane))


@kernel
def walk(
    composition: Integers,
    total: Integers,
    widths: Integers,
    lanes: Lanes,
    indices: Limbs,
    words: Integers,
    matching: bool,
) -> None:
    """If `matching`, fill `words` from `indices`. Otherwise fill the zeroed `indices` from `words`."""
    length, blocks = words.shape
    for first in range(0, blocks, LANES):
        present = min(LANES, blocks - first)
        for lane in range(LANES):
            for limb in range(len(total)):
                lanes.rank[limb, lane] = indices[first + min(lane, present - 1), limb]
                lanes.words[limb, lane] = total[limb]
            for number in range(len(composition)):
                lanes.stock[number, lane] = composition[number]
        for symbol in range(length):
            amplitudes = words[symbol, first:]
            if matching:
                _choose(lanes, length - symbol, widths[symbol])
                for lane in range(present):
                    amplitudes[lane] = lanes.amplitude[lane]
            else:
                for lane in range(present):
                    lanes.amplitude[lane] = amplitudes[lane]
            _take_from_stock(lanes)
            _narrow(lanes, length - symbol, widths[symbol], -1 if matching else 1)
        for lane in range(present):
            carry = 0
            for limb in range(len(total)):
                carry += int(lanes.rank[limb, lane])
                indices[first + lane, limb] = carry
                carry >>= LIMB_BITS
