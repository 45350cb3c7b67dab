"""The base class of constellations, which map labels to points."""

from abc import ABC, abstractmethod
from fractions import Fraction
from typing import ClassVar

import numpy as np

from cosetshape.support.arrays import Bits, Integers, Numbers, Reals
from cosetshape.support.kinds import Kind
from cosetshape.support.settings import Settings


class Constellation(Kind, ABC):
    """Maps a word of `planes` bits, plane p in bit p, to a point. A subclass must be hashable.

    The chain carries real numbers: a word becomes `reals` of them, I then Q. The demapper needs
    nothing but the `points`.
    """

    planes: int
    dimensions: int
    """Real numbers in a symbol of the modulation."""
    reals: ClassVar[int]
    unit: ClassVar[str]
    """What messages call its real values, such as "PAM symbols"."""
    frac: ClassVar[int] = 0
    """Fractional bits of `points` and of symbols."""
    alphabet: ClassVar[str] = ""
    """If set, it takes only the codes of this alphabet."""

    @classmethod
    @abstractmethod
    def build(cls, settings: Settings, rate: Fraction) -> "Constellation":
        """The constellation for a code of this nominal rate."""

    @classmethod
    @abstractmethod
    def bits_per_symbol(cls, settings: Settings) -> int:
        """The bits in one modulation symbol, such as 6 for 64-QAM."""

    @property
    @abstractmethod
    def label(self) -> str: ...

    @property
    @abstractmethod
    def points(self) -> Integers:
        """The int16 point of each word: one number, or a row of `reals`."""

    @property
    @abstractmethod
    def symbol_bits(self) -> int:
        """The width of a signed number that holds any of `points`."""

    @property
    @abstractmethod
    def energies(self) -> Numbers:
        """The energy per real dimension of each word. Top planes that do not affect it are left out."""

    @abstractmethod
    def limit_db(self, bits: float) -> float:
        """The Es/N0 limit at `bits` per real dimension, to which the design SNR adds its margin."""

    @property
    def uniform_energy(self) -> float:
        return float(self.energies.mean())

    def levels(self, symbols: Integers) -> Numbers:
        """Symbols on the scale of the noise and the samples."""
        return symbols * np.float32(2.0**-self.frac) if self.frac else symbols

    @property
    def coordinates(self) -> Reals:
        """The points as (words, `reals`), on the scale of `levels`."""
        return self.levels(self.points).astype(np.float64).reshape(-1, self.reals)

    def modulate_reference(self, planes: Bits) -> Integers:
        """Map (planes, words) bits to one row of symbols."""
        words = sum(bits.astype(int) << plane for plane, bits in enumerate(planes))
        return self.points[words].ravel()

    @abstractmethod
    def modulate(self, codewords: Bits) -> Integers:
        """The fast form of `modulate_reference`, for (frames, planes · words) bits in plane order."""
