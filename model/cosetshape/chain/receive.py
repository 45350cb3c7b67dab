"""sample → demap → decode → deshape, for one frame or a batch."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from cosetshape.chain.inputs import as_samples, demapper_inputs, within
from cosetshape.channels.received import Received
from cosetshape.decoding.arithmetic import LARGEST_FLOAT_MESSAGE
from cosetshape.decoding.result import Decoding, LayerState
from cosetshape.demapping.settings import DemapperSettings
from cosetshape.modem.sampler import (
    LARGEST_RECEIVED,
    quantize_samples,
    quantize_samples_reference,
    sample_range,
)
from cosetshape.scheme.scheme import Scheme
from cosetshape.support.arrays import (
    Bits,
    Integers,
    Numbers,
    as_batch,
    as_bits,
    as_integers,
    as_reals,
    largest_magnitude,
)
from cosetshape.support.errors import InputError
from cosetshape.support.kinds import Engine, is_reference


def sample(
    scheme: Scheme,
    received: ArrayLike,
    *,
    sigma: float | ArrayLike | None = None,
    gains: ArrayLike | None = None,
    engine: Engine = "fast",
) -> Numbers:
    """Quantize received values: round half up, then saturate.

    Args:
        scheme: Gives `demapper.sample_bits` and `demapper.sample_frac`.
        received: Reals of any shape, on the scale on which PAM points are the odd integers. A
            complex value becomes two along the last axis, I then Q.
        sigma: As for `demap`. Only the linear demapper with shaped priors needs it, since its
            samples are first divided by g = 1 + 2ν·σ²/h². `received` must then be whole frames.
        gains: As for `demap`, in that case.
        engine: "reference" runs the slow, readable form.

    Returns:
        int16 of the same shape, in units of 2^−`sample_frac`. In floating point, a copy.

    Example:
        >>> cs.sample(cs.load_scheme("M3"), [1.0, -2.94, 99]).tolist()
        [8, -24, 127]
    """
    values = as_reals(as_samples(scheme, received, "received"), "received")
    quantize = quantize_samples_reference if is_reference(engine) else quantize_samples
    if not scheme.arithmetic.fixed:
        return values.copy()
    if scheme.demapping.has_table or scheme.demapper(1).shrinkage({}) == 1:
        settings = scheme.settings.of(DemapperSettings)
        return quantize(values, settings.sample_bits, settings.sample_frac)
    if sigma is None:
        raise InputError("sigma is missing; the linear demapper with shaped priors needs it")
    batch, single = as_batch(values, scheme.symbols, "received")
    common, side = demapper_inputs(scheme, len(batch), sigma, gains)
    reals = batch if batch.dtype.kind == "f" else batch.astype(float)
    samples = scheme.demapper(common).sampled(Received(reals, side), engine).values
    return samples[0] if single else samples


def demapper_table(scheme: Scheme, sigma: float) -> Integers:
    """The fixed-point demapper: the LLR of every plane at every sample.

    Args:
        scheme: One in fixed point, whose `demapper.method` is not `linear`.
        sigma: The noise deviation, from `scheme.sigma`.

    Returns:
        Read-only integers in units of 2^−`llr_frac`, as (planes, samples), or in fading as
        (planes, gains, samples). Samples ascend from the most negative. With DVB-S2's
        constellations, two axes for I and Q take the place of the last.

    Example:
        >>> scheme = cs.load_scheme("M3")
        >>> cs.demapper_table(scheme, scheme.sigma(15)).shape
        (3, 256)
    """
    scheme.require_fixed_point("a demapper table")
    return scheme.demapper(sigma).table


class SoftValues(NamedTuple):
    """A batch's LLRs plane after plane and in codeword order, and what the decoder takes."""

    demapped: Numbers
    llr: Numbers
    soft: Numbers


def soft_values(
    scheme: Scheme, samples: Received, sigma: float, engine: Engine, quantized: bool = False
) -> SoftValues:
    """Demap a batch. If `quantized`, the samples come from `sample` and need no range check."""
    demapper, bit_map = scheme.demapper(sigma), scheme.bit_map
    if not demapper.fixed:
        within(samples.values, LARGEST_RECEIVED, "samples")
    elif not quantized:
        as_integers(samples.values, *sample_range(demapper.settings.sample_bits), "samples")
    bits = demapper.settings.llr_bits
    zero = demapper.sign * (largest_magnitude(bits) if demapper.fixed else LARGEST_FLOAT_MESSAGE)
    if is_reference(engine):
        demapped = demapper.demap_reference(samples)
        llr = bit_map.scatter_reference(demapped, zero)
    else:
        demapped = demapper.demap(samples)
        llr = bit_map.scatter(demapped, zero)
    soft = scheme.decoder.soft_input(llr, demapper, samples, engine)
    return SoftValues(demapped, llr, soft)


def demap(
    scheme: Scheme,
    samples: ArrayLike,
    sigma: float | ArrayLike,
    *,
    gains: ArrayLike | None = None,
    weights: ArrayLike | None = None,
    engine: Engine = "fast",
) -> Numbers:
    """Turn samples into LLRs, ln P(0)/P(1), in codeword order. Punctured bits get 0.

    The LLRs of a bit that is sent again are added, then saturated. A known bit gets the largest LLR.

    Args:
        scheme: The link.
        samples: What `sample` gives, (symbols,) or (frames, symbols), or half as many complex ones.
        sigma: The noise deviation per real dimension, from `scheme.sigma`. An array has one for
            each sample or each complex sample, of every frame or of all frames alike. A table
            demapper then gives what the table of that σ would.
        gains: In fading only: what `random_gains` gives, in the shape of `samples`.
        weights: For the linear demapper: its raw weights, which replace `sigma` and `gains`.
        engine: "reference" computes each LLR from its formula, not from the table.

    Returns:
        (n,) or (frames, n), in units of 2^−`llr_frac`: int8 up to 8 bits, else int16. In floating
        point, unscaled float32. For a nonbinary code, costs instead: those of value 0 of every
        symbol, then of value 1, and so on.

    Example:
        >>> scheme = cs.load_scheme("M3")
        >>> cs.demap(scheme, [8] * 216, scheme.sigma(15))[::216].tolist()
        [21, -31, -21]
    """
    batch, single = as_batch(as_samples(scheme, samples, "samples"), scheme.symbols, "samples")
    common, side = demapper_inputs(scheme, len(batch), sigma, gains, weights)
    soft = soft_values(scheme, Received(batch, side), common, engine).soft
    return soft[0] if single else soft


def _as_llrs(scheme: Scheme, llr: ArrayLike) -> tuple[Numbers, bool]:
    batch, single = as_batch(llr, scheme.soft_length, "llr")
    if not scheme.arithmetic.fixed:
        return within(batch, 4 * LARGEST_FLOAT_MESSAGE, "llr"), single
    if batch.dtype not in (np.int8, np.int16):
        as_integers(batch, -(2**31), 2**31 - 1, "llr")
    return batch, single


def decode(scheme: Scheme, llr: ArrayLike, *, engine: Engine = "fast") -> Decoding:
    """Run the scheme's decoder.

    Args:
        scheme: The link.
        llr: What `demap` gives, (n,) or (frames, n). Fixed-point values are whole numbers in units
            of 2^−`llr_frac`, and are clamped to the posterior's width.
        engine: "reference" runs the slow, readable form.

    Example:
        >>> result = cs.decode(cs.load_scheme("M3"), [-4] + [24] * 647)
        >>> bool(result.converged), int(result.iterations), bool(result.posterior[0] > 0)
        (True, 1, True)
    """
    batch, single = _as_llrs(scheme, llr)
    decoder, codewords = scheme.decoder, scheme.code.codewords
    words = batch.reshape(len(batch) * codewords, decoder.soft_length)
    result = decoder.decode_reference(words) if is_reference(engine) else decoder.decode(words)
    if codewords > 1:
        result = Decoding(
            result.posterior.reshape(batch.shape),
            result.iterations.reshape(-1, codewords),
            result.converged.reshape(-1, codewords),
        )
    if single:
        costs = None if result.costs is None else result.costs[0]
        return Decoding(result.posterior[0], result.iterations[0], result.converged[0], costs)
    return result


def trace(scheme: Scheme, llr: ArrayLike) -> list[LayerState]:
    """Decode one frame with the reference decoder, and return its state after every layer.

    A frame of several codewords gives the states of one codeword after another.

    Args:
        scheme: One with the layered decoder of a binary code.
        llr: (n,), as for `decode`.

    Example:
        >>> [state.layer for state in cs.trace(cs.load_scheme("M3"), [9] * 648)]
        [0, 1, 2, 3, 4, 5]
    """
    if not scheme.decoder.trace_taps():
        raise scheme.decoder.refusal("a trace")
    batch, single = _as_llrs(scheme, llr)
    if not single:
        raise InputError(f"llr has shape {batch.shape}; allowed for a trace: ({scheme.n},)")
    words = np.split(batch[0], scheme.code.codewords)
    return [state for word in words for state in scheme.decoder.trace(word)]


def deshape(scheme: Scheme, codeword: ArrayLike, *, engine: Engine = "fast") -> Bits:
    """Recover the message. Only the information positions are read.

    Args:
        scheme: The link.
        codeword: Hard decisions, (n,) or (frames, n), such as `decoding.posterior < 0`.
        engine: "reference" runs the slow, readable form.

    Returns:
        Bits, (k,) or (frames, k).

    Example:
        >>> scheme = cs.load_scheme("M3")
        >>> bool(cs.deshape(scheme, cs.transmit(scheme, [1] * 432).codeword).all())
        True
    """
    bits, single = as_bits(codeword, scheme.n, "codeword")
    shaper = scheme.shaper
    message = shaper.deshape_each(bits) if is_reference(engine) else shaper.deshape(bits)
    return message[0] if single else message
