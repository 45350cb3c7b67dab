"""The sampler."""

import numpy as np

from cosetshape.modem.kernels import round_and_saturate
from cosetshape.support.arrays import Integers, Numbers

LARGEST_RECEIVED = 1e6
"""Beyond this, products of a floating-point sample would overflow single precision."""


def sample_range(bits: int) -> tuple[int, int]:
    return -(1 << (bits - 1)), (1 << (bits - 1)) - 1


def quantize_samples(received: Numbers, bits: int, frac: int) -> Integers:
    """floor(y·2^frac + ½), saturated to `bits` bits of two's complement."""
    values = received if received.dtype == np.float32 else received.astype(np.float64)
    samples = np.empty(values.shape, np.int16)
    constants = np.array([2**frac, 0.5, *sample_range(bits)], values.dtype)
    round_and_saturate(values.ravel(), constants, samples.ravel())
    return samples


def quantize_samples_reference(received: Numbers, bits: int, frac: int) -> Integers:
    scaled = np.clip(received.astype(np.float64) * 2**frac, *sample_range(bits))
    return (np.floor(scaled) + (scaled - np.floor(scaled) >= 0.5)).astype(np.int16)
