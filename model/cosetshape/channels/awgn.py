"""Additive white Gaussian noise."""

import numpy as np

from cosetshape.channels.channel import Channel
from cosetshape.channels.received import Received
from cosetshape.randomness.streams import random_normals
from cosetshape.simd.compile import kernel
from cosetshape.support.arrays import Numbers, Reals


@kernel
def _add_symbols(noise: Reals, sigma: np.float32, symbols: Numbers) -> None:
    for t in range(len(noise)):
        noise[t] = np.float32(symbols[t]) + sigma * noise[t]


class Awgn(Channel):
    adds_only_white_noise = True

    def impair(self, symbols: Numbers, sigma: float, seed: int, first_frame: int) -> Received:
        received = random_normals(seed, first_frame, *symbols.shape)
        _add_symbols(received.ravel(), np.float32(sigma), symbols.ravel())
        return Received(received, {})

    def facts(self) -> dict[str, str]:
        return {"channel": "AWGN"}
