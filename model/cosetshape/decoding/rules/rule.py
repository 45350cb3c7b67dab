"""The magnitude that a check sends on an edge, given those that came in on the others."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from itertools import accumulate
from typing import ClassVar

from cosetshape.decoding.arithmetic import LARGEST_FLOAT_MESSAGE, Arithmetic
from cosetshape.decoding.rules.magnitude import DecoderValues, MagnitudeRule
from cosetshape.decoding.settings import DecoderSettings, VariantSettings
from cosetshape.demapping.settings import DemapperSettings
from cosetshape.support.arrays import Numbers
from cosetshape.support.kinds import Kind
from cosetshape.support.settings import Settings, Values


def from_the_others(
    a: list[Numbers], combine: Callable[[Numbers, Numbers], Numbers]
) -> list[Numbers]:
    """For each edge, combine all the others: those before it upward, those after it downward."""
    left = list(accumulate(a[:-1], combine))
    right = list(accumulate(a[:0:-1], combine))[::-1]
    return [right[0], *map(combine, left[:-1], right[1:]), left[-1]]


class CheckRule(Kind, ABC):
    largest_float_message: ClassVar[float] = LARGEST_FLOAT_MESSAGE
    short_name: ClassVar[str]
    """It stands in the name of an exported module."""

    def __init__(self, settings: Settings) -> None:
        self.name, frac = settings.text("decoder.rule"), settings.of(DemapperSettings).llr_frac
        groups = settings.of(DecoderSettings), settings.of_or_default(VariantSettings)
        self.settings = settings
        self.arithmetic = Arithmetic(*groups, frac, self.largest_float_message)

    @abstractmethod
    def magnitudes(self, a: list[Numbers], layer: int) -> list[Numbers]:
        """The reference form, for two or more edges. Each array holds one edge of many checks."""

    @classmethod
    @abstractmethod
    def in_numbers(cls, settings: DecoderValues) -> MagnitudeRule:
        """Its part of the decoder plan, from which the fast form and the RTL are made."""

    @property
    def label(self) -> str:
        return self.name

    @classmethod
    def for_fractional_bits(cls, frac: int) -> Values:
        """Usual values for those of its settings that count in units of the last bit."""
        return {}

    @classmethod
    def first_guess(cls, frac: int) -> Values:
        """Where a search for its best settings starts."""
        return cls.for_fractional_bits(frac)

    def rescaled(self, step: int) -> Values:
        """The settings that keep it as it is with `step` more fractional bits."""
        return {}

    def neighbours(self, step: int) -> Iterator[Values]:
        """Each of its settings, changed by `step` if that is allowed."""
        return iter(())
