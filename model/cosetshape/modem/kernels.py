"""The compiled loops of the modulator and the sampler."""

import numpy as np

from cosetshape.simd.compile import kernel
from cosetshape.support.arrays import Bits, Integers, Reals


@kernel
def modulate_planes(planes: Bits, sign_plane_first: tuple[int, ...], symbols: Integers) -> None:
    for frame in range(len(symbols)):
        for t in range(symbols.shape[1]):
            binary = level = np.int16(0)
            for plane in sign_plane_first:
                binary ^= planes[frame, plane, t]
                level = 2 * level + 2 * binary - 1
            symbols[frame, t] = level


@kernel
def round_and_saturate(values: Reals, constants: Reals, samples: Integers) -> None:
    scale, half, low, high = constants[0], constants[1], constants[2], constants[3]
    for t in range(len(values)):
        scaled = min(max(values[t] * scale, low), high)
        whole = np.floor(scaled)
        # Adding one half first would round the value just below it upward.
        samples[t] = np.int32(whole) + np.int32(scaled >= whole + half)
