"""Compiled per-frame counts."""

import numpy as np

from cosetshape.simd.compile import kernel
from cosetshape.simd.ops import count_ones, mask_to_word
from cosetshape.simd.vector import element_count, load
from cosetshape.support.arrays import Bits, Integers, Numbers


@kernel
def count_differences(sent: Bits, received: Bits, counts: Integers) -> None:
    for frame in range(len(sent)):
        total = np.int32(0)
        for at in range(sent.shape[1]):
            total = np.int32(total + (sent[frame, at] != received[frame, at]))
        counts[frame] = total


@kernel
def count_at_limits(values: Numbers, limits: Numbers, counts: Integers) -> None:
    """Count each frame's values that equal either limit. `values` must be contiguous."""
    (frames, length), width = values.shape, element_count(values)
    low, high = limits[0], limits[1]
    for frame in range(frames):
        row, total = values[frame], 0
        if length < width:
            for value in row:
                total += (value == low) | (value == high)
        else:
            for step in range(0, length, width):
                start = min(step, length - width)
                vector = load(row, start)
                found = mask_to_word((vector == low) | (vector == high))
                total += count_ones(found >> np.uint64(step - start))
        counts[frame] = total
