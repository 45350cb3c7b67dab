"""Checks of what a caller gives the sampler and the demapper."""

import numpy as np
from numpy.typing import ArrayLike

from cosetshape.channels.fading import LARGEST_GAIN
from cosetshape.channels.received import SideInformation
from cosetshape.scheme.scheme import Scheme, require_sigma
from cosetshape.support.arrays import Numbers, as_batch, as_integers, as_reals, in_pairs
from cosetshape.support.errors import InputError


def within(values: Numbers, limit: float, what: str) -> Numbers:
    """Refuse reals whose products would overflow single precision."""
    reals = as_reals(values, what)
    if reals.size and (extreme := max(float(reals.max()), -float(reals.min()))) > limit:
        raise InputError(f"{what} holds a magnitude of {extreme:g}; allowed: up to {limit:g}")
    return reals


def as_samples(scheme: Scheme, values: ArrayLike, what: str) -> Numbers:
    """Real values. A complex one becomes I and Q."""
    reals = in_pairs(values, what)
    if scheme.channel.dimensions == 1 and np.iscomplexobj(values):
        raise InputError(f"{what} holds complex numbers; allowed with BPSK: real numbers")
    return reals


def per_sample(scheme: Scheme, values: ArrayLike, frames: int, what: str) -> Numbers:
    """(frames, symbols) values, from one for each sample or QAM symbol, of each frame or of all."""
    array, step = as_reals(values, what), scheme.channel.dimensions
    if array.shape[-1:] == (scheme.symbols // step,):
        array = array.repeat(step, axis=-1)
    batch, single = as_batch(array, scheme.symbols, what)
    if not single and len(batch) != frames:
        raise InputError(f"{what} has {len(batch)} frames; allowed: {frames}, as samples has")
    return np.array(np.broadcast_to(batch, (frames, scheme.symbols)), order="C")


def _gains(scheme: Scheme, gains: ArrayLike | None, frames: int, sigma: float) -> SideInformation:
    if (gains is None) == scheme.channel.fades:
        problem = "are missing" if gains is None else "are given"
        wanted = "one for each sample" if gains is None else "None"
        model = scheme.settings.channel.model
        raise InputError(f"gains {problem}; allowed with channel.model = {model}: {wanted}")
    side = {}
    if gains is not None:
        batch = per_sample(scheme, gains, frames, "gains")
        if levels := len(scheme.demapping.gain_levels):
            return {"gains": as_integers(batch, 0, levels - 1, "gains").astype(np.int16)}
        side = {"gains": within(batch, LARGEST_GAIN, "gains").astype(np.float32)}
    return scheme.demapper(sigma).known(side, (frames, scheme.symbols))


def as_weights(scheme: Scheme, weights: ArrayLike, frames: int, what: str) -> SideInformation:
    tap = scheme.demapping.taps().get("weights")
    if not (tap and scheme.arithmetic.fixed):
        raise InputError(
            "weights are given; allowed: with demapper.method = linear, in fixed point"
        )
    words = as_integers(per_sample(scheme, weights, frames, what), 0, (1 << tap.width) - 1, what)
    return {"weights": words.astype(np.int32)}


def demapper_inputs(
    scheme: Scheme,
    frames: int,
    sigma: float | ArrayLike,
    gains: ArrayLike | None,
    weights: ArrayLike | None = None,
) -> tuple[float, SideInformation]:
    """The σ of the demapper to use, and the side information as it takes it."""
    if weights is not None:
        if gains is not None:
            raise InputError("gains and weights are given; allowed: one of them")
        return 1.0, as_weights(scheme, weights, frames, "weights")
    if not isinstance(sigma, list | tuple | np.ndarray) or getattr(sigma, "ndim", 1) == 0:
        common = require_sigma(sigma)  # type: ignore[arg-type]
        return common, _gains(scheme, gains, frames, common)
    sigmas = per_sample(scheme, sigma, frames, "sigma").astype(float)
    require_sigma(sigmas.min(initial=1))
    common = require_sigma(sigmas.max()) if frames else 1.0
    side = _gains(scheme, gains, frames, common)
    return common, scheme.demapper(common).with_noise(side, sigmas / common)
