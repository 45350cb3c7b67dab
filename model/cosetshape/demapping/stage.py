"""The demapper as a stage of the link. It makes a `Demapper` for each noise level."""

import math
from collections.abc import Callable, Iterator
from copy import copy
from dataclasses import dataclass
from typing import ClassVar, Self

import numpy as np

from cosetshape.channels.channel import Channel
from cosetshape.channels.fading import GainSettings
from cosetshape.channels.received import SideInformation
from cosetshape.codes.code import Code
from cosetshape.demapping.demapper import Demapper, table_axes
from cosetshape.demapping.settings import DemapperSettings
from cosetshape.modem.constellation import Constellation
from cosetshape.support.arrays import Reals
from cosetshape.support.errors import InputError
from cosetshape.support.kinds import Kind
from cosetshape.support.settings import Settings
from cosetshape.support.taps import Tap

_MOST_ADDRESS_BITS, _MOST_ADDRESS_BITS_IN_FADING = 20, 18


@dataclass(frozen=True)
class Neighbours:
    """What a demapper must know of the other stages. `sign` is that of an LLR which favours 0."""

    constellation: Constellation
    channel: Channel
    code: Code
    fixed_point: bool
    sign: int


class Demapping(Kind):
    """LLRs by formula, which fixed point keeps in a table.

    Its `taps` are its inputs besides the samples, which are the quantized side information.
    """

    demapper: ClassVar[type[Demapper]] = Demapper
    depends_on_noise: ClassVar[bool] = True
    has_table: ClassVar[bool] = True
    gain_levels: tuple[float, ...] = ()
    """The real value of each fixed-point gain. Empty if gains are absent, or are not quantized."""

    def __init__(self, settings: Settings, link: Neighbours) -> None:
        self._connect(settings, link)

    def between(self, settings: Settings, link: Neighbours) -> Self:
        """A copy for another receiver, made without reading its files again."""
        other = copy(self)
        other._connect(settings, link)
        return other

    def _connect(self, settings: Settings, link: Neighbours) -> None:
        """Store the formats and the other stages. Raise if the table would be too large."""
        self.settings, self.link = settings.of(DemapperSettings), link
        self._gains = gains = settings.of_or_default(GainSettings)
        count = (link.channel.fades and link.fixed_point) << gains.gain_bits
        self.gain_levels = tuple(level / 2**gains.gain_frac for level in range(count))
        reals = link.constellation.reals
        if link.fixed_point and self.settings.sample_bits > (widest := _MOST_ADDRESS_BITS // reals):
            raise InputError(
                f"demapper.sample_bits = {self.settings.sample_bits}; allowed with "
                f"{settings.text('modulation.constellation')}, whose table has a word for each I "
                f"and Q: at most {widest}"
            )
        address_bits = gains.gain_bits + reals * self.settings.sample_bits
        if self.gain_levels and address_bits > _MOST_ADDRESS_BITS_IN_FADING:
            raise InputError(
                f"channel.gain_bits and demapper.sample_bits address a table with {address_bits} "
                f"bits; allowed: {_MOST_ADDRESS_BITS_IN_FADING} together"
                + ", in which I and Q both count, or decoder.arithmetic = float"
                * (reals > 1)
            )

    def at(self, sigma: float, amplitude_probabilities: Callable[[], Reals]) -> Demapper:
        """The demapper for this σ. The slow `amplitude_probabilities` is called only for shaped priors."""
        link, log_priors = self.link, (0.0,) * len(self.link.constellation.energies)
        if self.settings.priors == "shaped":
            # An amplitude that the measurement never saw is rare, not impossible.
            log_priors = tuple(math.log(max(p, 1e-9)) for p in amplitude_probabilities())
        return self.demapper(
            link.constellation,
            self.settings,
            sigma,
            log_priors,
            link.fixed_point,
            self.gain_levels,
            link.sign,
        )

    def require_table(self, purpose: str) -> None:
        if not self.has_table:
            raise InputError(
                f"demapper.method = {self.settings.method}; allowed for {purpose}: exact, max-log"
            )

    @property
    def axes(self) -> dict[str, range]:
        """What each row of the table is indexed by."""
        return table_axes(self.settings, self.gain_levels, self.link.constellation.reals)

    def taps(self) -> dict[str, Tap]:
        if not self.gain_levels:
            return {}
        bits, frac = self._gains.gain_bits, self._gains.gain_frac
        return {"gains": Tap(bits, self.link.channel.symbols, frac=frac)}

    def directed_side_information(self) -> Iterator[tuple[str, int, SideInformation]]:
        """Inputs that random frames rarely have, each with its name and its number of frames."""
        if count := len(self.gain_levels):
            numbers = self.link.channel.gain_numbers
            yield "gain-limits", 2, {"gains": np.repeat([[0], [count - 1]], len(numbers), axis=1)}
            yield "gain-ramp", 1, {"gains": numbers[None] % count}
