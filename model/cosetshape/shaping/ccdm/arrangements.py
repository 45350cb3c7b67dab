"""The words of one composition, and the walk that numbers them."""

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
    """Of the `words` that go on from a prefix, a share stock[a] / left goes on with amplitude a."""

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
        """An amplitude that is used up counts as the least one in stock."""
        stock, words, index = list(self.composition), multinomial(self.composition), 0
        for left, given in zip(range(self.length, 0, -1), word, strict=True):
            amplitude = given if stock[given] else next(a for a, n in enumerate(stock) if n)
            index += words * sum(stock[:amplitude]) // left
            words = words * stock[amplitude] // left
            stock[amplitude] -= 1
        return index % (1 << self.bits)

    @cached_property
    def _widths(self) -> Integers:
        """The limbs that hold the number of words at each symbol, whatever came before."""
        stock, words, widths = list(self.composition), multinomial(self.composition), []
        for left in range(self.length, 0, -1):
            # Limbs are signed, and lag behind their carries.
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
