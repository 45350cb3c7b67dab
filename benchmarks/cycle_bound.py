"""The error floor that the codewords on cycles give a nonbinary link, by the union bound.

A word wins if the log-likelihood ratios of its symbols add up to more than zero. That chance comes
from the product of their moment-generating functions along the line Re s = 1/2.
"""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from scipy.special import logsumexp

from cosetshape.codes.families.nonbinary.code import SymbolCode
from cosetshape.codes.families.nonbinary.symbols import FieldMatrix, NonbinaryCode
from cosetshape.demapping.settings import DemapperSettings
from cosetshape.scheme.scheme import Scheme
from cosetshape.support.arrays import Integers, Reals
from cosetshape.support.errors import InputError
from cycles import Cycles, codewords_on

_STEP = 1 / 16
_LINE = 0.5 + 1j * _STEP * (np.arange(32) + 0.5)
_NOISE = np.linspace(-10, 10, 801)


def symbols_of(scheme: Scheme) -> NonbinaryCode:
    settings = scheme.settings
    link = settings.modulation.bit_map, settings.channel.model, settings.of(DemapperSettings).priors
    if not isinstance(scheme.code, SymbolCode) or link != ("planes", "awgn", "uniform"):
        raise InputError(
            f"{scheme.name} has no cycle bound; allowed: a nonbinary code with modulation.bit_map = "
            "planes, channel.model = awgn and demapper.priors = uniform"
        )
    return scheme.code.symbols


def _moments(scheme: Scheme, sigma: float, seen: int, flipped: int) -> NDArray[np.complex128]:
    """E[(p(y | flipped) / p(y | sent))^s], for a demapper of the planes in the mask `seen`."""
    points, chances = scheme.pam.points, np.tile(scheme.amplitude_probabilities, 2) / 2
    words, density = np.arange(len(points)), np.exp(-(_NOISE**2) / 2)
    total = np.zeros(len(_LINE), complex)
    for word in words:
        fits = -(((points[word] - points[:, None]) / sigma + _NOISE) ** 2) / 2
        right, wrong = (logsumexp(fits[(words ^ word) & seen == x], axis=0) for x in (0, flipped))
        total += chances[word] * np.exp(_LINE[:, None] * (wrong - right)) @ density
    return total / density.sum()


class CycleBound:
    """For exact demapping. Symbols are taken to be independent, with the shaper's probabilities."""

    def __init__(self, scheme: Scheme, snr_db: float) -> None:
        code, sigma = symbols_of(scheme), scheme.sigma(snr_db)
        planes = [_moments(scheme, sigma, 1 << p, 1 << p) for p in range(code.planes)]
        values, bits = range(code.order), range(code.matrix.bits)
        # What a symbol lies on: a plane for each bit, or -1 for one PAM symbol.
        places = np.where(
            np.arange(code.length) < code.whole_symbols, -1, code.positions // scheme.symbols
        )
        kinds, kind_of = np.unique(places.T, axis=0, return_inverse=True)
        by_kind = np.ones((len(kinds), code.order, len(_LINE)), complex)
        for kind, moments in zip(kinds, by_kind, strict=True):
            for value in values[1:]:
                if kind[0] < 0:
                    moments[value] = _moments(scheme, sigma, code.order - 1, value)
                else:
                    moments[value] = np.prod([planes[kind[b]] for b in bits if value >> b & 1], 0)
        by_column = kind_of.reshape(-1, code.matrix.lifting)
        self._moments = np.array([by_kind[column].mean(axis=0) for column in by_column])

    def pairwise(self, columns: Integers, values: Integers) -> Reals:
        """The chance that a word beats the one sent. The last axis runs over its symbols."""
        product = self._moments[columns, values].prod(axis=-2)
        return (product / _LINE).real.sum(axis=-1) * _STEP / np.pi

    def fer(self, cycles: Sequence[Cycles], matrix: FieldMatrix) -> float:
        words = (codewords_on(each, matrix) for each in cycles)
        return sum(
            float(each.copies @ self.pairwise(each.columns[:, None], values).sum(axis=1))
            for each, values in words
        )


def spectrum(cycles: Sequence[Cycles], matrix: FieldMatrix) -> dict[int, int]:
    """How many of the words have each weight in bits, lightest first."""
    counts: defaultdict[int, float] = defaultdict(float)
    ones = np.array([value.bit_count() for value in range(1 << matrix.bits)])
    for each, values in (codewords_on(each, matrix) for each in cycles):
        weights = ones[values].sum(axis=-1)
        for weight in np.unique(weights).tolist():
            counts[weight] += each.copies @ (weights == weight).sum(axis=1)
    return {weight: round(counts[weight]) for weight in sorted(counts)}
