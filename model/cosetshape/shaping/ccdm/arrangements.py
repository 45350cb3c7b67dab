"""Enumerative coding of the words of one composition."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cosetshape.shaping.ccdm.composition import multinomial
from cosetshape.shaping.ccdm.kernels import LANES, Lanes, walk
from cosetshape.shaping.matching.matcher import (
    Limbs,
    Matcher,
    bits_to_limbs,
    limbs_for,
    limbs_to_bits,
)
from cosetshape.simd.compile import elements_of, vector_memory
from cosetshape.support.arrays import Bits, Integers


@dataclass(frozen=True)
class Arrangements(Matcher):
    """A CCDM matcher. Of the words with a given prefix, a share stock[a] / left continues with a.

    stock[a] counts the symbols of amplitude a that are still to be placed, and `left` all of them.
    """

    composition: tuple[int, ...]

    def word_of(self, index: int) -> list[int]:
        stock, words, word = list(self.composition), multinomial(self.composition), []
        for left in range(self.length, 0, -1):
            amplitude = 0
            while index >= (count := words * stock[amplitude] // left):
                index, amplitude = index - count, amplitude + 1
            word.append(amplitude)
            words = count
            stock[amplitude] -= 1
        return word

    def index_of(self, word: Sequence[int]) -> int:
        """Dematch a word. An amplitude that is used up is read as the lowest one that remains."""
        stock, words, index = list(self.composition), multinomial(self.composition), 0
        for left, given in zip(range(self.length, 0, -1), word, strict=True):
            amplitude = given if stock[given] else next(a for a, n in enumerate(stock) if n)
            index += words * sum(stock[:amplitude]) // left
            words = words * stock[amplitude] // left
            stock[amplitude] -= 1
        return index % (1 << self.bits)

    @cached_property
    def _widths(self) -> Integers:
        """For each symbol: how many limbs hold the count of remaining words, after any prefix."""
        stock, words, widths = list(self.composition), multinomial(self.composition), []
        for left in range(self.length, 0, -1):
            # Two spare bits, since limbs are signed and carries are propagated late.
            widths.append(limbs_for(words.bit_length() + 2))
            words = words * max(stock) // left
            stock[stock.index(max(stock))] -= 1
        return np.array(widths)

    def _walk(self, indices: Limbs, words: Integers, matching: bool) -> None:
        limbs = indices.shape[1]
        total = np.frombuffer(multinomial(self.composition).to_bytes(4 * limbs, "little"), "<u4")
        rows = limbs + 1, limbs, self.amplitudes, 1, 1, 1, 1, 1
        arrays = [vector_memory(count * LANES // elements_of(float), float) for count in rows]
        lanes = Lanes(*(each.reshape(-1, LANES) for each in arrays[:3]), *arrays[3:])  # type: ignore[arg-type]
        walk(np.array(self.composition), total, self._widths, lanes, indices, words, matching)

    def words_of(self, indices: Bits) -> Integers:
        words = np.empty((self.length, len(indices)), np.uint8)
        self._walk(bits_to_limbs(indices, self._widths[0]), words, matching=True)
        return words

    def indices_of(self, words: Integers) -> Bits:
        indices = np.zeros((words.shape[1], self._widths[0]), np.uint32)
        self._walk(indices, words, matching=False)
        return limbs_to_bits(indices, self.bits)
