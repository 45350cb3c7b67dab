"""A user's gains, as a table. Frames take its rows in turn, and QAM symbols the columns of their row."""

import hashlib
import io
import math
from pathlib import Path

import numpy as np
from pydantic import Field

from cosetshape.channels.fading import LARGEST_GAIN, Fading, GainSettings
from cosetshape.io.gains import read_gains
from cosetshape.support.arrays import Integers, Reals, frozen
from cosetshape.support.errors import InputError
from cosetshape.support.settings import SettingGroup, Settings, Values

_COPY = "channel_gains.npy"
_NOTICEABLE_DB, _DEEPEST_FADE = 0.1, 1e-3


class GainsFileSettings(SettingGroup):
    section = "channel"
    file: str | None = Field(
        None, pattern=r"^[^\x00]+$", description="the path of a file of gains, in UTF-8"
    )

    @classmethod
    def is_path(cls, name: str, value: object) -> bool:
        return True

    def check(self, settings: Settings) -> None:
        if not self.file:
            raise InputError("channel.file is missing; allowed with channel.model = gains: a path")


class GainsFile(Fading):
    own_settings = (GainsFileSettings, GainSettings)

    def __init__(self, settings: Settings, symbols: int) -> None:
        super().__init__(settings, symbols)
        self._path = Path(str(settings.of(GainsFileSettings).file))
        table = abs(read_gains(self._path))
        if not 0 < table.max() <= LARGEST_GAIN:
            raise InputError(
                f"{self._path}: its largest gain is {table.max():g}; "
                f"allowed: above 0 and up to {LARGEST_GAIN:g}"
            )
        self._table = frozen(np.ascontiguousarray(table, np.float32))
        powers = np.square(self._table, dtype=float)
        power_db = 10 * math.log10(powers.mean())
        # Deep fades cost about twice what they take from the mean of the powers in dB.
        shares = np.maximum(powers / powers.mean(), _DEEPEST_FADE)
        self.design_margin_db = -power_db - 20 * float(np.log10(shares).mean())
        if abs(power_db) > _NOTICEABLE_DB:
            self.notes += (
                f"the gains in {self._path.name} have a mean power of {power_db:+.2f} dB, "
                "which the SNR does not count",
            )
        if (unused := table.shape[1] - symbols // self.dimensions) > 0:
            self.notes += (
                f"a row of {self._path.name} is longer than a frame, so its last {unused} gains "
                "are never used",
            )

    @property
    def gain_numbers(self) -> Integers:
        return super().gain_numbers % self._table.shape[1]

    def magnitudes(self, frames: int, seed: int, first_frame: int) -> Reals:
        rows = len(self._table)
        return self._table[(first_frame % rows + np.arange(frames)) % rows]

    def facts(self) -> dict[str, str]:
        rows, columns = self._table.shape
        return {"channel": f"the gains in {self._path.name}: {rows} × {columns}, a row a frame"}

    def identity(self) -> Values:
        content = repr(self._table.shape).encode() + self._table.astype("<f4").tobytes()
        return {"channel.file": f"sha256:{hashlib.sha256(content).hexdigest()[:16]}"}

    def own_files(self) -> tuple[Values, dict[str, bytes]]:
        np.save(copy := io.BytesIO(), self._table)
        return {"channel.file": _COPY}, {_COPY: copy.getvalue()}
