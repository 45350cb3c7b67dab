"""Enumerative coding of the words within an energy limit."""

from collections.abc import Sequence
from dataclasses import astuple, dataclass
from functools import cached_property, lru_cache

import numpy as np

from cosetshape.shaping.ess.counts import Counts, band_counts, band_starts, sphere_counts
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


@dataclass(frozen=True)
class Sphere(Matcher):
    """An ESS matcher on the smallest sphere with at least 2^`bits` words.

    If `mantissa_bits` is set, each count is rounded down to that many significant bits. If `band` is
    set, only that many energies are kept after each symbol, and the other counts are 0.
    """

    mantissa_bits: int | None = None
    band: int | None = None

    def __post_init__(self) -> None:
        most = (self.amplitudes.bit_length() - 1) * self.length
        if self.bits > most:
            raise InputError(
                f"shaping.bits = {self.bits}; allowed with shaping.length = {self.length}: "
                f"1 to {most}"
            )
        self.counts  # noqa: B018

    def __reduce__(self) -> tuple[type["Sphere"], tuple[int | None, ...]]:
        """A worker counts for itself, which is quicker than sending the tables."""
        return Sphere, astuple(self)

    @cached_property
    def counts(self) -> Counts:
        return _counts(self)

    @cached_property
    def count_bits(self) -> list[int]:
        """The width of the largest count, by the symbols that are left."""
        return [max(column).bit_length() for column in zip(*self.counts, strict=True)]

    @property
    def kept_levels(self) -> int:
        """The counts that a table holds for each symbol."""
        return min(self.band or self.levels, self.levels)

    @property
    def largest_budgets(self) -> list[int]:
        """After each symbol, the largest budget that is kept. A table's words count down from it."""
        budget = self.levels - 1
        return [budget - start for start in band_starts(self.length, budget, self.kept_levels)[1:]]

    @property
    def levels(self) -> int:
        return len(self.counts)

    @property
    def max_energy(self) -> int:
        return self.length + 8 * (self.levels - 1)

    @property
    def entry_bits(self) -> int:
        """The width of a table entry: the largest count that is read, or its mantissa and exponent."""
        width = max(self.count_bits[:-1])
        mantissa = min(self.mantissa_bits or width, width)
        return mantissa + (width - mantissa).bit_length()

    @property
    def table_bits(self) -> int:
        return self.length * self.kept_levels * self.entry_bits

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

    @cached_property
    def _table(self) -> Table:
        return _table(self)

    @property
    def _limbs(self) -> int:
        return -(-int(self._table.widths.max()) // VECTOR_LIMBS) * VECTOR_LIMBS

    def _walk(self, indices: Limbs, words: Integers, matching: bool) -> None:
        active, budgets = np.empty(TOGETHER, np.uint32), np.empty(TOGETHER, np.int64)
        walk(self._table, indices, words, active, budgets, matching)

    def words_of(self, indices: Bits) -> Integers:
        words = np.zeros((self.length, len(indices)), np.uint8)
        self._walk(bits_to_limbs(indices, self._limbs), words, matching=True)
        return words

    def indices_of(self, words: Integers) -> Bits:
        indices = bits_to_limbs(np.zeros((words.shape[1], 1), np.uint8), self._limbs)
        self._walk(indices, words, matching=False)
        return limbs_to_bits(indices, self.bits)


# A sphere keeps its own tables. These caches pass them on to an equal one.
@lru_cache(maxsize=4)
def _counts(sphere: Sphere) -> Counts:
    if sphere.band:
        return band_counts(sphere, sphere.mantissa_bits, sphere.band)
    return sphere_counts(sphere, sphere.mantissa_bits)


@lru_cache(maxsize=4)
def _table(sphere: Sphere) -> Table:
    counts, lefts = sphere.counts, range(sphere.length - 1, -1, -1)
    # Each count is as wide as the index that it is subtracted from.
    widths = [limbs_for(max(sphere.count_bits[left : left + 2])) for left in lefts]
    lowest, kept = np.array(sphere.largest_budgets) - sphere.kept_levels, sphere.kept_levels
    octets = b"".join(
        count.to_bytes(4 * width, "little")
        for left, width, below in zip(lefts, widths, lowest.tolist(), strict=True)
        for count in (0, *(row[left] for row in counts[below + 1 : below + 1 + kept]), 0)
    )
    starts = np.cumsum([0, *widths[:-1]]) * (kept + 2)
    # The last load reads a whole vector.
    limbs = np.frombuffer(octets + bytes(4 * VECTOR_LIMBS), "<u4")
    return Table(limbs, starts, np.array(widths), lowest, kept + 2, len(counts) - 1)
