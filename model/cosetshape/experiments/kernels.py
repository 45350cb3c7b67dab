"""Compiled per-frame counts."""

import numpy as np

from cosetshape.support.arrays import Bits, Integers, Numbers
from cosetshape.support.simd.compile import kernel


@kernel
def count_differences(sent: Bits, received: Bits, counts: Integers) -> None:
    for frame in range(len(sent)):
        total = np.int32(0)
        for at in range(sent.shape[1]):
            total = np.int32(total + (sent[frame, at] != received[frame, at]))
        counts[frame] = total


@kernel
def count_at_limits(values: Numbers, limits: Numbers, counts: Integers) -> None:
    low, high = limits[0], limits[1]
    for frame in range(len(values)):
        total = np.int32(0)
        for at in range(values.shape[1]):
            total = np.int32(total + ((values[frame, at] == low) | (values[frame, at] == high)))
        counts[frame] = total
