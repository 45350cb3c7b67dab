"""What the min-sum rules share: the least of the other magnitudes, which each then corrects."""

from abc import abstractmethod

import numpy as np

from cosetshape.decoding.rules.rule import CheckRule, from_the_others
from cosetshape.support.arrays import Numbers


class MinSum(CheckRule):
    @abstractmethod
    def corrected(self, least: Numbers, layer: int) -> Numbers:
        """The magnitude that is sent when the least of the other edges' is `least`."""

    def magnitudes(self, a: list[Numbers], layer: int) -> list[Numbers]:
        return [self.corrected(least, layer) for least in from_the_others(a, np.minimum)]
