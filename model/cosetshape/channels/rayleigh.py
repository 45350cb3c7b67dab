"""Rayleigh block fading: an independent complex Gaussian gain of mean power 1 for each run of symbols."""

import numpy as np

from cosetshape.channels.fading import Fading, GainSettings
from cosetshape.modem.registry import constellation_kind
from cosetshape.randomness.streams import Stream, random_normals
from cosetshape.support.arrays import Integers, Reals
from cosetshape.support.settings import SettingGroup, Settings, whole


class RayleighSettings(SettingGroup):
    section = "channel"
    coherence: int = whole(1, 1, 1 << 20)


class Rayleigh(Fading):
    own_settings = (RayleighSettings, GainSettings)
    design_margin_db = 5.0

    def __init__(self, settings: Settings, symbols: int) -> None:
        super().__init__(settings, symbols)
        self._run = settings.of(RayleighSettings).coherence * self.dimensions
        self._unit = constellation_kind(settings).unit

    @property
    def gain_numbers(self) -> Integers:
        return np.arange(self.symbols) // self._run

    def magnitudes(self, frames: int, seed: int, first_frame: int) -> Reals:
        runs = -(-self.symbols // self._run)
        parts = random_normals(seed, first_frame, frames, 2 * runs, Stream.FADING)
        return np.sqrt((parts[:, ::2] ** 2 + parts[:, 1::2] ** 2) / 2)

    def facts(self) -> dict[str, str]:
        return {"channel": f"Rayleigh fading, a known gain for every {self._run} {self._unit}"}
