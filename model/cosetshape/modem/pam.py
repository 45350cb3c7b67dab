"""Gray-labelled 2^m-PAM. A symbol has a bit from each of m planes, and the last is its sign."""

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import Literal, get_args

import numpy as np
from pydantic import Field

from cosetshape.modem.constellation import Constellation
from cosetshape.modem.kernels import modulate_planes
from cosetshape.support.arrays import Bits, Integers, frozen
from cosetshape.support.errors import InputError
from cosetshape.support.settings import SettingGroup, Settings, one_of

QamSize = Literal[2, 4, 16, 64, 256, 1024, 4096]
QAM_SIZES = get_args(QamSize)


@dataclass(frozen=True)
class Pam(Constellation):
    """PAM with `planes` bits a symbol. With `msb_first` the amplitude planes are reversed.

    If `inverted`, each point has the complement of its usual label.
    """

    planes: int
    msb_first: bool = False
    inverted: bool = False
    dimensions: int = 2
    reals, unit = 1, "PAM symbols"

    @classmethod
    def build(cls, settings: Settings, rate: Fraction) -> "Pam":
        return settings.of(PamSettings).pam

    @classmethod
    def bits_per_symbol(cls, settings: Settings) -> int:
        return settings.of(PamSettings).bits

    @property
    def label(self) -> str:
        return "BPSK" if self.dimensions == 1 else f"{4**self.planes}-QAM"

    @property
    def symbol_bits(self) -> int:
        return self.planes + 1

    def limit_db(self, bits: float) -> float:
        """Shannon's limit."""
        return 10 * math.log10((4**bits - 1) * self.dimensions / 2)

    @property
    def amplitude_planes(self) -> int:
        return self.planes - 1

    @cached_property
    def label_planes(self) -> tuple[int, ...]:
        """The plane that carries each bit of the Gray label, lowest bit first."""
        amplitude = range(self.amplitude_planes)
        return (*(reversed(amplitude) if self.msb_first else amplitude), self.planes - 1)

    @cached_property
    def points(self) -> Integers:
        """The point of each word of plane bits, plane p in bit p."""
        size = 1 << self.planes
        points = np.empty(size, np.int16)
        for i in range(size):
            label = i ^ (i >> 1)
            word = sum((label >> bit & 1) << plane for bit, plane in enumerate(self.label_planes))
            points[word] = 2 * i - (size - 1)
        return frozen(points[::-1].copy() if self.inverted else points)

    @cached_property
    def energies(self) -> Integers:
        """The squared amplitude of each word of amplitude bits."""
        return frozen(self.points[: 1 << self.amplitude_planes].astype(np.int64) ** 2)

    @cached_property
    def walsh_coefficients(self) -> tuple[int, ...]:
        """The Walsh expansion of a symbol's energy: a coefficient for each subset of planes, bits as ±1."""
        words = range(len(self.energies))
        return tuple(
            sum(int(self.energies[word]) * (-1) ** (word & subset).bit_count() for word in words)
            // len(words)
            for subset in words
        )

    def modulate(self, codewords: Bits) -> Integers:
        """Map (frames, planes · symbols) bits, plane after plane, to (frames, symbols) points."""
        frames, length = codewords.shape
        symbols = np.empty((frames, length // self.planes), np.int16)
        planes = np.ascontiguousarray(codewords).reshape(frames, self.planes, symbols.shape[1])
        modulate_planes(planes ^ 1 if self.inverted else planes, self.label_planes[::-1], symbols)
        return symbols


def require_qam(constellation: str, purpose: str) -> None:
    if constellation != "qam":
        raise InputError(f"modulation.constellation = {constellation}; allowed for {purpose}: qam")


def require_pam(constellation: Constellation, purpose: str) -> Pam:
    """Return the constellation if it is PAM. `purpose` names what needs amplitudes and signs."""
    if not isinstance(constellation, Pam):
        require_qam(constellation.label.lower(), purpose)
    assert isinstance(constellation, Pam)
    return constellation


def planes_of(qam: int) -> int:
    return max((qam.bit_length() - 1) // 2, 1)


class PamSettings(SettingGroup):
    section = "modulation"
    qam: QamSize = Field(64, description=", ".join(map(str, QAM_SIZES)))
    plane_order: Literal["lsb-first", "msb-first"] = one_of("lsb-first", "msb-first")

    @property
    def pam(self) -> Pam:
        return Pam(planes_of(self.qam), self.plane_order == "msb-first", dimensions=self.dimensions)

    @property
    def dimensions(self) -> int:
        """PAM symbols in a symbol of the modulation."""
        return 1 if self.qam == 2 else 2

    @property
    def bits(self) -> int:
        """The bits in one QAM or BPSK symbol."""
        return self.qam.bit_length() - 1

    @property
    def label(self) -> str:
        return self.pam.label
