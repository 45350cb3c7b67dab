"""Advice when a user's first frames do not decode: the scale or sign with which they do."""

import math
from dataclasses import replace

import numpy as np

from cosetshape.scheme.scheme import Scheme
from cosetshape.support.arrays import Integers
from cosetshape.vectors.given.frames import Given, given_batches, quantized

_USUAL_LLR = 4.0


def _count_decoded(scheme: Scheme, given: Given, words: Integers, snr_db: float) -> int:
    """How many frames converge. Those with mostly zero LLRs do so trivially, and do not count."""
    batch = next(given_batches(scheme, replace(given, words=words), snr_db, 0, len(words)))
    converged = batch["converged"].reshape(len(words), -1).all(axis=1)
    sent = batch["llr"][:, scheme.code.rate_matching.copies > 0]
    return int((converged & ((sent != 0).mean(axis=1) > 0.5)).sum())


def _likely_scales(scheme: Scheme, given: Given, snr_db: float) -> list[float]:
    """The factors that would bring the values to a usual size, the likeliest first."""
    level = math.sqrt(np.mean(given.first_values[:, ~given.layout.fillers] ** 2)) or 1.0
    if given.tap == "llr":
        return [1, 2.0 ** round(math.log2(_USUAL_LLR / level))]
    measured = math.sqrt(scheme.mean_energy + scheme.sigma(snr_db) ** 2) / level
    # Unit power, in a complex or in a real sample.
    customary = [1, math.sqrt(2 * scheme.mean_energy), math.sqrt(scheme.mean_energy)]
    return [*(each for each in customary if abs(each / measured - 1) < 0.1), measured]


def decoding_advice(scheme: Scheme, given: Given, snr_db: float) -> str | None:
    count = len(given.first_values)
    if not count or _count_decoded(scheme, given, given.words[:count], snr_db):
        return None
    finding = (
        "its frame does not decode" if count == 1 else f"none of its first {count} frames decodes"
    )
    for size in _likely_scales(scheme, given, snr_db):
        for scale in float(f"{size:.4g}"), -float(f"{size:.4g}"):
            words = given.layout.to_tap(quantized(scheme, given.tap, given.first_values * scale)[0])
            if decoded := _count_decoded(scheme, given, words, snr_db):
                changes = ["the opposite sign"] * (scale < 0)
                changes += [f"a scale of {abs(scale):g}"] * (size != 1)
                advice = f"with {' and '.join(changes) or 'no scale'}, {decoded} of {count} decode"
                own_sign = ", or set decoder.llr_sign" * (given.tap == "llr" and scale == -1)
                return f"{finding}; {advice}: give --scale={scale:g}{own_sign}"
    faded = ", and whether the samples need --equalize" * ("gains" in given.side)
    return (
        f"{finding}, with either sign or at another scale; check the code and the bit order{faded}"
    )
