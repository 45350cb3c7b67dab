"""The constellations of DVB-S2 (EN 302 307-1, 5.4): points on rings. Plane 0 is a label's last bit."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import ClassVar

import numpy as np

from cosetshape.modem.constellation import Constellation
from cosetshape.support.arrays import Bits, Integers, Reals, frozen
from cosetshape.support.errors import Clash
from cosetshape.support.settings import Settings

# The standard's points have mean energy 1. Scaled by this, they suit the default sample format.
_SCALE = 4
# The design SNR's margin is measured from Shannon's limit, and includes this much constellation loss.
_COUNTED_LOSS_DB = 1.0


@dataclass(frozen=True)
class Apsk(Constellation):
    """A PSK or APSK constellation. `radii` are those of its rings, relative to the innermost."""

    radii: tuple[float, ...] = (1,)
    notes: tuple[str, ...] = ()

    name: ClassVar[str]
    rings: ClassVar[tuple[Mapping[int, float], ...]]
    """For each ring, innermost first: the angle in degrees of each label."""
    radii_by_rate: ClassVar[Mapping[str, tuple[float, ...]]]
    """The ring radii for each code rate that DVB-S2 uses with this constellation."""
    reals, dimensions, unit, frac = 2, 2, "I and Q values", 12

    @classmethod
    def build(cls, settings: Settings, rate: Fraction) -> "Apsk":
        rates = ", ".join(cls.radii_by_rate)
        if str(rate) not in cls.radii_by_rate and len(cls.rings) > 1:
            raise Clash(f"{cls.name} has radii for the code rates {rates}, and not for {rate}")
        notes = []
        if str(rate) not in cls.radii_by_rate:
            notes.append(f"DVB-S2 sends {cls.name} at the code rates {rates}, and not at {rate}")
        if settings.text("modulation.bit_map") == "planes":
            notes.append(f"DVB-S2 sends {cls.name} with modulation.bit_map = dvbs2, not planes")
        return cls(cls.radii_by_rate.get(str(rate), (1,)), tuple(notes))

    @classmethod
    def bits_per_symbol(cls, settings: Settings) -> int:
        return cls.planes

    @property
    def label(self) -> str:
        return self.name

    @cached_property
    def points(self) -> Integers:
        points = np.empty(1 << self.planes, complex)
        for radius, ring in zip(self.radii, self.rings, strict=True):
            points[list(ring)] = radius * np.exp(1j * np.radians(list(ring.values())))
        points *= _SCALE * 2**self.frac / math.sqrt(np.mean(abs(points) ** 2))
        return frozen(np.rint(points.view(np.float64)).astype(np.int16).reshape(-1, 2))

    @property
    def symbol_bits(self) -> int:
        return 16

    @property
    def energies(self) -> Reals:
        return (self.coordinates**2).mean(axis=1)

    def information(self, snr_db: float) -> float:
        """The mutual information in bits per real dimension, for equally likely points."""
        nodes, weights = np.polynomial.hermite.hermgauss(8)
        noise, grid_weights = (
            (nodes[:, None] + 1j * nodes).ravel(),
            np.outer(weights, weights).ravel(),
        )
        points = self.coordinates.view(complex) / _SCALE * 10 ** (snr_db / 20)
        ratios = np.exp(abs(noise) ** 2 - abs((points - points.T)[..., None] + noise) ** 2)
        return (
            float(self.planes - np.log2(ratios.sum(axis=1)).mean(axis=0) @ grid_weights / np.pi) / 2
        )

    def limit_db(self, bits: float) -> float:
        snrs_db = range(-20, 25)
        rates = np.maximum.accumulate([self.information(snr_db) for snr_db in snrs_db])
        # No finite SNR carries all of a label's bits.
        reachable = min(bits, 0.99 * self.planes / 2)
        return float(np.interp(reachable, rates, snrs_db)) - _COUNTED_LOSS_DB

    def modulate(self, codewords: Bits) -> Integers:
        count = codewords.shape[1] // self.planes
        words = np.zeros((len(codewords), count), np.uint8)
        for plane in reversed(range(self.planes)):
            words += words + codewords[:, plane * count : (plane + 1) * count]
        return self.points.view(np.int32).take(words).view(np.int16)

    def facts(self) -> dict[str, str]:
        radii = " : ".join(f"{radius:g}" for radius in self.radii)
        rings = f"radii {radii}, " if len(self.radii) > 1 else ""
        return {"points": f"{rings}{_SCALE} times those of DVB-S2"}


def _ring(first: float, *labels: int) -> dict[int, float]:
    """The angles of evenly spaced labels, counterclockwise from the angle `first`."""
    return {label: first + 360 * place / len(labels) for place, label in enumerate(labels)}


class Qpsk(Apsk):
    name, planes = "QPSK", 2
    rings = (_ring(45, 0, 2, 3, 1),)
    radii_by_rate = dict.fromkeys(
        ["1/4", "1/3", "2/5", "1/2", "3/5", "2/3", "3/4", "4/5", "5/6", "8/9", "9/10"], (1,)
    )


class Psk8(Apsk):
    name, planes = "8PSK", 3
    rings = (_ring(0, 1, 0, 4, 6, 2, 3, 7, 5),)
    radii_by_rate = dict.fromkeys(["3/5", "2/3", "3/4", "5/6", "8/9", "9/10"], (1,))


class Apsk16(Apsk):
    name, planes = "16APSK", 4
    rings = _ring(45, 12, 14, 15, 13), _ring(15, 4, 0, 8, 10, 2, 6, 7, 3, 11, 9, 1, 5)
    radii_by_rate: ClassVar = {
        "2/3": (1, 3.15),
        "3/4": (1, 2.85),
        "4/5": (1, 2.75),
        "5/6": (1, 2.70),
        "8/9": (1, 2.60),
        "9/10": (1, 2.57),
    }


class Apsk32(Apsk):
    name, planes = "32APSK", 5
    rings = (
        _ring(45, 17, 21, 23, 19),
        _ring(15, 16, 0, 1, 5, 4, 20, 22, 6, 7, 3, 2, 18),
        _ring(0, 24, 8, 25, 9, 13, 29, 12, 28, 30, 14, 31, 15, 11, 27, 10, 26),
    )
    radii_by_rate: ClassVar = {
        "3/4": (1, 2.84, 5.27),
        "4/5": (1, 2.72, 4.87),
        "5/6": (1, 2.64, 4.64),
        "8/9": (1, 2.54, 4.33),
        "9/10": (1, 2.53, 4.30),
    }
