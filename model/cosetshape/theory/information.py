"""Mutual information and Gallager's function of PAM on the AWGN channel, in nats a symbol.

An input is the probability of each amplitude 1, 3, 5, …; both signs are equally likely. `snr` is
the input's own mean energy over σ², as a ratio.
"""

import numpy as np

from cosetshape.support.arrays import Reals

# The integrands are smooth and fall off like a Gaussian, so plain sums are exact to about 1e-9.
_STEP, _REACH = 0.2, 10.0
# Far below what a sum can show, and far enough above underflow to have a logarithm.
_LEAST_LOG_DENSITY = -500.0


def _channel(amplitudes: Reals, snr: float) -> tuple[Reals, Reals]:
    """The probability of each point, and its log-density at each output on a grid."""
    probabilities = np.concatenate([amplitudes[::-1], amplitudes]) / 2
    points = np.arange(1 - len(probabilities), len(probabilities), 2.0)
    points *= np.sqrt(snr / (probabilities @ points**2))
    outputs = np.arange(-points[-1] - _REACH, points[-1] + _REACH, _STEP)
    densities = -((outputs - points[:, None]) ** 2) / 2 - np.log(2 * np.pi) / 2
    return probabilities, np.maximum(densities, _LEAST_LOG_DENSITY)


def mutual_information(amplitudes: Reals, snr: float) -> float:
    probabilities, densities = _channel(amplitudes, snr)
    output = probabilities @ np.exp(densities)
    return float(-_STEP * output @ np.log(output) - np.log(2 * np.pi * np.e) / 2)


def gallager_e0(amplitudes: Reals, snr: float, rho: float) -> float:
    probabilities, densities = _channel(amplitudes, snr)
    tilted = (probabilities @ np.exp(densities / (1 + rho))) ** (1 + rho)
    return float(-np.log(_STEP * tilted.sum()))
