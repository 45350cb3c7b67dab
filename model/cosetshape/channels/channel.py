"""The base class of channels."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import ClassVar

from cosetshape.channels.received import Received, SideInformation
from cosetshape.support.arrays import Numbers
from cosetshape.support.kinds import Kind
from cosetshape.support.settings import Settings


class Channel(Kind, ABC):
    """A channel. Row i of a batch depends only on the seed and its frame number, `first_frame` + i.

    Its `taps` are its side information, which is quantized if the receiver is in fixed point.
    """

    design_margin_db = 0.0
    """About how much more SNR a link needs here than in noise alone."""
    gain_levels: tuple[float, ...] = ()
    """The real value of each fixed-point gain. Empty if the receiver knows no gain."""
    adds_only_white_noise: ClassVar[bool] = False
    """Whether `floor` supports the channel: it draws white noise itself and never calls `impair`."""

    def __init__(self, settings: Settings, symbols: int, fixed_point: bool) -> None:
        self.symbols, self.fixed_point = symbols, fixed_point

    @abstractmethod
    def impair(self, symbols: Numbers, sigma: float, seed: int, first_frame: int) -> Received:
        """Send (frames, symbols) points. The values come back as float32 on the same scale."""

    def side_information(self, frames: int, seed: int, first_frame: int) -> SideInformation:
        """The side information that `impair` returns for these frames."""
        return {}

    def steady_side_information(self, frames: int) -> SideInformation:
        """The side information of frames that the channel leaves unchanged, such as gains of 1."""
        return {}

    def directed_side_information(self) -> Iterator[tuple[str, int, SideInformation]]:
        """Cases that random frames rarely have, each with its name and its number of frames."""
        return iter(())
