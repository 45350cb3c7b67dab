"""Enumerative sphere shaping (ESS): a block is a word of amplitudes within an energy limit."""

import math
from dataclasses import astuple

import numpy as np

from cosetshape.randomness.streams import Stream, random_bits
from cosetshape.shaping.ess.sphere import Sphere
from cosetshape.shaping.matching.shaper import AmplitudeShaper, MatcherSettings
from cosetshape.shaping.shaper import Shaper
from cosetshape.support.arrays import Reals, frozen, words_to_bits
from cosetshape.support.errors import InputError
from cosetshape.support.settings import SettingGroup, Settings, whole

# These decide sigma at a given SNR: changing them changes every stored result.
_SEED = 0
_MEASURED_SYMBOLS = 1 << 22


class EssSettings(SettingGroup):
    section = "shaping"
    mantissa_bits: int | None = whole(None, 2, 64)
    band: int | None = whole(None, 2, 1 << 20)


_measured: dict[tuple[int | None, ...], tuple[Reals, float]] = {}


def _statistics(sphere: Sphere) -> tuple[Reals, float]:
    # The key is not the sphere, whose tables would then never be freed.
    if (sizes := astuple(sphere)) not in _measured:
        _measured[sizes] = _measure(sphere)
    return _measured[sizes]


def _measure(sphere: Sphere) -> tuple[Reals, float]:
    """Each amplitude's share, and the mean energy's relative error: 0 if every index was tried."""
    count = _MEASURED_SYMBOLS // sphere.length
    if every := 1 << sphere.bits <= count:
        indices = words_to_bits(list(range(1 << sphere.bits)), sphere.bits)
    else:
        indices = random_bits(_SEED, Stream.ENERGY, 0, count, sphere.bits)
    words = sphere.words_of(indices)
    counts = np.array([(words == number).sum(axis=0) for number in range(sphere.amplitudes)])
    energies = (2 * np.arange(sphere.amplitudes) + 1) ** 2 @ counts
    error = 0 if every else float(energies.std() / energies.mean()) / math.sqrt(count)
    return frozen(counts.sum(axis=1) / words.size), error


def mean_energy(sphere: Sphere) -> float:
    return float(_statistics(sphere)[0] @ (2 * np.arange(sphere.amplitudes) + 1) ** 2)


class SphereShaper(AmplitudeShaper):
    own_settings = (MatcherSettings, EssSettings)
    label, described_as = "ESS", "shaping.method = ess"
    matcher: Sphere

    def build_matcher(
        self, settings: Settings, amplitudes: int, length: int, bits: int | None
    ) -> Sphere:
        bits = bits or self.usual_bits(amplitudes, length)
        own = settings.of(EssSettings)
        return Sphere(amplitudes, length, bits, own.mantissa_bits, own.band)

    @property
    def shares(self) -> Reals:
        return _statistics(self.matcher)[0]

    @property
    def energy_error(self) -> float:
        return _statistics(self.matcher)[1]

    def facts(self) -> dict[str, str]:
        sphere = self.matcher
        entry = f"{sphere.entry_bits} bits"
        if sphere.mantissa_bits:
            entry += f" ({sphere.mantissa_bits} of mantissa)"
        return super().facts() | {
            "energy limit": f"{sphere.max_energy} a block",
            "table": f"{sphere.table_bits:,} bits: {sphere.length} × {sphere.kept_levels} of {entry}",
        }

    def summary(self) -> dict[str, object]:
        sizes = "max_energy", "levels", "mantissa_bits", "band", "entry_bits", "table_bits"
        return super().summary() | {name: getattr(self.matcher, name) for name in sizes}


def require_band(shaper: Shaper, purpose: str) -> SphereShaper:
    """The shaper, if it has the small table that hardware needs."""
    if not isinstance(shaper, SphereShaper):
        raise InputError(f"the scheme has no ESS; allowed for {purpose}: shaping.method = ess")
    if not (shaper.matcher.band and shaper.matcher.mantissa_bits):
        raise InputError(
            f"ESS needs shaping.band and shaping.mantissa_bits for {purpose}; "
            "`cosetshape band` chooses them"
        )
    return shaper
