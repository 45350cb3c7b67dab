"""A convolutional shaping code of rate 1/w."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cosetshape.matrices.gf2 import lowest_bit
from cosetshape.shaping.trellis.syndrome import Check, lightest_checks, transposed
from cosetshape.support.arrays import Integers, frozen


@dataclass(frozen=True)
class TrellisCode:
    """A convolutional code. Section t is XORed with generator i wherever shaping bit t − i is 1.

    A state is the latest `memory` shaping bits, the newest on top. Branch r has one bit more: it
    leaves state r mod `states` and enters state r div 2.
    """

    generators: tuple[int, ...]
    section_bits: int

    @property
    def memory(self) -> int:
        return len(self.generators) - 1

    @property
    def states(self) -> int:
        return 1 << self.memory

    @cached_property
    def labels(self) -> Integers:
        """What each branch XORs onto its section."""
        labels = np.zeros(1, np.int64)
        for generator in reversed(self.generators):
            labels = np.concatenate([labels, labels ^ generator])
        return frozen(labels)

    @property
    def columns(self) -> list[int]:
        """For each bit of a section: a mask of the shaping bits that it XORs, the newest in bit 0."""
        return transposed(self.generators, self.section_bits)

    @property
    def pivot(self) -> int:
        """The bit of each section that is 0 at the selector's input."""
        return lowest_bit(self.generators[0])

    @cached_property
    def checks(self) -> tuple[Check, ...]:
        """The syndrome former: one check for each message bit of a section."""
        return lightest_checks(self.generators, self.section_bits)

    @property
    def spread(self) -> float:
        """The message bits that one wrong bit of a section changes, on average."""
        return sum(word.bit_count() for check in self.checks for word in check) / self.section_bits

    @cached_property
    def representatives(self) -> tuple[int, ...]:
        """For each check j, the section with a zero pivot whose syndrome, from that section alone, is 2^j."""
        words = np.arange(1 << self.section_bits)
        words = words[words >> self.pivot & 1 == 0]
        syndromes = sum(
            (np.bitwise_count(words & check[0]).astype(int) & 1) << j
            for j, check in enumerate(self.checks)
        )
        return tuple(int(words[syndromes == 1 << j][0]) for j in range(len(self.checks)))
