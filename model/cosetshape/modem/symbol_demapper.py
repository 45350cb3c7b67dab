"""The cost of each value of a code symbol: ln P(the likeliest value) − ln P(this one)."""

from functools import lru_cache

import numpy as np

from cosetshape.arrays import Array
from cosetshape.codes.nonbinary import NonbinaryCode
from cosetshape.modem.demapper import Demapper, table_llrs
from cosetshape.modem.kernels import demap_symbols
from cosetshape.settings import largest_magnitude


def reference_costs(demapper: Demapper, order: int, received: Array) -> Array:
    """For a code symbol in the lowest planes of a PAM symbol, as (values, received)."""
    likelihoods = np.array([demapper.log_likelihoods(received, order - 1, v) for v in range(order)])
    return likelihoods.max(axis=0) - likelihoods


@lru_cache(maxsize=64)
def cost_table(demapper: Demapper, order: int) -> Array:
    """The fixed-point costs as (values, samples), samples ascending from the most negative."""
    return demapper.quantized(reference_costs(demapper, order, demapper.sample_values))


def _costs_from_bits(llr: Array) -> Array:
    """Each bit that goes against its LLR costs its magnitude. (bits, symbols) to (values, symbols)."""
    costs = np.zeros((1, llr.shape[1]), llr.dtype)
    for bit in llr:
        costs = np.concatenate([costs + np.maximum(-bit, 0), costs + np.maximum(bit, 0)])
    return costs


def symbol_costs(
    code: NonbinaryCode, demapper: Demapper, samples: Array, llr: Array, fixed: bool
) -> Array:
    """Return (frames, values · code symbols), value by value."""
    costs = np.empty((len(llr), code.order, code.length), llr.dtype)
    whole = code.whole_symbols
    if whole and fixed:
        looked_up = table_llrs(cost_table(demapper, code.order), samples)
        costs[:, :, :whole] = looked_up.reshape(len(llr), code.order, whole)
    elif whole:
        demap_symbols(np.ascontiguousarray(samples, np.float32), *demapper.lines, costs)
        costs[:, :, :whole] -= costs[:, :, :whole].min(axis=1, keepdims=True)
    limit = largest_magnitude(demapper.settings.llr_bits) if fixed else np.inf
    for frame, bits in zip(costs, llr, strict=True):
        runs = bits[code.positions[:, whole:]].astype(np.int32 if fixed else np.float32)
        frame[:, whole:] = np.minimum(_costs_from_bits(runs), limit)
    return costs.reshape(len(llr), code.order * code.length)
