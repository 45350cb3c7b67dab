"""sample → demap → decode → deshape, for one frame or a batch."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from cosetshape.channels.received import Received, SideInformation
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

_LARGEST_GAIN = 1e3


def _within(values: Numbers, limit: float, what: str) -> Numbers:
    """Refuse reals whose products would overflow single precision."""
    reals = as_reals(values, what)
    if reals.size and (extreme := max(float(reals.max()), -float(reals.min()))) > limit:
        raise InputError(f"{what} holds a magnitude of {extreme:g}; allowed: up to {limit:g}")
    return reals


def sample(scheme: Scheme, received: ArrayLike, *, engine: Engine = "fast") -> Numbers:
    """Quantize received values: round half up, then saturate.

    Args:
        scheme: Gives `demapper.sample_bits` and `demapper.sample_frac`.
        received: Reals of any shape, on the scale on which PAM points are the odd integers.
        engine: "reference" runs the slow, readable form.

    Returns:
        int16 of the same shape, in units of 2^−`sample_frac`. In floating point, a copy.

    Example:
        >>> cs.sample(cs.load_scheme("M3"), [1.0, -2.94, 99]).tolist()
        [8, -24, 127]
    """
    return sample_finite(scheme, as_reals(received, "received"), engine)


def sample_finite(scheme: Scheme, values: Numbers, engine: Engine) -> Numbers:
    settings = scheme.settings.of(DemapperSettings)
    quantize = quantize_samples_reference if is_reference(engine) else quantize_samples
    if not scheme.arithmetic.fixed:
        return values.copy()
    return quantize(values, settings.sample_bits, settings.sample_frac)


def demapper_table(scheme: Scheme, sigma: float) -> Integers:
    """The fixed-point demapper: the LLR of every plane at every sample.

    Args:
        scheme: One in fixed point.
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
        _within(samples.values, LARGEST_RECEIVED, "samples")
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


def _as_side(scheme: Scheme, gains: ArrayLike | None, samples: Numbers) -> SideInformation:
    levels, model = len(scheme.channel.gain_levels), scheme.settings.channel.model
    if (gains is None) != (levels == 0):
        problem = "are missing" if gains is None else "are given"
        wanted = "one for each sample" if gains is None else "None"
        raise InputError(f"gains {problem}; allowed with channel.model = {model}: {wanted}")
    if gains is None:
        return {}
    batch, _ = as_batch(gains, scheme.symbols, "gains")
    if batch.shape != samples.shape:
        raise InputError(f"gains has {len(batch)} frames; allowed: {len(samples)}, as samples has")
    if scheme.arithmetic.fixed:
        return {"gains": as_integers(batch, 0, levels - 1, "gains").astype(np.int16)}
    return {"gains": _within(batch, _LARGEST_GAIN, "gains").astype(np.float32)}


def demap(
    scheme: Scheme,
    samples: ArrayLike,
    sigma: float,
    *,
    gains: ArrayLike | None = None,
    engine: Engine = "fast",
) -> Numbers:
    """Turn samples into LLRs, ln P(0)/P(1), in codeword order. Punctured bits get 0.

    The LLRs of a bit that is sent again are added, then saturated. A known bit gets the largest LLR.

    Args:
        scheme: The link.
        samples: What `sample` gives, (symbols,) or (frames, symbols).
        sigma: The noise deviation, from `scheme.sigma`.
        gains: In fading only: what `random_gains` gives, in the shape of `samples`.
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
    batch, single = as_batch(samples, scheme.symbols, "samples")
    soft = soft_values(scheme, Received(batch, _as_side(scheme, gains, batch)), sigma, engine).soft
    return soft[0] if single else soft


def _as_llrs(scheme: Scheme, llr: ArrayLike) -> tuple[Numbers, bool]:
    batch, single = as_batch(llr, scheme.soft_length, "llr")
    if not scheme.arithmetic.fixed:
        return _within(batch, 4 * LARGEST_FLOAT_MESSAGE, "llr"), single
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
