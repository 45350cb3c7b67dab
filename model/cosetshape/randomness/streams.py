"""Random bits and noise that depend only on the seed and the frame's number.

Any frame can be drawn alone, so batch size, worker count and CPU never change a result.
numpy's distributions are not used: their streams may change between releases.
"""

import math
from enum import IntEnum

import numpy as np

from cosetshape.randomness.philox import philox
from cosetshape.simd.compile import inline, kernel
from cosetshape.simd.elementary import cosine_and_sine, log_ratio
from cosetshape.simd.ops import convert, multiply_add, reinterpret, square_root
from cosetshape.simd.vector import Vector, element_count, element_numbers, fill, store
from cosetshape.support.arrays import Bits, Integers, Reals
from cosetshape.support.errors import InputError

MAX_SEED = 2**63 - 1
# Output order in a group: word 0 of each of its 16 Philox counters, then word 1, and so on.
_COUNTERS = 16
_GROUP = 4 * _COUNTERS


class Stream(IntEnum):
    """Independent uses of one seed."""

    MESSAGE = 0
    NOISE = 1
    ENERGY = 2
    DIRECTED = 3
    FADING = 4
    AIMED = 5
    EVM = 6
    PHASE = 7
    ESTIMATE = 8


@inline
def _place(counter: int) -> int:
    return counter // _COUNTERS * _GROUP + counter % _COUNTERS


@kernel
def _draw_words(seed: int, stream: int, first_frame: int, words: Integers) -> None:
    frames, length = words.shape
    for frame in range(frames):
        for first in range(0, length // 4, element_count(words)):
            counters = element_numbers(fill(words, 0)) + first
            at = frame * length + _place(first)
            for word in philox(counters, stream, first_frame + frame, seed):
                store(words, at, word)
                at += _COUNTERS


@inline
def _box_muller(radius_word: Vector, angle_word: Vector) -> tuple[Vector, Vector]:
    # The radius takes 40 bits, which reaches 7.5 σ; the angle takes the other 24.
    fraction = convert(angle_word & 0xFF, np.float32) + 0.5
    uniform = multiply_add(fraction, 2.0**-8, convert(radius_word, np.float32))
    radius = square_root(2 * log_ratio(fill(uniform, 2.0**32), uniform))
    half_turn = reinterpret((angle_word >> 8) << 31, np.float32)
    steps = convert(reinterpret(angle_word, np.int32) >> 9, np.float32) + 0.5
    cosine, sine = cosine_and_sine(steps * (math.pi / 2**23))
    return (radius ^ half_turn) * cosine, (radius ^ half_turn) * sine


@inline
def _store_pair(normals: Reals, at: int, radius_word: Vector, angle_word: Vector) -> None:
    first, second = _box_muller(radius_word, angle_word)
    store(normals, at, first)
    store(normals, at + _COUNTERS, second)


@kernel
def _draw_normals(
    seed: int, stream: int, first_frame: int, frames: int, length: int, normals: Reals
) -> None:
    for frame in range(frames):
        # A frame's last group runs over into the next frame, which then overwrites it.
        for first in range(0, (length + _GROUP - 1) // _GROUP * _COUNTERS, element_count(normals)):
            counters = element_numbers(reinterpret(fill(normals, 0), np.uint32)) + first
            a, b, c, d = philox(counters, stream, first_frame + frame, seed)
            at = frame * length + _place(first)
            _store_pair(normals, at, a, b)
            if _place(first) + 2 * _COUNTERS < length:
                _store_pair(normals, at + 2 * _COUNTERS, c, d)


def require_count(value: int, what: str, low: int = 0, high: int = MAX_SEED) -> int:
    """Return a whole number within bounds as a plain int."""
    if (
        isinstance(value, bool)
        or not isinstance(value, int | np.integer)
        or not low <= value <= high
    ):
        raise InputError(f"{what} = {value!r}; allowed: a whole number from {low} to {high}")
    return int(value)


def _checked(seed: int, first_frame: int, frames: int) -> tuple[int, int]:
    require_count(frames, "frames")
    return require_count(seed, "seed"), require_count(first_frame, "first_frame")


def random_bits(seed: int, stream: Stream, first_frame: int, frames: int, length: int) -> Bits:
    """Uniform bits of shape (frames, length)."""
    seed, first_frame = _checked(seed, first_frame, frames)
    words = np.empty((frames, -(-length // (32 * _GROUP)) * _GROUP), np.uint32)
    _draw_words(seed, int(stream), first_frame, words)
    return np.unpackbits(words.view(np.uint8), axis=1, count=length, bitorder="little")


def random_normals(
    seed: int, first_frame: int, frames: int, length: int, stream: Stream = Stream.NOISE
) -> Reals:
    """Standard normal float32 values of shape (frames, length)."""
    seed, first_frame = _checked(seed, first_frame, frames)
    normals = np.empty(frames * length + _GROUP, np.float32)
    _draw_normals(seed, int(stream), first_frame, frames, length, normals)
    return normals[: frames * length].reshape(frames, length)


class BitSource:
    """Successive draws of random bits from one seed. Stimuli `aimed` at a fault have their own stream."""

    def __init__(self, seed: int, aimed: bool = False) -> None:
        self._seed, self._drawn = seed, 0
        self._stream = Stream.AIMED if aimed else Stream.DIRECTED

    def bits(self, rows: int, length: int) -> Bits:
        self._drawn += rows
        return random_bits(self._seed, self._stream, self._drawn - rows, rows, length)
