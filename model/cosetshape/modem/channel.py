"""The AWGN channel, and the sampler behind it."""

import numpy as np

from cosetshape.arrays import Array
from cosetshape.modem.kernels import add_symbols, round_and_saturate
from cosetshape.randomness import random_normals


def add_noise(symbols: Array, sigma: float, seed: int, first_frame: int) -> Array:
    """Return (frames, symbols) float32 values. Row i gets the noise of frame `first_frame` + i."""
    received = random_normals(seed, first_frame, *symbols.shape)
    add_symbols(received.ravel(), np.float32(sigma), symbols.ravel())
    return received


def sample_range(bits: int) -> tuple[int, int]:
    return -(1 << (bits - 1)), (1 << (bits - 1)) - 1


def quantize_samples(received: Array, bits: int, frac: int) -> Array:
    """floor(y·2^frac + ½), saturated to `bits` bits of two's complement."""
    values = received if received.dtype == np.float32 else received.astype(np.float64)
    samples = np.empty(values.shape, np.int16)
    constants = np.array([2**frac, 0.5, *sample_range(bits)], values.dtype)
    round_and_saturate(values.ravel(), constants, samples.ravel())
    return samples
