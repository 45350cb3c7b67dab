"""The compiled loops of the demapper."""

from typing import NamedTuple

import numpy as np

from cosetshape.simd.compile import inline, kernel
from cosetshape.simd.elementary import exp_negative, log_ratio
from cosetshape.simd.ops import convert, maximum, minimum
from cosetshape.simd.vector import Vector, element_count, fill, load, store
from cosetshape.support.arrays import Integers, Numbers, Reals

# A likelihood this far below the best one is lost in a float32 sum anyway.
_NEGLIGIBLE = 80.0


@kernel
def look_up_rows(
    indices: Integers, middle: int, packed: Integers, rows: int, words: Integers, soft: Integers
) -> None:
    """Look up LLRs. A word of `packed` holds the entries of several rows, the first lowest.

    `soft` is flat, by frame, row and index. It and `words` have a vector to spare at the end.
    """
    (frames, count), together = indices.shape, packed.itemsize // soft.itemsize
    for frame in range(frames):
        at = indices[frame]
        for group in range(len(packed)):
            entries = packed[group]
            for t in range(count):
                words[t] = entries[np.uint32(at[t] + middle)]
            for place in range(min(together, rows - group * together)):
                first = (frame * rows + group * together + place) * count
                shift = fill(words, 8 * soft.itemsize * place)
                for t in range(0, count, element_count(words)):
                    store(soft, first + t, convert(load(words, t) >> shift, soft.dtype))


class Lines(NamedTuple):
    """Each word's log-likelihood at gain 1 is linear in I and Q. Its intercept holds its prior."""

    slopes: Reals
    q_slopes: Reals
    intercepts: Reals
    priors: Reals
    exact: bool


@inline
def _metric(
    y: Vector, quadrature: Reals | None, powers: Reals | None, at: int, lines: Lines, word: int
) -> Vector:
    metric = y * lines.slopes[word] + lines.intercepts[word]
    if quadrature is not None:
        metric += load(quadrature, at) * lines.q_slopes[word]
    if powers is not None:
        metric = (metric - lines.priors[word]) * load(powers, at) + lines.priors[word]
    return metric


@inline
def likelihood(
    received: Reals,
    quadrature: Reals | None,
    powers: Reals | None,
    at: int,
    lines: Lines,
    mask: int,
    value: int,
) -> tuple[Vector, Vector]:
    """Over the words with word & `mask` = `value`: the largest metric m, and Σ exp(metric − m)."""
    y = load(received, at)
    best = fill(y, -np.inf)
    for word in range(len(lines.slopes)):
        if word & mask == value:
            best = maximum(best, _metric(y, quadrature, powers, at, lines, word))
    if not lines.exact:
        return best, fill(y, 1)
    total = fill(y, 0)
    for word in range(len(lines.slopes)):
        if word & mask == value:
            metric = _metric(y, quadrature, powers, at, lines, word)
            total += exp_negative(minimum(best - metric, _NEGLIGIBLE))
    return best, total


@kernel
def demap_reals(
    received: Reals, quadrature: Reals | None, powers: Reals | None, lines: Lines, llr: Numbers
) -> None:
    """`received` is (frames, symbols), at least a vector wide; `llr` is (frames, planes, symbols)."""
    frames, planes, symbols = llr.shape
    elements = element_count(received)
    for frame in range(frames):
        for step in range(0, symbols, elements):
            start = min(step, symbols - elements)
            at = frame * symbols + start
            for plane in range(planes):
                bit = 1 << plane
                best_zero, zero = likelihood(received, quadrature, powers, at, lines, bit, 0)
                best_one, one = likelihood(received, quadrature, powers, at, lines, bit, bit)
                out = (frame * planes + plane) * symbols + start
                store(llr, out, best_zero - best_one + log_ratio(zero, one))


@kernel
def weigh_distances(
    samples: Integers, weights: Integers, distances: Integers, frac: int, limit: int, llr: Integers
) -> None:
    """The linear demapper. `distances` is (planes, every sample); `llr` is (frames, planes, symbols)."""
    frames, planes, symbols = llr.shape
    middle, half = distances.shape[1] // 2, (1 << frac) >> 1
    for frame in range(frames):
        for plane in range(planes):
            for t in range(symbols):
                product = (
                    distances[plane, np.uint32(samples[frame, t] + middle)] * weights[frame, t]
                )
                magnitude = min((abs(product) + half) >> frac, limit)
                llr[frame, plane, t] = magnitude if product > 0 else -magnitude
