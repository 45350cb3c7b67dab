"""A Voronoi constellation: the least-energy point of each coset of 2Λ in Z^n, for a lattice Λ."""

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from typing import ClassVar

import numpy as np

from cosetshape.modem.constellation import Constellation
from cosetshape.modem.pam import Pam
from cosetshape.modem.voronoi.labels import Labelling
from cosetshape.modem.voronoi.lattices import E8, LEECH, Lattice
from cosetshape.randomness.streams import Stream, random_bits
from cosetshape.support.arrays import Bits, Flags, Integers, Numbers, Reals
from cosetshape.support.errors import InputError
from cosetshape.support.settings import Settings

# These decide sigma at a given SNR: changing them changes stored results.
_SEED, _MEASURED_REALS = 0, 3 << 19
_MOVES_TRIED = 2
PLANES = 3


@dataclass(frozen=True)
class Voronoi(Constellation):
    """A block of n coordinates is c + 2u less the `offset`, moved into the lattice's Voronoi region.

    c is plane 0, and planes 1 and 2 are the label of u. Symbols are twice these points, so that
    they lie 2 apart as PAM's do.
    """

    lattice: ClassVar[Lattice]
    name: ClassVar[str]
    planes, dimensions, reals, unit, frac = PLANES, 2, 1, "coordinates", 8
    alphabet = "two-level"

    @classmethod
    def build(cls, settings: Settings, rate: Fraction) -> Constellation:
        return cls()

    @classmethod
    def bits_per_symbol(cls, settings: Settings) -> int:
        return 2 * PLANES

    @property
    def label(self) -> str:
        return f"Voronoi {self.name}"

    @property
    def points(self) -> Integers:
        raise InputError(f"the {self.label} constellation has too many points to list")

    @property
    def symbol_bits(self) -> int:
        """A coordinate reaches 8, and its symbol 16."""
        return 6 + self.frac

    @property
    def energies(self) -> Numbers:
        return np.array([_mean_energy(self)])

    @property
    def uniform_energy(self) -> float:
        return Pam(PLANES).uniform_energy

    def limit_db(self, bits: float) -> float:
        return Pam(PLANES).limit_db(bits)

    @property
    def offset(self) -> Reals:
        """An evenly spread offset, which keeps points off the region's faces, where energy is highest."""
        n = self.lattice.dimensions
        return np.rint(np.arange(n) / n * 2**self.frac) / 2 ** (self.frac + 1)

    @property
    def labelling(self) -> Labelling:
        return _labelling(self.lattice)

    def _reduced(self, points: Reals) -> Reals:
        return points - 2 * self.lattice.nearest(points / 2)

    def modulate(self, codewords: Bits) -> Integers:
        frames, length = len(codewords), codewords.shape[1] // PLANES
        coded, *upper = (
            plane.reshape(-1, self.lattice.dimensions) for plane in np.hsplit(codewords, PLANES)
        )
        points = self._reduced(coded + 2 * self.labelling.points_of(np.hstack(upper)) - self.offset)
        return (points * 2 ** (self.frac + 1)).astype(np.int16).reshape(frames, length)

    def modulate_reference(self, planes: Bits) -> Integers:
        return self.modulate(planes.reshape(1, -1))[0]

    def _in_region(self, points: Reals) -> Flags:
        # A point on a face ties with another, and may be the one that was sent.
        return (self._reduced(points) ** 2).sum(axis=1) >= (points**2).sum(axis=1)

    def upper_planes(self, samples: Numbers, coded: Bits) -> Bits:
        """Decide one frame's planes 1 and 2 from the nearest point whose plane 0 is `coded`.

        If that point lies outside the region, the least sure coordinates are moved, one at a time.
        """
        n = self.lattice.dimensions
        origins = coded.reshape(-1, n) - self.offset
        exact = (samples.reshape(-1, n) / 2 - origins) / 2
        upper = np.rint(exact)
        outside = np.flatnonzero(~self._in_region(origins + 2 * upper))
        errors = exact - upper
        for _ in range(_MOVES_TRIED):
            moved, weakest = upper[outside], abs(errors[outside]).argmax(axis=1)
            moved[range(len(moved)), weakest] += np.sign(errors[outside, weakest])
            errors[outside, weakest] = 0
            inside = self._in_region(origins[outside] + 2 * moved)
            upper[outside[inside]], outside = moved[inside], outside[~inside]
        return np.concatenate(np.hsplit(self.labelling.labels_of(upper), 2), axis=None)

    def facts(self) -> dict[str, str]:
        n, gain = self.lattice.dimensions, 4 ** (PLANES + 1) / 12 / _mean_energy(self)
        return {
            "constellation": f"{PLANES * n} bits in {n} dimensions, "
            f"{10 * math.log10(gain):.2f} dB below a solid cube",
            "labels": f"a wrong uncoded step flips {self.labelling.flips().sum(1).mean():.1f} bits",
        }


class VoronoiE8(Voronoi):
    lattice, name = E8, "E8"


class VoronoiLeech(Voronoi):
    lattice, name = LEECH, "Leech"


_labelling = cache(Labelling)


@cache
def _mean_energy(voronoi: Voronoi) -> float:
    symbols = voronoi.modulate(random_bits(_SEED, Stream.ENERGY, 0, 1, PLANES * _MEASURED_REALS))
    return float((symbols.astype(np.int64) ** 2).sum() / symbols.size / 4**voronoi.frac)
