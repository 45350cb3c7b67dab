"""Protograph EXIT analysis: flooding BP at infinite lifting, with every message Gaussian.

A message is the mean m of an LLR whose variance is 2m. A variable node adds means. A check node
adds the means of the duals, where the dual of information I has information 1 − I.
"""

from functools import cache

import numpy as np
from scipy.special import erfc, expit

from cosetshape.support.arrays import Flags, Integers, Reals

_LOG_MEANS, _LOG_STEP = np.linspace(-23, 4.5, 2751, retstep=True)
_LEAST, _MOST = np.exp(_LOG_MEANS[[0, -2]])


@cache
def _log_odds() -> Reals:
    """ln(I / (1 − I)) at each mean of the grid. It is monotonic, and precise near both I = 0 and 1."""
    means, deviates = np.exp(_LOG_MEANS)[:, None], np.linspace(-12, 12, 481)
    weights = np.exp(-(deviates**2) / 2)
    weights /= weights.sum()
    llrs = means + np.sqrt(2 * means) * deviates
    information = (llrs / 2 - np.log1p(2 * np.sinh(llrs / 4) ** 2)) @ weights
    return np.log(information / (np.logaddexp(0, -llrs) @ weights))


def mean_of(information: Reals) -> Reals:
    """The mean of a Gaussian LLR with this mutual information in bits: J⁻¹, in terms of the mean."""
    bits = np.clip(information, 1e-15, 1 - 1e-15)
    return np.exp(np.interp(np.log(bits / (1 - bits)), _log_odds(), _LOG_MEANS))


def information_of(means: Reals) -> Reals:
    return expit(np.interp(np.log(means), _LOG_MEANS, _log_odds()))


@cache
def _duals() -> tuple[Reals, Reals]:
    duals = np.exp(np.interp(-_log_odds(), _log_odds(), _LOG_MEANS))
    return duals, np.diff(duals)


def _dual(means: Reals) -> Reals:
    places = (np.log(means.clip(_LEAST, _MOST)) - _LOG_MEANS[0]) / _LOG_STEP
    (duals, slopes), below = _duals(), places.astype(np.intp)
    return duals[below] + slopes[below] * (places - below)


class Protograph:
    """A protograph. `edges[check, column]` counts parallel edges. The BER covers `watched` columns."""

    def __init__(self, edges: Flags | Integers, watched: Flags) -> None:
        counts = edges[edges > 0].astype(int)
        self._checks, self._columns = (np.repeat(each, counts) for each in np.nonzero(edges))
        self._by_check = np.eye(edges.shape[0])[:, self._checks]
        self._by_column = np.eye(edges.shape[1])[:, self._columns]
        self._watched = watched

    def bit_error_rates(self, channels: Reals, iterations: int) -> Reals:
        """The BER after `iterations`, for each row of `channels`: the mean channel LLR of each column."""
        channels = np.ascontiguousarray(channels.T)
        messages: Reals = np.zeros((len(self._checks), channels.shape[1]))
        posteriors = channels
        for _ in range(iterations):
            duals = _dual(posteriors[self._columns] - messages)
            messages = _dual((self._by_check @ duals)[self._checks] - duals)
            posteriors = channels + self._by_column @ messages
        return erfc(np.sqrt(posteriors[self._watched]) / 2).mean(axis=0) / 2
