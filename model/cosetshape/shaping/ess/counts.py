"""The table of ESS: how many words are left from each state, in a whole sphere or in a band of it."""

import math
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from cosetshape.shaping.matching.matcher import Matcher, energy_level
from cosetshape.support.errors import InputError

Counts = list[list[int]]
"""`counts[budget][symbols]`: the words of that length whose `energy_level`s fit that budget."""

_MOST_COUNTS, _MOST_COUNT_BITS = 1 << 21, 1 << 31
_SLACK_BITS = 1e-6
"""More than the rounding errors of an estimate in floating point."""


def _rounded_down(count: int, mantissa_bits: int | None) -> int:
    exponent = max(count.bit_length() - mantissa_bits, 0) if mantissa_bits else 0
    return count >> exponent << exponent


def _levels(sizes: Matcher) -> list[int]:
    return list(map(energy_level, range(sizes.amplitudes)))


def _require_room(sizes: Matcher, budget: int) -> None:
    if budget * sizes.length > min(_MOST_COUNTS, _MOST_COUNT_BITS // sizes.bits):
        raise InputError(
            f"shaping.length = {sizes.length} with shaping.bits = {sizes.bits} needs too "
            "large a table; allowed: a shorter block, or fewer bits"
        )


def sphere_counts(sizes: Matcher, mantissa_bits: int | None) -> Counts:
    """Raise the budget until a whole block has enough words."""
    levels, counts = _levels(sizes), Counts()
    while not counts or counts[-1][-1] < 1 << sizes.bits:
        budget, row = len(counts), [1]
        _require_room(sizes, budget)
        counts.append(row)
        after = [counts[budget - level] for level in levels if level <= budget]
        for left in range(sizes.length):
            row.append(_rounded_down(sum([each[left] for each in after]), mantissa_bits))
    return counts


def band_starts(length: int, budget: int, band: int) -> list[int]:
    """The least sum of levels that is kept after 0, 1, …, `length` symbols. Halves round up."""
    centred = (
        (2 * budget * sent - (band - 1) * length) // (2 * length) for sent in range(length + 1)
    )
    return [max(0, min(each, budget - band + 1)) for each in centred]


def _promising_budgets(sizes: Matcher, band: int) -> Iterator[int]:
    """Those, up to about twice the least, whose band has enough words before any is rounded away.

    No sphere has more than Z(λ)^N·2^(λB) words, with Z(λ) = Σ 2^(−λ·level). Weighing each word so
    also keeps the counts near the diagonal within the range of floating point.
    """
    levels, tilts = np.array(_levels(sizes)), np.geomspace(1e-4, 16, 400)
    bounds = (sizes.bits - sizes.length * np.log2(np.exp2(-np.outer(tilts, levels)).sum(1))) / tilts
    least, tilt = max(math.floor(bounds.max()), 0), tilts[bounds.argmax()]
    steps = np.zeros(levels[-1] + 1)
    steps[levels] = np.exp2(-tilt * levels)
    for budget in range(least, 2 * least + 2 * int(levels[-1]) + 32):
        _require_room(sizes, budget)
        starts, width = band_starts(sizes.length, budget, band), min(band, budget + 1)
        weights, bits = np.ones(1), tilt * budget
        for before, start in pairwise(starts):
            weights = np.convolve(weights, steps)[start - before :][:width]
            if not weights.any():
                break
            bits += math.log2(top := weights.max())
            weights /= top
        else:
            unspent = budget - starts[-1] - np.arange(len(weights))
            if weights @ np.exp2(-tilt * unspent) >= 2 ** min(sizes.bits - bits - _SLACK_BITS, 999):
                yield budget


def _counts_in_band(sizes: Matcher, mantissa_bits: int | None, band: int, budget: int) -> Counts:
    levels, width = _levels(sizes), min(band, budget + 1)
    by_energy = np.zeros((sizes.length + 1, budget + 1 + levels[-1]), object)
    for left, start in enumerate(reversed(band_starts(sizes.length, budget, band))):
        if not left:
            by_energy[0, start : start + width] = 1
            continue
        sums = np.sum([by_energy[left - 1, start + level :][:width] for level in levels], axis=0)
        by_energy[left, start : start + width] = [_rounded_down(x, mantissa_bits) for x in sums]
    return list(by_energy[:, budget::-1].T.tolist())


def band_counts(sizes: Matcher, mantissa_bits: int | None, band: int) -> Counts:
    """For the least budget that gives enough words. The band moves with it, so each is counted anew."""
    for budget in _promising_budgets(sizes, band):
        counts = _counts_in_band(sizes, mantissa_bits, band, budget)
        if counts[-1][-1] >> sizes.bits:
            return counts
    raise InputError(
        f"shaping.band = {band} leaves fewer than 2^{sizes.bits} words of {sizes.length} symbols; "
        f"allowed: a wider band, {'a wider mantissa, ' * bool(mantissa_bits)}or fewer bits"
    )
