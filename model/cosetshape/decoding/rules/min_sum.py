"""What the min-sum rules share: the least of the other magnitudes, which each then corrects."""

from abc import abstractmethod

import numpy as np

from cosetshape.decoding.fast.min_sum import MinSumKernel
from cosetshape.decoding.rules.rule import CheckRule, from_the_others
from cosetshape.support.arrays import Numbers


class MinSum(CheckRule):
    sends_two_magnitudes = True

    @abstractmethod
    def corrected(self, least: Numbers) -> Numbers: ...

    @abstractmethod
    def kernel(self, dtype: type) -> MinSumKernel: ...

    def magnitudes(self, a: list[Numbers]) -> list[Numbers]:
        return [self.corrected(least) for least in from_the_others(a, np.minimum)]

    def saturates_from(self, a: int) -> bool:
        return bool(self.corrected(np.array(a)) > self.arithmetic.largest_message)
