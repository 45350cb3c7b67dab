"""The compiled loops of the modem."""

import numpy as np

from cosetshape.arrays import Array, Bits
from cosetshape.simd.compile import inline, kernel
from cosetshape.simd.elementary import exp_negative, log_ratio
from cosetshape.simd.ops import maximum, minimum
from cosetshape.simd.vector import Vector, fill, lane_count, load, store

# A likelihood this far below the best one is lost in a float32 sum anyway.
_NEGLIGIBLE = 80.0


@kernel
def modulate_planes(planes: Bits, sign_plane_first: tuple[int, ...], symbols: Array) -> None:
    for frame in range(len(symbols)):
        for t in range(symbols.shape[1]):
            binary = level = np.int16(0)
            for plane in sign_plane_first:
                binary ^= planes[frame, plane, t]
                level = 2 * level + 2 * binary - 1
            symbols[frame, t] = level


@kernel
def add_symbols(noise: Array, sigma: np.float32, symbols: Array) -> None:
    for t in range(len(noise)):
        noise[t] = np.float32(symbols[t]) + sigma * noise[t]


@kernel
def round_and_saturate(values: Array, constants: Array, samples: Array) -> None:
    scale, half, low, high = constants[0], constants[1], constants[2], constants[3]
    for t in range(len(values)):
        scaled = min(max(values[t] * scale, low), high)
        whole = np.floor(scaled)
        # Adding one half first would round the value just below it upward.
        samples[t] = np.int32(whole) + np.int32(scaled >= whole + half)


@kernel
def look_up_planes(samples: Array, table: Array, llr: Array) -> None:
    middle = table.shape[1] // 2
    for frame in range(len(samples)):
        for plane in range(len(table)):
            row, out, indices = table[plane], llr[frame, plane], samples[frame]
            for t in range(len(indices)):
                out[t] = row[np.uint32(indices[t] + middle)]


@inline
def _likelihood(
    y: Vector, slopes: Array, intercepts: Array, mask: int, value: int, exact: bool
) -> tuple[Vector, Vector]:
    """Of the words with `value` under `mask`: the best log-likelihood, and their sum relative to it."""
    best = fill(y, -np.inf)
    for word in range(len(slopes)):
        if word & mask == value:
            best = maximum(best, y * slopes[word] + intercepts[word])
    if not exact:
        return best, fill(y, 1)
    total = fill(y, 0)
    for word in range(len(slopes)):
        if word & mask == value:
            total += exp_negative(
                minimum(best - (y * slopes[word] + intercepts[word]), _NEGLIGIBLE)
            )
    return best, total


@kernel
def demap_reals(received: Array, slopes: Array, intercepts: Array, exact: bool, llr: Array) -> None:
    """`received` is (frames, symbols), at least a vector wide; `llr` is (frames, planes, symbols)."""
    frames, planes, symbols = llr.shape
    lanes = lane_count(received)
    for frame in range(frames):
        for step in range(0, symbols, lanes):
            start = min(step, symbols - lanes)
            y = load(received, frame * symbols + start)
            for plane in range(planes):
                best_zero, zero = _likelihood(y, slopes, intercepts, 1 << plane, 0, exact)
                best_one, one = _likelihood(y, slopes, intercepts, 1 << plane, 1 << plane, exact)
                at = (frame * planes + plane) * symbols + start
                store(llr, at, best_zero - best_one + log_ratio(zero, one))


@kernel
def demap_symbols(
    received: Array, slopes: Array, intercepts: Array, exact: bool, costs: Array
) -> None:
    """Fill the first symbols of (frames, values, code symbols) with minus the log-likelihoods."""
    frames, values, length = costs.shape
    symbols, lanes = received.shape[1], lane_count(received)
    for frame in range(frames):
        for step in range(0, symbols, lanes):
            start = min(step, symbols - lanes)
            y = load(received, frame * symbols + start)
            for value in range(values):
                best, total = _likelihood(y, slopes, intercepts, values - 1, value, exact)
                cost = log_ratio(fill(y, 1), total) - best
                store(costs, (frame * values + value) * length + start, cost)
