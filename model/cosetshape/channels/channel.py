"""The base class of channels."""

from abc import ABC, abstractmethod
from typing import ClassVar

import numpy as np

from cosetshape.channels.received import Received, SideInformation
from cosetshape.modem.pam import PamSettings
from cosetshape.support.arrays import Integers, Numbers
from cosetshape.support.kinds import Kind
from cosetshape.support.settings import Settings


class Channel(Kind, ABC):
    """A channel. Row i of a batch depends only on the seed and its frame number, `first_frame` + i.

    `symbols` counts the real values of a frame, of which `dimensions` make a QAM or BPSK symbol.
    """

    design_margin_db = 0.0
    """About how much more SNR a link needs here than in noise alone."""
    fades = False
    """Whether its side information has `gains`: the real |h| by which each value was divided."""
    adds_only_white_noise: ClassVar[bool] = False
    """Whether `floor` supports the channel: it draws white noise itself and never calls `impair`."""

    def __init__(self, settings: Settings, symbols: int) -> None:
        self.symbols, self.dimensions = symbols, settings.of(PamSettings).dimensions

    @abstractmethod
    def impair(self, symbols: Numbers, sigma: float, seed: int, first_frame: int) -> Received:
        """Send (frames, symbols) points. The values come back as float32 on the same scale."""

    @property
    def gain_numbers(self) -> Integers:
        """For each real value of a frame, the number of its gain. Values that share one are equal here."""
        return np.arange(self.symbols) // self.dimensions

    def side_information(self, frames: int, seed: int, first_frame: int) -> SideInformation:
        """The side information that `impair` returns for these frames."""
        return {}

    def steady_side_information(self, frames: int) -> SideInformation:
        """The side information of frames that do not fade."""
        return {"gains": np.ones((frames, self.symbols), np.float32)} if self.fades else {}
