"""The cost of each value of a code symbol: ln P(the likeliest value) − ln P(this one)."""

from dataclasses import dataclass

import numpy as np

from cosetshape.demapping.demapper import Demapper
from cosetshape.demapping.kernels import Lines, likelihood
from cosetshape.simd.compile import kernel
from cosetshape.simd.elementary import log_ratio
from cosetshape.simd.vector import element_count, fill, store
from cosetshape.support.arrays import Numbers, Reals


@kernel
def _minus_log_likelihoods(
    received: Reals, powers: Reals | None, lines: Lines, costs: Numbers
) -> None:
    frames, values, symbols = costs.shape
    elements = element_count(received)
    for frame in range(frames):
        for step in range(0, symbols, elements):
            start = min(step, symbols - elements)
            at = frame * symbols + start
            for value in range(values):
                best, total = likelihood(received, None, powers, at, lines, values - 1, value)
                cost = log_ratio(fill(best, 1), total) - best
                store(costs, (frame * values + value) * symbols + start, cost)


@dataclass(frozen=True)
class SymbolDemapper(Demapper):
    """Demaps a GF(`order`) symbol in the lowest planes of a PAM symbol, with a row for each value."""

    order: int = 2

    @classmethod
    def like(cls, demapper: Demapper, order: int) -> "SymbolDemapper":
        return cls(**vars(demapper), order=order)

    @property
    def rows(self) -> int:
        return self.order

    def formula(self, received: Reals, gains: Numbers) -> Reals:
        values = range(self.order)
        likelihoods = np.array(
            [self.log_likelihoods(received, gains, values[-1], v) for v in values]
        )
        return likelihoods.max(axis=0) - likelihoods

    def run_kernel(
        self, parts: list[Reals], powers: Reals | None, lines: Lines, soft: Numbers
    ) -> None:
        _minus_log_likelihoods(parts[0], powers, lines, soft)
        soft -= soft.min(axis=1, keepdims=True)


def costs_of_runs(llr: Numbers) -> Numbers:
    """Costs (values, symbols) from LLRs (bits, symbols): Σ |LLR| over the bits that disagree."""
    costs = np.zeros((1, llr.shape[1]), llr.dtype)
    for bit in llr:
        costs = np.concatenate([costs + np.maximum(-bit, 0), costs + np.maximum(bit, 0)])
    return costs
