"""The magnitude that a check sends on an edge, given those that came in on the others."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from itertools import accumulate
from typing import ClassVar

import numpy as np

from cosetshape.decoding.arithmetic import LARGEST_FLOAT_MESSAGE, Arithmetic, DecoderSettings
from cosetshape.decoding.fast.check import RuleKernel
from cosetshape.decoding.variants import VariantSettings
from cosetshape.demapping.settings import DemapperSettings
from cosetshape.support.arrays import Numbers
from cosetshape.support.kinds import Kind
from cosetshape.support.settings import Settings, Values


def from_the_others(
    a: list[Numbers], combine: Callable[[Numbers, Numbers], Numbers]
) -> list[Numbers]:
    """For each of two or more edges: those before it folded upward, with those after it folded downward."""
    left = list(accumulate(a[:-1], combine))
    right = list(accumulate(a[:0:-1], combine))[::-1]
    return [right[0], *map(combine, left[:-1], right[1:]), left[-1]]


class CheckRule(Kind, ABC):
    largest_float_message: ClassVar[float] = LARGEST_FLOAT_MESSAGE
    sends_two_magnitudes: ClassVar[bool] = False
    """If so, a decoder can keep a check's messages as signs, two magnitudes and a place."""
    layers: int = 0
    """How many layers its settings are given for, if they differ from layer to layer."""

    def __init__(self, settings: Settings) -> None:
        self.name: str = settings.text("decoder.rule")
        frac = settings.of(DemapperSettings).llr_frac
        groups = settings.of(DecoderSettings), settings.of_or_default(VariantSettings)
        self.arithmetic = Arithmetic(*groups, frac, self.largest_float_message)

    @abstractmethod
    def magnitudes(self, a: list[Numbers]) -> list[Numbers]:
        """The reference form, for two or more edges. Each array holds one edge of many checks."""

    @abstractmethod
    def kernel(self, dtype: type) -> RuleKernel:
        """The fast form, for vectors of this type."""

    def in_layer(self, layer: int) -> "CheckRule":
        return self

    def saturates_from(self, a: int) -> bool:
        """True only if no input above `a` can give another message than `a` does."""
        return False

    def messages(self, q: Numbers) -> Numbers:
        """r on every edge, from the (checks, degree) values that the edges brought."""
        arithmetic, ones = self.arithmetic, self.arithmetic.decisions(q)
        a = arithmetic.magnitude(q)
        if q.shape[1] == 1:
            magnitude = np.full_like(a, arithmetic.largest_message)
        else:
            magnitude = np.array(self.magnitudes(list(a.T))).T
        says_one = (ones.sum(axis=1, keepdims=True) - ones) % 2 == 1
        r = np.where(says_one != arithmetic.opposite, -magnitude, magnitude)
        return np.clip(r, *arithmetic.message_limits) if arithmetic.fixed else r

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
