"""The base of the min-sum rules: the minimum of the other edges' magnitudes, then a correction."""

from abc import abstractmethod

import numpy as np

from cosetshape.decoding.rules.rule import CheckRule, from_the_others
from cosetshape.support.arrays import Numbers


class MinSum(CheckRule):
    @abstractmethod
    def corrected(self, min_of_others: Numbers, layer: int, iteration: int) -> Numbers:
        """|r|, given the minimum of the other edges' magnitudes."""

    def magnitudes(self, a: list[Numbers], layer: int, iteration: int) -> list[Numbers]:
        return [
            self.corrected(min_of_others, layer, iteration)
            for min_of_others in from_the_others(a, np.minimum)
        ]
