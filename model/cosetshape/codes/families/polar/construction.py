"""The polar transform, and which of its inputs to freeze."""

import numpy as np

from cosetshape.support.arrays import Bits, Flags, Reals


def transform(length: int) -> Bits:
    """x = u·T and u = x·T: entry (i, j) is 1 where i has every bit of j."""
    index = np.arange(length)
    return (index[:, None] & index == index).astype(np.uint8)


def _minus_log_phi(means: Reals) -> Reals:
    """−ln E[1 − tanh(L/2)], for LLRs L whose variance is twice their mean."""
    deviations = np.sqrt(means / 2)[:, None]
    halves = np.linspace(-1, 1, 401) * np.minimum(8 * deviations, 30)
    density = np.exp(-((halves / deviations) ** 2) / 2) / (deviations * np.sqrt(2 * np.pi))
    return means / 4 - np.log(np.trapezoid(density / np.cosh(halves), halves))


def frozen_inputs(length: int, count: int, mean_llr: float) -> Flags:
    """The `count` least reliable inputs, by density evolution in the Gaussian approximation."""
    grid = np.geomspace(1e-6, 2 * length * mean_llr, 1000)
    phi_table, means = _minus_log_phi(grid), np.array([mean_llr])
    while len(means) < length:
        each = np.interp(means, grid, phi_table)
        check_means = np.interp(each - np.log(2 - np.exp(-each)), phi_table, grid)
        means = np.stack([check_means, 2 * means], axis=1).ravel()
    return means.argsort(kind="stable").argsort() < count
