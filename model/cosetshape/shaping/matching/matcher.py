"""A distribution matcher: from an index to a word of amplitudes, and back."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from cosetshape.simd.compile import elements_of, vector_memory
from cosetshape.support.arrays import Bits, Integers

LIMB_BITS = 32
Limbs = Integers
"""Indices for a kernel: uint32 of shape (blocks, limbs), the lowest limb first."""


def limbs_for(bits: int) -> int:
    return max(-(-bits // LIMB_BITS), 1)


def bits_to_limbs(indices: Bits, limbs: int) -> Limbs:
    """Pack each row of bits, MSB first, into limbs."""
    padded = np.zeros((len(indices), limbs * LIMB_BITS), np.uint8)
    padded[:, -indices.shape[1] :] = indices
    numbers = vector_memory(-(-len(indices) * limbs // elements_of(np.uint32)), np.uint32)
    aligned = numbers[: len(indices) * limbs].reshape(-1, limbs)
    aligned[:] = np.packbits(padded, axis=1).view(">u4")[:, ::-1]
    return aligned  # type: ignore[return-value]


def limbs_to_bits(indices: Limbs, bits: int) -> Bits:
    """Unpack the low `bits` bits of each index, MSB first."""
    octets = np.ascontiguousarray(indices[:, ::-1], ">u4").view(np.uint8)
    return np.unpackbits(octets, axis=1)[:, -bits:]


def energy_level(amplitude: int) -> int:
    """a(a + 1)/2. Amplitude number a is sent as ±(2a + 1), whose energy is 1 + 8 times this."""
    return amplitude * (amplitude + 1) // 2


@dataclass(frozen=True)
class Matcher(ABC):
    """Numbers words of `length` amplitudes in lexicographic order. The first 2^`bits` are the code.

    A word holds amplitude numbers, from 0 to `amplitudes` − 1.
    """

    amplitudes: int
    length: int
    bits: int

    @abstractmethod
    def word_of(self, index: int) -> list[int]:
        """The reference form of matching."""

    @abstractmethod
    def index_of(self, word: Sequence[int]) -> int:
        """The reference form of dematching. Any word gives an index below 2^`bits`."""

    @abstractmethod
    def words_of(self, indices: Bits) -> Integers:
        """The fast form of `word_of`: from (blocks, bits), MSB first, to uint8 (length, blocks)."""

    @abstractmethod
    def indices_of(self, words: Integers) -> Bits:
        """The fast form of `index_of`: from uint8 (length, blocks) to (blocks, bits)."""

    def turning_points(self, index: int) -> Iterator[int]:
        """Near `index`, the pairs of indices between which a symbol steps to its next amplitude.

        The upper index equals a sum of counts exactly, and the lower one borrows through every limb.
        """
        word = self.word_of(index)
        for symbol in range(0, self.length, -(-self.length // 8)):
            first = self.index_of([*word[: symbol + 1], *[0] * (self.length - symbol - 1)])
            yield from (max(first - 1, 0), first)
