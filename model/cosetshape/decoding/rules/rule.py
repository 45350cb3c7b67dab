"""The base of the check rules, which compute |r| on each edge from |q| on the other edges."""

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
    """For each edge, combine all the other edges, by a forward and a backward recursion."""
    left = list(accumulate(a[:-1], combine))
    right = list(accumulate(a[:0:-1], combine))[::-1]
    return [right[0], *map(combine, left[:-1], right[1:]), left[-1]]


class CheckRule(Kind, ABC):
    largest_float_message: ClassVar[float] = LARGEST_FLOAT_MESSAGE
    short_name: ClassVar[str]
    """The rule's abbreviation in the names of exported modules."""

    def __init__(self, settings: Settings) -> None:
        self.name, frac = settings.text("decoder.rule"), settings.of(DemapperSettings).llr_frac
        groups = settings.of(DecoderSettings), settings.of_or_default(VariantSettings)
        self.settings = settings
        self.arithmetic = Arithmetic(*groups, frac, self.largest_float_message)

    @abstractmethod
    def magnitudes(self, a: list[Numbers], layer: int, iteration: int) -> list[Numbers]:
        """|r| for each of two or more edges, from a = |q|. An array holds one edge of many checks."""

    @classmethod
    @abstractmethod
    def in_numbers(cls, settings: DecoderValues) -> MagnitudeRule:
        """The rule's part of the decoder plan, from which the fast form and the RTL are built."""

    @property
    def label(self) -> str:
        return self.name

    @classmethod
    def for_fractional_bits(cls, frac: int) -> Values:
        """Typical values, at `frac` fractional bits, of the rule's settings that are in LSBs."""
        return {}

    @classmethod
    def first_guess(cls, frac: int) -> Values:
        """The settings from which a search for the rule's best settings starts."""
        return cls.for_fractional_bits(frac)

    def rescaled(self, step: int) -> Values:
        """The settings that give the same rule with `step` more fractional bits."""
        return {}

    def neighbours(self, step: int) -> Iterator[Values]:
        """Each of the rule's settings, changed by `step` if the result is allowed."""
        return iter(())
