"""A frequency-selective channel under OFDM: Rayleigh echoes whose power falls exponentially with delay.

Each frame has new echoes. QAM symbol t lies on subcarrier t modulo their number.
"""

import math
from functools import cached_property

import numpy as np

from cosetshape.channels.fading import Fading, GainSettings
from cosetshape.randomness.streams import Stream, random_normals
from cosetshape.support.arrays import Integers, Reals
from cosetshape.support.errors import InputError
from cosetshape.support.settings import SettingGroup, Settings, real, whole

# The profile is cut off after this many delay spreads, and has at least so many echoes in each.
_SPREADS, _ECHOES_PER_SPREAD = 10, 4
_MOST_TERMS = 1 << 22
# On these grids the sums over echoes are exact, so no processor's order of adding changes a gain.
_ECHO_GRID, _RESPONSE_GRID = 2.0**12, 2.0**20


class MultipathSettings(SettingGroup):
    """The defaults are 802.11n's 20 MHz channel in an office."""

    section = "channel"
    delay_spread_ns: float = real(50.0, 0.1, 100_000)
    subcarriers: int = whole(52, 1, 32768)
    spacing_khz: float = real(312.5, 0.1, 100_000)


class Multipath(Fading):
    own_settings = (MultipathSettings, GainSettings)
    design_margin_db = 9.0

    def __init__(self, settings: Settings, symbols: int) -> None:
        super().__init__(settings, symbols)
        self._settings = own = settings.of(MultipathSettings)
        self._used = min(own.subcarriers, -(-symbols // self.dimensions))
        self._turns = own.delay_spread_ns * own.spacing_khz * 1e-6
        # Echoes further apart than this would make the response repeat within the band.
        self._per_spread = max(_ECHOES_PER_SPREAD, math.ceil(2 * self._turns * self._used))
        if _SPREADS * self._per_spread * self._used > _MOST_TERMS:
            raise InputError(
                f"channel.delay_spread_ns = {own.delay_spread_ns:g} needs too many echoes for "
                f"{self._used} subcarriers; allowed: a shorter one, or channel.model = rayleigh"
            )

    @property
    def gain_numbers(self) -> Integers:
        return super().gain_numbers % self._used

    @cached_property
    def _responses(self) -> Reals:
        """A row for the real and for the imaginary part of each echo: what it adds to those of h."""
        delays = np.arange(_SPREADS * self._per_spread) / self._per_spread
        sizes = np.sqrt(np.exp(-delays) / np.exp(-delays).sum() / 2)[:, None]
        angles = 2 * np.pi * self._turns * np.outer(delays, np.arange(self._used))
        cosines, sines = sizes * np.cos(angles), sizes * np.sin(angles)
        return np.rint(np.block([[cosines, -sines], [sines, cosines]]) * _RESPONSE_GRID)

    def magnitudes(self, frames: int, seed: int, first_frame: int) -> Reals:
        echoes = random_normals(seed, first_frame, frames, len(self._responses), Stream.FADING)
        sums = np.rint(echoes.astype(np.float64) * _ECHO_GRID) @ self._responses
        real_part, imaginary_part = np.hsplit(sums / (_ECHO_GRID * _RESPONSE_GRID), 2)
        return np.sqrt(real_part**2 + imaginary_part**2).astype(np.float32)

    def facts(self) -> dict[str, str]:
        own = self._settings
        return {
            "channel": f"multipath with an RMS delay spread of {own.delay_spread_ns:g} ns, "
            f"on {own.subcarriers} subcarriers {own.spacing_khz:g} kHz apart"
        }
