"""Enumerative coding of the words within an energy limit."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from cosetshape.shaping.ess.kernels import TOGETHER, VECTOR_LIMBS, Table, walk
from cosetshape.shaping.matching.matcher import (
    Limbs,
    Matcher,
    bits_to_limbs,
    energy_level,
    limbs_for,
    limbs_to_bits,
)
from cosetshape.support.arrays import Bits, Integers
from cosetshape.support.errors import InputError

_MOST_COUNTS, _MOST_COUNT_BITS = 1 << 21, 1 << 31


@dataclass(frozen=True)
class Sphere(Matcher):
    """An ESS matcher on the smallest sphere with at least 2^`bits` words.

    If `mantissa_bits` is set, each count is rounded down to that many significant bits.
    """

    mantissa_bits: int | None = None

    def __post_init__(self) -> None:
        most = (self.amplitudes.bit_length() - 1) * self.length
        if self.bits > most:
            raise InputError(
                f"shaping.bits = {self.bits}; allowed with shaping.length = {self.length}: "
                f"1 to {most}"
            )
        _counts(self)

    @property
    def counts(self) -> list[list[int]]:
        """`counts[budget][symbols]`: how many words of that length have Σ `energy_level` ≤ budget."""
        return _counts(self)

    @property
    def levels(self) -> int:
        return len(self.counts)

    @property
    def max_energy(self) -> int:
        return self.length + 8 * (self.levels - 1)

    @property
    def entry_bits(self) -> int:
        """The width of a table entry: the largest count that is read, or its mantissa and exponent."""
        width = self.counts[-1][-2].bit_length()
        mantissa = min(self.mantissa_bits or width, width)
        return mantissa + (width - mantissa).bit_length()

    @property
    def table_bits(self) -> int:
        return self.length * self.levels * self.entry_bits

    def word_of(self, index: int) -> list[int]:
        counts, budget, word = self.counts, self.levels - 1, []
        for left in reversed(range(self.length)):
            amplitude = 0
            while index >= (count := counts[budget - energy_level(amplitude)][left]):
                index, amplitude = index - count, amplitude + 1
            word.append(amplitude)
            budget -= energy_level(amplitude)
        return word

    def index_of(self, word: Sequence[int]) -> int:
        """Dematch a word. An amplitude beyond the energy budget is read as the largest within it."""
        counts, budget, index = self.counts, self.levels - 1, 0
        for left, given in zip(reversed(range(self.length)), word, strict=True):
            amplitude = max(each for each in range(given + 1) if energy_level(each) <= budget)
            index += sum(counts[budget - energy_level(lower)][left] for lower in range(amplitude))
            budget -= energy_level(amplitude)
        return index % (1 << self.bits)

    @property
    def _limbs(self) -> int:
        return -(-int(_table(self).widths[0]) // VECTOR_LIMBS) * VECTOR_LIMBS

    def _walk(self, indices: Limbs, words: Integers, matching: bool) -> None:
        active, budgets = np.empty(TOGETHER, np.uint32), np.empty(TOGETHER, np.int64)
        walk(_table(self), indices, words, active, budgets, matching)

    def words_of(self, indices: Bits) -> Integers:
        words = np.zeros((self.length, len(indices)), np.uint8)
        self._walk(bits_to_limbs(indices, self._limbs), words, matching=True)
        return words

    def indices_of(self, words: Integers) -> Bits:
        indices = bits_to_limbs(np.zeros((words.shape[1], 1), np.uint8), self._limbs)
        self._walk(indices, words, matching=False)
        return limbs_to_bits(indices, self.bits)


def _rounded_down(count: int, mantissa_bits: int | None) -> int:
    exponent = max(count.bit_length() - mantissa_bits, 0) if mantissa_bits else 0
    return count >> exponent << exponent


@lru_cache(maxsize=4)
def _counts(sphere: Sphere) -> list[list[int]]:
    """Raise the budget until a whole block has enough words."""
    levels = list(map(energy_level, range(sphere.amplitudes)))
    counts: list[list[int]] = []
    while not counts or counts[-1][-1] < 1 << sphere.bits:
        budget, row = len(counts), [1]
        if budget * sphere.length > min(_MOST_COUNTS, _MOST_COUNT_BITS // sphere.bits):
            raise InputError(
                f"shaping.length = {sphere.length} with shaping.bits = {sphere.bits} needs too "
                "large a table; allowed: a shorter block, or fewer bits"
            )
        counts.append(row)
        after = [counts[budget - level] for level in levels if level <= budget]
        for left in range(sphere.length):
            row.append(_rounded_down(sum([each[left] for each in after]), sphere.mantissa_bits))
    return counts


@lru_cache(maxsize=4)
def _table(sphere: Sphere) -> Table:
    counts, lefts = sphere.counts, range(sphere.length - 1, -1, -1)
    # Each count is as wide as the index that it is subtracted from.
    widths = [limbs_for(counts[-1][left + 1].bit_length()) for left in lefts]
    octets = b"".join(
        row[left].to_bytes(4 * width, "little")
        for left, width in zip(lefts, widths, strict=True)
        for row in counts
    )
    starts = np.cumsum([0, *widths[:-1]]) * len(counts)
    # The last load reads a whole vector.
    limbs = np.frombuffer(octets + bytes(4 * VECTOR_LIMBS), "<u4")
    return Table(limbs, starts, np.array(widths), len(counts) - 1)
