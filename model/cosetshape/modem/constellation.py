"""The points that words of plane bits are sent as."""

from abc import ABC, abstractmethod
from fractions import Fraction
from typing import ClassVar

import numpy as np

from cosetshape.support.arrays import Bits, Integers, Numbers, Reals
from cosetshape.support.kinds import Kind
from cosetshape.support.settings import Settings


class Constellation(Kind, ABC):
    """A word has a bit from each of `planes` planes, plane p in bit p. A kind must be hashable.

    The chain carries real numbers: a word becomes `reals` of them, I then Q. The demapper needs
    nothing but the `points`.
    """

    planes: int
    dimensions: int
    """Real numbers in a symbol of the modulation."""
    reals: ClassVar[int]
    unit: ClassVar[str]
    """What its real numbers are called."""
    frac: ClassVar[int] = 0
    """Fractional bits of `points` and of symbols."""
    alphabet: ClassVar[str] = ""
    """If set, it takes only the codes of this alphabet."""

    @classmethod
    @abstractmethod
    def build(cls, settings: Settings, rate: Fraction) -> "Constellation":
        """For a code of this nominal rate."""

    @classmethod
    @abstractmethod
    def bits_per_symbol(cls, settings: Settings) -> int:
        """Of a symbol of the modulation."""

    @property
    @abstractmethod
    def label(self) -> str: ...

    @property
    @abstractmethod
    def points(self) -> Integers:
        """int16, for each word: one number, or a row of `reals`."""

    @property
    @abstractmethod
    def symbol_bits(self) -> int:
        """The width of a signed number that holds any of `points`."""

    @property
    @abstractmethod
    def energies(self) -> Numbers:
        """The energy per real number of each word, less any last planes that do not change it."""

    @abstractmethod
    def limit_db(self, bits: float) -> float:
        """The Es/N0 from which the design SNR counts its margin, at these bits a real number."""

    @property
    def uniform_energy(self) -> float:
        return float(self.energies.mean())

    def levels(self, symbols: Integers) -> Numbers:
        """Symbols on the scale of the noise and the samples."""
        return symbols * np.float32(2.0**-self.frac) if self.frac else symbols

    @property
    def coordinates(self) -> Reals:
        """(words, `reals`), on that scale."""
        return self.levels(self.points).astype(np.float64).reshape(-1, self.reals)

    def modulate_reference(self, planes: Bits) -> Integers:
        """Map (planes, words) bits to one row of symbols."""
        words = sum(bits.astype(int) << plane for plane, bits in enumerate(planes))
        return self.points[words].ravel()

    @abstractmethod
    def modulate(self, codewords: Bits) -> Integers:
        """The fast form, for (frames, planes · words) bits, plane after plane."""
