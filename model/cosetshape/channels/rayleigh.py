"""Rayleigh block fading. The receiver knows each gain h, and samples y / h = x + noise / h."""

from collections.abc import Iterator

import numpy as np

from cosetshape.channels.channel import Channel
from cosetshape.channels.received import Received, SideInformation
from cosetshape.modem.pam import PamSettings
from cosetshape.modem.registry import constellation_kind
from cosetshape.modem.sampler import LARGEST_RECEIVED
from cosetshape.randomness.streams import Stream, random_normals
from cosetshape.support.arrays import Numbers, Reals
from cosetshape.support.settings import SettingGroup, Settings, whole
from cosetshape.support.taps import Tap

_LEAST_GAIN = np.float32(2**-20)


class RayleighSettings(SettingGroup):
    section = "channel"
    coherence: int = whole(1, 1, 1 << 20)
    gain_bits: int = whole(6, 1, 12)
    gain_frac: int = whole(4, 0, 15)


class Rayleigh(Channel):
    own_settings = (RayleighSettings,)
    design_margin_db = 5.0

    def __init__(self, settings: Settings, symbols: int, fixed_point: bool) -> None:
        super().__init__(settings, symbols, fixed_point)
        self._settings = own = settings.of(RayleighSettings)
        self._run = own.coherence * settings.of(PamSettings).dimensions
        self.gain_levels = tuple(level / 2**own.gain_frac for level in range(1 << own.gain_bits))
        self._unit = constellation_kind(settings).unit

    def _magnitudes(self, frames: int, seed: int, first_frame: int) -> Reals:
        """|h| of each symbol, where h is complex Gaussian with mean power 1."""
        runs = -(-self.symbols // self._run)
        parts = random_normals(seed, first_frame, frames, 2 * runs, Stream.FADING)
        magnitudes = np.sqrt((parts[:, ::2] ** 2 + parts[:, 1::2] ** 2) / 2)
        return np.maximum(magnitudes, _LEAST_GAIN).take(
            np.arange(self.symbols) // self._run, axis=1
        )

    def _as_known(self, magnitudes: Reals) -> SideInformation:
        if not self.fixed_point:
            return {"gains": magnitudes}
        rounded = np.floor(magnitudes.astype(np.float64) * 2**self._settings.gain_frac + 0.5)
        return {"gains": np.minimum(rounded, len(self.gain_levels) - 1).astype(np.int16)}

    def impair(self, symbols: Numbers, sigma: float, seed: int, first_frame: int) -> Received:
        noise = np.float32(sigma) * random_normals(seed, first_frame, *symbols.shape)
        magnitudes = self._magnitudes(len(symbols), seed, first_frame)
        equalized = (symbols + noise / magnitudes).clip(-LARGEST_RECEIVED, LARGEST_RECEIVED)
        return Received(equalized, self._as_known(magnitudes))

    def side_information(self, frames: int, seed: int, first_frame: int) -> SideInformation:
        return self._as_known(self._magnitudes(frames, seed, first_frame))

    def steady_side_information(self, frames: int) -> SideInformation:
        return self._as_known(np.ones((frames, self.symbols), np.float32))

    def directed_side_information(self) -> Iterator[tuple[str, int, SideInformation]]:
        runs, count = np.arange(self.symbols) // self._run, len(self.gain_levels)
        yield "gain-limits", 2, {"gains": np.repeat([[0], [count - 1]], self.symbols, axis=1)}
        yield "gain-ramp", 1, {"gains": runs[None] % count}

    def taps(self) -> dict[str, Tap]:
        return {"gains": Tap(self._settings.gain_bits, self.symbols, frac=self._settings.gain_frac)}

    def facts(self) -> dict[str, str]:
        return {"channel": f"Rayleigh fading, a known gain for every {self._run} {self._unit}"}
