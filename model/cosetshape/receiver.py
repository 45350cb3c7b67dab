"""sample → demap → decode → deshape, for one frame or a batch."""

import numpy as np
from numpy.typing import ArrayLike

from cosetshape.arrays import Array, Bits, as_batch, as_bits, as_integers, as_reals
from cosetshape.decoding import fast, osd, reference, symbol_fast, symbol_reference
from cosetshape.decoding.arithmetic import FLOAT_MIN_SUM_LIMIT
from cosetshape.decoding.result import Decoding, LayerState
from cosetshape.errors import InputError
from cosetshape.modem.channel import quantize_samples, sample_range
from cosetshape.modem.demapper import llr_table, table_llrs
from cosetshape.modem.symbol_demapper import symbol_costs
from cosetshape.scheme import Scheme
from cosetshape.simd.slices import slice_bits, unslice_bits
from cosetshape.transmitter import Engine, is_reference

_LARGEST_RECEIVED = 1e6


def _within(values: Array, limit: float, what: str) -> Array:
    """Refuse reals whose products would overflow single precision."""
    reals = as_reals(values, what)
    if reals.size and (extreme := max(float(reals.max()), -float(reals.min()))) > limit:
        raise InputError(f"{what} holds a magnitude of {extreme:g}; allowed: up to {limit:g}")
    return reals


def sample(scheme: Scheme, received: ArrayLike) -> Array:
    """Quantize received values to int16 samples. Floating-point schemes keep them as they are."""
    values = as_reals(received, "received")
    if not scheme.arithmetic.fixed:
        return values.copy()
    settings = scheme.settings.demapper
    return quantize_samples(values, settings.sample_bits, settings.sample_frac)


def demapper_table(scheme: Scheme, sigma: float) -> Array:
    """The fixed-point LLRs as (planes, samples), samples ascending from the most negative."""
    scheme.require_fixed_point("a demapper table")
    return llr_table(scheme.demapper(sigma))


def soft_length(scheme: Scheme) -> int:
    """How many values the decoder takes for a frame."""
    code = scheme.code.nonbinary
    return code.order * code.length if code else scheme.n


def soft_values(scheme: Scheme, samples: Array, sigma: float) -> tuple[Array, Array | None]:
    """A batch's bit LLRs and, for a nonbinary code, its symbol costs."""
    demapper, fixed = scheme.demapper(sigma), scheme.arithmetic.fixed
    if fixed:
        as_integers(samples, *sample_range(scheme.settings.demapper.sample_bits), "samples")
        llr = table_llrs(llr_table(demapper), samples)
    else:
        llr = demapper.float_llrs(_within(samples, _LARGEST_RECEIVED, "samples"))
    if len(scheme.code.punctured):
        sent, llr = llr, np.zeros((len(llr), scheme.n), llr.dtype)
        llr[:, scheme.code.sent_positions] = sent
    code = scheme.code.nonbinary
    return llr, symbol_costs(code, demapper, samples, llr, fixed) if code else None


def demap(scheme: Scheme, samples: ArrayLike, sigma: float) -> Array:
    """Turn the samples of a frame into n LLRs, ln P(0)/P(1), in codeword order. Punctured ones are 0.

    For a nonbinary code it gives costs instead: those of value 0 of every symbol, then of 1, …
    """
    batch, single = as_batch(samples, scheme.symbols, "samples")
    llr, costs = soft_values(scheme, batch, sigma)
    soft = llr if costs is None else costs
    return soft[0] if single else soft


def _as_llrs(scheme: Scheme, llr: ArrayLike) -> tuple[Array, bool]:
    batch, single = as_batch(llr, soft_length(scheme), "llr")
    if not scheme.arithmetic.fixed:
        return _within(batch, 4 * FLOAT_MIN_SUM_LIMIT, "llr"), single
    if batch.dtype not in (np.int8, np.int16):
        as_integers(batch, -(2**31), 2**31 - 1, "llr")
    return batch, single


def decode(scheme: Scheme, llr: ArrayLike, *, engine: Engine = "fast") -> Decoding:
    """Decode what `demap` gives. Fixed-point values are raw integers, clamped to the posterior width."""
    batch, single = _as_llrs(scheme, llr)
    code, arithmetic, slow = scheme.code, scheme.arithmetic, is_reference(engine)
    if arithmetic.settings.algorithm == "osd":
        result = osd.decode_frames(code.checks, arithmetic, batch, exhaustive=slow)
    elif code.nonbinary:
        form = symbol_reference if slow else symbol_fast
        result = form.decode_frames(code.nonbinary, arithmetic, batch)
    else:
        result = (reference if slow else fast).decode_frames(code.checks, arithmetic, batch)
    if single:
        costs = None if result.costs is None else result.costs[0]
        return Decoding(result.posterior[0], result.iterations[0], result.converged[0], costs)
    return result


def trace(scheme: Scheme, llr: ArrayLike) -> list[LayerState]:
    """Decode one frame with the reference decoder and return its state after every layer."""
    scheme.require_layered_binary("a trace")
    batch, single = _as_llrs(scheme, llr)
    if not single:
        raise InputError(f"llr has shape {batch.shape}; allowed for a trace: ({scheme.n},)")
    return list(reference.trace_frame(scheme.code.checks, scheme.arithmetic, batch[0]))


def deshape(scheme: Scheme, codeword: ArrayLike) -> Bits:
    """Recover the message from n hard decisions. Only the information positions are read."""
    bits, single = as_bits(codeword, scheme.n, "codeword")
    word = slice_bits(bits)
    if shaping := scheme.shaping:
        positions = scheme.layout.blocks.T
        blocks = word[positions].reshape(shaping.n, scheme.blocks * word.shape[1])
        unshaped = shaping.add_rows(blocks, blocks[list(shaping.pivots)])
        word[positions] = unshaped.reshape(*positions.shape, word.shape[1])
    message = unslice_bits(word[scheme.layout.message], len(bits))
    return message[0] if single else message
