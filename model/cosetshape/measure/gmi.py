"""The generalized mutual information (GMI): the rate that a bit-wise decoder can reach from LLRs."""

import math

import numpy as np

from cosetshape.scheme.scheme import Scheme
from cosetshape.support.arrays import Bits, Numbers

_SCALES = 1 / 16, 16


def gmi(scheme: Scheme, codewords: Bits, demapped: Numbers) -> float:
    """H(X) − Σ E log2(1 + exp(∓s·LLR)) over a symbol's bits, at the best scale s, in bits a symbol.

    `demapped` is (frames, planes · words) real LLRs, ln P(0)/P(1), in plane order.
    """
    from scipy.optimize import minimize_scalar

    points, shares = scheme.constellation, scheme.amplitude_probabilities
    entropy = (
        points.planes - math.log2(len(shares)) - shares[shares > 0] @ np.log2(shares[shares > 0])
    )
    against = (demapped * (2 * scheme.bit_map.gather(codewords).astype(np.float32) - 1)).ravel()
    # A fine grid makes each trial of a scale quick, and changes the sum by less than 1e-4.
    values, counts = np.unique(np.rint(against * 64) / 64, return_counts=True)

    def equivocation(log_scale: float) -> float:
        costs = np.logaddexp(0, math.exp(log_scale) * values.astype(float))
        return float(costs @ counts) / len(against) * points.planes / math.log(2)

    least = minimize_scalar(equivocation, bounds=np.log(_SCALES), method="bounded").fun
    return max(float(entropy - least), 0.0) * points.dimensions / points.reals
