"""Bit LLRs, ln P(0)/P(1), of a received value: by formula, by table and in floating point."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from fxpmath import Fxp

from cosetshape.arrays import Array, frozen
from cosetshape.modem.channel import sample_range
from cosetshape.modem.kernels import demap_reals, look_up_planes
from cosetshape.modem.pam import Pam
from cosetshape.settings import DemapperSettings, largest_magnitude
from cosetshape.simd.compile import lanes_of


@dataclass(frozen=True)
class Demapper:
    """`log_priors` holds the log-probability, up to a constant, of each word of amplitude bits."""

    pam: Pam
    settings: DemapperSettings
    sigma: float
    log_priors: tuple[float, ...]

    def log_likelihoods(self, received: Array, mask: int, value: int) -> Array:
        """For a row of values: that the word of plane bits has `value` under `mask`."""
        distances = received[:, None] - self.pam.points
        metrics = np.tile(self.log_priors, 2) - distances**2 / (2 * self.sigma**2)
        combine = np.logaddexp if self.settings.method == "exact" else np.maximum
        return combine.reduce(metrics[:, np.arange(len(self.pam.points)) & mask == value], axis=1)

    def reference_llrs(self, received: Array) -> Array:
        """The LLRs of a row of values, as (planes, values) in double precision."""
        return np.array(
            [
                self.log_likelihoods(received, bit, 0) - self.log_likelihoods(received, bit, bit)
                for bit in (1 << plane for plane in range(self.pam.planes))
            ]
        )

    @property
    def lines(self) -> tuple[Array, Array, bool]:
        """For the kernels: each word's log-likelihood as slope and intercept, and the method."""
        points = self.pam.points.astype(np.float64)
        slopes = points / self.sigma**2
        intercepts = np.tile(self.log_priors, 2) - points**2 / (2 * self.sigma**2)
        exact = self.settings.method == "exact"
        return slopes.astype(np.float32), intercepts.astype(np.float32), exact

    def float_llrs(self, received: Array) -> Array:
        """The fast form of `reference_llrs`: (frames, symbols) to (frames, n) float32."""
        frames, symbols = received.shape
        padding = max(lanes_of(np.float32) - symbols, 0)
        values = np.pad(received, ((0, 0), (0, padding))) if padding else received
        llr = np.empty((frames, self.pam.planes, symbols + padding), np.float32)
        demap_reals(np.ascontiguousarray(values, np.float32), *self.lines, llr)
        return llr[:, :, :symbols].reshape(frames, self.pam.planes * symbols)

    @property
    def sample_values(self) -> Array:
        """The real value of every sample, ascending."""
        low, high = sample_range(self.settings.sample_bits)
        return np.arange(low, high + 1) / 2**self.settings.sample_frac

    def quantized(self, llrs: Array) -> Array:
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
        return frozen(
            np.array(fixed.val, np.int8 if settings.llr_bits <= 8 else np.int16, order="C")
        )


@lru_cache(maxsize=256)
def llr_table(demapper: Demapper) -> Array:
    """The fixed-point LLRs as (planes, samples), samples ascending from the most negative."""
    return demapper.quantized(demapper.reference_llrs(demapper.sample_values))


def table_llrs(table: Array, samples: Array) -> Array:
    """Look up (frames, symbols) samples, all within the table, as (frames, n) LLRs."""
    frames, symbols = samples.shape
    llr = np.empty((frames, len(table), symbols), table.dtype)
    look_up_planes(np.ascontiguousarray(samples, np.int16), table, llr)
    return llr.reshape(frames, len(table) * symbols)
