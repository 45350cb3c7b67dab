"""The demapper as a stage of the link. It makes a `Demapper` for each noise level."""

import math
from collections.abc import Callable
from copy import copy
from dataclasses import dataclass
from typing import ClassVar, Self

from cosetshape.codes.code import Code
from cosetshape.demapping.demapper import Demapper
from cosetshape.demapping.settings import DemapperSettings
from cosetshape.modem.constellation import Constellation
from cosetshape.support.arrays import Reals
from cosetshape.support.errors import InputError
from cosetshape.support.kinds import Kind
from cosetshape.support.settings import Settings

_MOST_ADDRESS_BITS, _MOST_ADDRESS_BITS_IN_FADING = 20, 18


@dataclass(frozen=True)
class Neighbours:
    """What a demapper must know of the other stages. `sign` is that of an LLR which favours 0."""

    constellation: Constellation
    gain_levels: tuple[float, ...]
    code: Code
    fixed_point: bool
    sign: int


class Demapping(Kind):
    """LLRs by formula, which fixed point keeps in a table."""

    demapper: ClassVar[type[Demapper]] = Demapper
    depends_on_noise: ClassVar[bool] = True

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
        gain_bits, reals = len(link.gain_levels).bit_length() - 1, link.constellation.reals
        if link.fixed_point and self.settings.sample_bits > (widest := _MOST_ADDRESS_BITS // reals):
            raise InputError(
                f"demapper.sample_bits = {self.settings.sample_bits}; allowed with "
                f"{settings.text('modulation.constellation')}, whose table has a word for each I "
                f"and Q: at most {widest}"
            )
        address_bits = gain_bits + reals * self.settings.sample_bits
        if link.fixed_point and link.gain_levels and address_bits > _MOST_ADDRESS_BITS_IN_FADING:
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
            link.gain_levels,
            link.sign,
        )
