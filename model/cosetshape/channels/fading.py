"""The base class of fading channels. The receiver divides by each gain h: y / h = x + noise / h."""

from abc import abstractmethod

import numpy as np

from cosetshape.channels.channel import Channel
from cosetshape.channels.received import Received, SideInformation
from cosetshape.modem.sampler import LARGEST_RECEIVED
from cosetshape.randomness.streams import random_normals
from cosetshape.support.arrays import Numbers, Reals
from cosetshape.support.settings import SettingGroup, whole

LEAST_GAIN, LARGEST_GAIN = np.float32(2**-20), 1e3


class GainSettings(SettingGroup):
    """The format in which a table demapper gets the gains."""

    section = "channel"
    gain_bits: int = whole(6, 1, 12)
    gain_frac: int = whole(4, 0, 15)


class Fading(Channel):
    fades = True

    @abstractmethod
    def magnitudes(self, frames: int, seed: int, first_frame: int) -> Reals:
        """|h| as float32 (frames, gains), with a column for each of the `gain_numbers`."""

    def side_information(self, frames: int, seed: int, first_frame: int) -> SideInformation:
        magnitudes = np.maximum(self.magnitudes(frames, seed, first_frame), LEAST_GAIN)
        return {"gains": magnitudes.take(self.gain_numbers, axis=1)}

    def impair(self, symbols: Numbers, sigma: float, seed: int, first_frame: int) -> Received:
        noise = np.float32(sigma) * random_normals(seed, first_frame, *symbols.shape)
        side = self.side_information(len(symbols), seed, first_frame)
        equalized = symbols + noise / side["gains"]
        return Received(equalized.clip(-LARGEST_RECEIVED, LARGEST_RECEIVED), side)
