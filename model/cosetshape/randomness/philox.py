"""Philox4x32-10 (Salmon, Moraes, Dror and Shaw, 2011), with a counter in each element."""

import numpy as np

from cosetshape.simd.compile import inline
from cosetshape.simd.ops import convert
from cosetshape.simd.vector import Vector, fill

_LOW = 0xFFFFFFFF


@inline
def philox(counters: Vector, stream: int, frame: int, seed: int) -> tuple[Vector, ...]:
    """The four words of counter (counters, stream, frame low, frame high) under key `seed`."""
    # Each 32-bit word is the low half of a 64-bit element, so products need no shuffling.
    a = convert(counters, np.uint64)
    b, c, d = fill(a, stream), fill(a, frame), fill(a, frame >> 32)
    for number in range(10):
        first, second = (a & _LOW) * 0xD2511F53, (c & _LOW) * 0xCD9E8D57
        a = (second >> 32) ^ b ^ (seed + number * 0x9E3779B9)
        c = (first >> 32) ^ d ^ ((seed >> 32) + number * 0xBB67AE85)
        b, d = second, first
    return (
        convert(a, np.uint32),
        convert(b, np.uint32),
        convert(c, np.uint32),
        convert(d, np.uint32),
    )
