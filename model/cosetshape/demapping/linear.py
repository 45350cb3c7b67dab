"""The demapper that hardware uses: an integer max-log distance D, times a weight w that comes at run time.

With F = 2^sample_frac, a sample s and the PAM points x:

    D   = (least (s − F·x)² over the x whose bit is 1, less that over those whose bit is 0) / 4F
    w   = round(2^(weight_frac + llr_frac) · 2·g·h² / (F·σ²))
    LLR = D·w / 2^weight_frac, rounded half away from zero

Priors P(x) ∝ exp(−ν·x²) only shrink the sample by g = 1 + 2ν·σ²/h², as an MMSE equalizer does.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np

from cosetshape.channels.received import Received, SideInformation
from cosetshape.demapping.demapper import Demapper
from cosetshape.demapping.kernels import weigh_distances
from cosetshape.demapping.settings import DemapperSettings
from cosetshape.demapping.stage import Demapping, Neighbours
from cosetshape.modem.pam import Pam, require_pam
from cosetshape.modem.sampler import sample_range
from cosetshape.support.arrays import Integers, Numbers, Reals, frozen, largest_magnitude
from cosetshape.support.errors import InputError
from cosetshape.support.kinds import Engine
from cosetshape.support.settings import SettingGroup, Settings, whole
from cosetshape.support.taps import Tap

_LARGEST_NU = 4.0
_NAME = "demapper.method = linear"


class WeightSettings(SettingGroup):
    section = "demapper"
    weight_bits: int = whole(10, 1, 20)
    weight_frac: int = whole(7, 0, 24)


def distances(pam: Pam, sample_frac: int, samples: Numbers) -> Integers:
    """D of each plane, as (planes, samples)."""
    unit, words = 1 << sample_frac, np.arange(len(pam.points))
    squares = (samples.astype(np.int64) - unit * pam.points.astype(np.int64)[:, None]) ** 2
    ones = [words >> plane & 1 == 1 for plane in range(pam.planes)]
    return np.array([squares[one].min(0) - squares[~one].min(0) for one in ones]) // (4 * unit)


@lru_cache(maxsize=64)
def _all_distances(pam: Pam, settings: DemapperSettings) -> Integers:
    low, high = sample_range(settings.sample_bits)
    return frozen(distances(pam, settings.sample_frac, np.arange(low, high + 1)))


@lru_cache(maxsize=64)
def gaussian_exponent(pam: Pam, mean_energy: float) -> float:
    """The ν ≥ 0 at which P(x) ∝ exp(−ν·x²) has this mean energy."""
    energies, low, high = pam.energies.tolist(), 0.0, _LARGEST_NU
    for _ in range(60):
        middle = (low + high) / 2
        surplus = math.fsum(math.exp(-middle * each) * (each - mean_energy) for each in energies)
        low, high = (middle, high) if surplus > 0 else (low, middle)
    # Nine places hide the last bit of exp, which differs between C libraries.
    return round(low, 9)


def _powers(side: SideInformation) -> Reals | float:
    """h² of each sample."""
    return np.square(side["gains"], dtype=float) if "gains" in side else 1.0


@dataclass(frozen=True)
class LinearDemapper(Demapper):
    """In fixed point only. Its side information keeps the real `gains`, and adds the `weights`."""

    constellation: Pam
    formats: WeightSettings = field(default_factory=WeightSettings)
    nu: float = 0.0

    def shrinkage(self, side: SideInformation) -> Reals | float:
        """g of each sample."""
        return (
            1 + 2 * self.nu * self.sigma**2 / np.maximum(_powers(side), 1e-30) if self.nu else 1.0
        )

    def known(self, side: SideInformation, shape: tuple[int, ...]) -> SideInformation:
        shift = self.formats.weight_frac + self.settings.llr_frac - self.settings.sample_frac
        exact = 2.0 ** (shift + 1) * (_powers(side) / self.sigma**2 + 2 * self.nu)
        weights = np.minimum(np.floor(exact + 0.5), (1 << self.formats.weight_bits) - 1)
        return {**side, "weights": np.broadcast_to(weights.astype(np.int32), shape)}

    def with_noise(self, side: SideInformation, ratios: Reals) -> SideInformation:
        return self.known({"gains": side.get("gains", 1) / ratios}, ratios.shape)

    def sampled(self, received: Received, engine: Engine) -> Received:
        if self.nu:
            factors = np.asarray(1 / self.shrinkage(received.side), received.values.dtype)
            received = Received(received.values * factors, received.side)
        return super().sampled(received, engine)

    def _weighed(self, distance: Integers, weights: Numbers | int) -> Integers:
        products, frac = distance * np.asarray(weights, np.int64), self.formats.weight_frac
        magnitudes = (abs(products) + (1 << frac >> 1)) >> frac
        limit = largest_magnitude(self.settings.llr_bits)
        return (self.sign * np.sign(products) * np.minimum(magnitudes, limit)).astype(self._dtype)

    def demap_reference(self, received: Received) -> Numbers:
        llr = np.empty((len(received.values), self.rows * received.values.shape[1]), self._dtype)
        for frame, samples in enumerate(received.values):
            distance = distances(self.constellation, self.settings.sample_frac, samples)
            llr[frame] = self._weighed(distance, received.side["weights"][frame]).ravel()
        return llr

    def demap(self, received: Received) -> Numbers:
        samples, weights = received.values, received.side["weights"]
        if weights.size and not any(weights.strides):
            # All samples share one weight, so a table is faster.
            llr = self._looked_up(_table_at(self, int(weights[0, 0])), [samples], None)
        else:
            llr = np.empty((len(samples), self.rows, samples.shape[1]), self._dtype)
            weigh_distances(
                np.ascontiguousarray(samples, np.int16),
                np.array(weights, np.int32, order="C"),
                self.sign * _all_distances(self.constellation, self.settings),
                self.formats.weight_frac,
                largest_magnitude(self.settings.llr_bits),
                llr,
            )
        return llr.reshape(len(samples), self.rows * samples.shape[1])

    @property
    def steady_table(self) -> Integers:
        return _table_at(self, int(self.known({}, ())["weights"]))

    @property
    def table(self) -> Integers:
        raise InputError(f"{_NAME} has no table; allowed for a table: exact, max-log")


@lru_cache(maxsize=64)
def _table_at(demapper: LinearDemapper, weight: int) -> Integers:
    distance = _all_distances(demapper.constellation, demapper.settings)
    return frozen(demapper._weighed(distance, weight))


class Linear(Demapping):
    own_settings, has_table = (WeightSettings,), False

    def _connect(self, settings: Settings, link: Neighbours) -> None:
        self.settings, self.link = settings.of(DemapperSettings), link
        self._pam, self._formats = (
            require_pam(link.constellation, _NAME),
            settings.of(WeightSettings),
        )
        if link.code.alphabet != "binary":
            raise InputError(f"{_NAME}; allowed: only with a binary code, not {link.code.name}")

    def at(self, sigma: float, amplitude_probabilities: Callable[[], Reals]) -> Demapper:
        pam, link, nu = self._pam, self.link, 0.0
        if self.settings.priors == "shaped":
            nu = gaussian_exponent(pam, math.fsum(amplitude_probabilities() * pam.energies))
        log_priors = tuple((-nu * pam.energies).tolist())
        common = self.settings, sigma, log_priors, link.fixed_point, (), link.sign
        if not link.fixed_point:
            # Without rounding, it is max-log with these priors.
            return Demapper(pam, *common)
        return LinearDemapper(pam, *common, self._formats, nu)

    def taps(self) -> dict[str, Tap]:
        formats = self._formats
        return {
            "weights": Tap(formats.weight_bits, self.link.channel.symbols, frac=formats.weight_frac)
        }

    def directed_side_information(self) -> Iterator[tuple[str, int, SideInformation]]:
        bits, symbols = self._formats.weight_bits, self.link.channel.symbols
        limits = np.repeat([[0], [(1 << bits) - 1]], symbols, axis=1)
        yield "weight-limits", 2, {"weights": limits}
        # Single bits show each partial product, and give products that lie on ties.
        pairs = np.arange(symbols)[None] // self.link.channel.dimensions
        yield "weight-bits", 1, {"weights": 1 << pairs % bits}

    def facts(self) -> dict[str, str]:
        formats = self._formats
        return {
            "demapper": f"linear, with weights of {formats.weight_bits}.{formats.weight_frac} bits"
        }
