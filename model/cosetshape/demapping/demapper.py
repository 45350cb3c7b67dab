"""Bit LLRs, ln P(0)/P(1), of a sample: by formula, by table and in floating point."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from fxpmath import Fxp

from cosetshape.channels.received import Received, SideInformation
from cosetshape.demapping.kernels import Lines, demap_reals, look_up_rows
from cosetshape.demapping.packing import packed_rows
from cosetshape.demapping.settings import DemapperSettings
from cosetshape.modem.constellation import Constellation
from cosetshape.modem.sampler import quantize_samples, quantize_samples_reference, sample_range
from cosetshape.simd.compile import elements_of
from cosetshape.support.arrays import Integers, Numbers, Reals, frozen, largest_magnitude
from cosetshape.support.errors import InputError
from cosetshape.support.kinds import Engine, is_reference

_ENTRIES_AT_ONCE = 1 << 14


def table_axes(
    settings: DemapperSettings, gain_levels: tuple[float, ...], reals: int
) -> dict[str, range]:
    """What each row of a demapper's table is indexed by."""
    low, high = sample_range(settings.sample_bits)
    gains = {"gain": range(len(gain_levels))} if gain_levels else {}
    return gains | dict.fromkeys(["sample"] if reals == 1 else ["i", "q"], range(low, high + 1))


@dataclass(frozen=True)
class Demapper:
    """Gives the samples of each word one value for each of its `rows`: here the LLR of each plane.

    `log_priors` holds the log-probability, up to a constant, of each word of amplitude bits. A
    sample that was equalized by a gain h has noise `sigma` / h. In fixed point a whole gain is an
    index into `gain_levels`. A `sign` of −1 gives ln P(1)/P(0).
    """

    constellation: Constellation
    settings: DemapperSettings
    sigma: float
    log_priors: tuple[float, ...]
    fixed: bool = True
    gain_levels: tuple[float, ...] = ()
    sign: int = 1

    @property
    def rows(self) -> int:
        return self.constellation.planes

    @property
    def _priors(self) -> Reals:
        return np.resize(self.log_priors, 1 << self.constellation.planes)

    def known(self, side: SideInformation, shape: tuple[int, ...]) -> SideInformation:
        """A channel's side information for samples of this shape, as the demapper takes it."""
        if not self.gain_levels:
            return side
        rounded = np.floor(side["gains"].astype(np.float64) / self.gain_levels[1] + 0.5)
        return {"gains": np.minimum(rounded, len(self.gain_levels) - 1).astype(np.int16)}

    def with_noise(self, side: SideInformation, ratios: Reals) -> SideInformation:
        """The `known` side information of samples whose σ is so many times the demapper's."""
        return {"gains": self._real_gains(side.get("gains", np.ones(1))) / ratios}

    def _real_gains(self, gains: Numbers) -> Numbers:
        return gains if gains.dtype.kind == "f" else np.array(self.gain_levels)[gains.astype(int)]

    def shrinkage(self, side: SideInformation) -> Reals | float:
        """What each value is divided by before it is sampled."""
        return 1.0

    def sampled(self, received: Received, engine: Engine) -> Received:
        """The demapper's input for the channel's output. The bit-exact path starts here."""
        quantize = quantize_samples_reference if is_reference(engine) else quantize_samples
        values, formats = received.values, (self.settings.sample_bits, self.settings.sample_frac)
        samples = quantize(values, *formats) if self.fixed else values.copy()
        return Received(samples, self.known(received.side, values.shape))

    def weights(self, received: Received) -> Numbers:
        """The weight h² / 2σ² of each sample's squared distance, in floating point."""
        gains = received.side.get("gains", np.ones((1, 1), np.float32))
        return np.float32(0.5 / self.sigma**2) * gains**2

    def log_likelihoods(self, received: Reals, gains: Numbers, mask: int, value: int) -> Reals:
        """For (words, reals) values: the log-likelihood that label & `mask` equals `value`."""
        chosen = np.arange(len(self._priors)) & mask == value
        squares = sum(
            (gains[:, None] * (part[:, None] - points)) ** 2
            for part, points in zip(
                received.T, self.constellation.coordinates[chosen].T, strict=True
            )
        )
        metrics = self._priors[chosen] - squares / (2 * self.sigma**2)
        combine = np.logaddexp if self.settings.method == "exact" else np.maximum
        return combine.reduce(metrics, axis=1)

    def formula(self, received: Reals, gains: Numbers) -> Reals:
        """The (rows, words) LLRs in double precision, of (words, reals) values with a gain each."""
        return self.sign * np.array(
            [
                self.log_likelihoods(received, gains, bit, 0)
                - self.log_likelihoods(received, gains, bit, bit)
                for bit in (1 << plane for plane in range(self.constellation.planes))
            ]
        )

    def quantized(self, llrs: Reals) -> Integers:
        settings = self.settings
        # Clamping first is the same as clamping last, and a huge value would stop Fxp from rounding.
        limit = largest_magnitude(settings.llr_bits) / 2**settings.llr_frac
        fixed = Fxp(
            np.clip(llrs, -limit, limit),
            signed=True,
            n_word=settings.llr_bits,
            n_frac=settings.llr_frac,
            rounding="nearest_away",
        )
        return np.array(fixed.val, self._dtype, order="C")

    @property
    def _dtype(self) -> type[np.int8 | np.int16 | np.float32]:
        if not self.fixed:
            return np.float32
        return np.int8 if self.settings.llr_bits <= 8 else np.int16

    def _parts(self, samples: Numbers) -> list[Numbers]:
        """Split samples into I and, if a word has both, Q. Each is (frames, words)."""
        reals = self.constellation.reals
        return [samples[:, part::reals] for part in range(reals)]

    def _word_gains(self, side: SideInformation) -> Numbers | None:
        if "gains" not in side:
            return None
        first, *others = self._parts(side["gains"])
        if any((other != first).any() for other in others):
            raise InputError(
                f"gains differ between I and Q; allowed with {self.constellation.label}: equal pairs"
            )
        return first

    def demap_reference(self, received: Received) -> Numbers:
        """From (frames, symbols) to (frames, rows · words), by the formula."""
        words = np.stack(self._parts(received.values), axis=2).astype(np.float64)
        gains = self._word_gains(received.side)
        real_gains = np.ones(words.shape[:2]) if gains is None else self._real_gains(gains)
        soft = np.empty((len(words), self.rows * words.shape[1]), self._dtype)
        for frame, (values, gain) in enumerate(zip(words, real_gains, strict=True)):
            if self.fixed:
                reals = self.formula(values / 2**self.settings.sample_frac, gain)
                soft[frame] = self.quantized(reals).ravel()
            else:
                soft[frame] = self.formula(values, gain).ravel()
        return soft

    def demap(self, received: Received) -> Numbers:
        """The fast form of `demap_reference`: a table in fixed point, else a float32 kernel."""
        parts, gains = self._parts(received.values), self._word_gains(received.side)
        if not self.fixed:
            soft: Numbers = self._computed(parts, gains)
        elif gains is not None and gains.dtype.kind == "f":
            return self.demap_reference(received)
        else:
            soft = self._looked_up(self.table, parts, gains)
        return soft.reshape(len(received.values), self.rows * parts[0].shape[1])

    @property
    def axes(self) -> dict[str, range]:
        return table_axes(self.settings, self.gain_levels, self.constellation.reals)

    @property
    def table(self) -> Integers:
        return _table(self)

    @property
    def steady_table(self) -> Integers:
        """The table's part for a gain of 1."""
        levels = self.known({"gains": np.ones(1)}, (1,))["gains"] if self.gain_levels else ()
        return self.table[:, *levels]

    def _looked_up(self, table: Integers, parts: list[Numbers], gains: Numbers | None) -> Integers:
        size = 1 << self.settings.sample_bits
        indices, middle, stride = np.ascontiguousarray(parts[-1], np.int16), size // 2, size
        for part in parts[-2::-1]:
            indices = indices + stride * part.astype(np.int32, order="C")
            middle, stride = middle + stride * size // 2, stride * size
        if gains is not None:
            indices = indices + stride * np.ascontiguousarray(gains, np.int32)
        spare = elements_of(np.uint32)
        words = np.empty(indices.shape[1] + spare, np.uint32)
        soft = np.empty(indices.size * self.rows + spare, table.dtype)
        look_up_rows(indices, middle, packed_rows(table), self.rows, words, soft)
        return soft[:-spare]

    def _computed(self, parts: list[Numbers], gains: Numbers | None) -> Reals:
        frames, words = parts[0].shape
        padding = max(elements_of(np.float32) - words, 0)

        def prepared(values: Numbers) -> Reals:
            padded = np.pad(values, ((0, 0), (0, padding))) if padding else values
            return np.ascontiguousarray(padded, np.float32)

        points, priors = self.constellation.coordinates, self._priors
        slopes = np.ascontiguousarray(points.T / self.sigma**2, np.float32)
        lines = Lines(
            slopes=slopes[0],
            q_slopes=slopes[-1],
            intercepts=np.asarray(priors - (points**2).sum(1) / (2 * self.sigma**2), np.float32),
            priors=np.asarray(priors, np.float32),
            exact=self.settings.method == "exact",
        )
        soft = np.empty((frames, self.rows, words + padding), np.float32)
        powers = None if gains is None else prepared(gains**2)
        self.run_kernel(list(map(prepared, parts)), powers, lines, soft)
        return soft[:, :, :words] if self.sign > 0 else -soft[:, :, :words]

    def run_kernel(
        self, parts: list[Reals], powers: Reals | None, lines: Lines, soft: Numbers
    ) -> None:
        demap_reals(parts[0], parts[1] if parts[1:] else None, powers, lines, soft)


@lru_cache(maxsize=64)
def _table(demapper: Demapper) -> Integers:
    axes = list(demapper.axes.values())
    values = [np.array(axes[-1]) / 2**demapper.settings.sample_frac] * demapper.constellation.reals
    grids = np.meshgrid(demapper.gain_levels or 1.0, *values, indexing="ij")
    entries = np.stack(grids, axis=-1).reshape(-1, len(grids))
    rows = [
        demapper.quantized(demapper.formula(part[:, 1:], part[:, 0]))
        for part in np.split(entries, range(_ENTRIES_AT_ONCE, len(entries), _ENTRIES_AT_ONCE))
    ]
    return frozen(np.hstack(rows).reshape(demapper.rows, *map(len, axes)))
