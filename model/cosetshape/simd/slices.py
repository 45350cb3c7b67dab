"""Bit slices: row j holds bit j of 64 frames in each word, so one XOR serves 64 frames."""

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros
from numpy.typing import NDArray

from cosetshape.simd.compile import inline, kernel, vector_memory
from cosetshape.simd.ops import minimum_unsigned, reinterpret
from cosetshape.simd.transpose import interleave
from cosetshape.simd.vector import element_count, fill, load, store
from cosetshape.support.arrays import Bits, Integers

Slices = NDArray[np.uint64]
WORD = 64
_LOWEST_BITS = 0x0101010101010101


@inline
def _shuffle_perfectly(tile: Integers, rounds: int) -> int:
    """Perfect-shuffle the bytes of eight vectors `rounds` times, and return the result's offset.

    The tile's two halves alternate as source and target. Each round rotates a byte's address by one bit.
    """
    width = element_count(tile)
    source, target = 0, 8 * width
    for _ in range(rounds):
        for at in range(0, 4 * width, width):
            low, high = interleave(load(tile, source + at), load(tile, source + at + 4 * width))
            store(tile, target + 2 * at, low)
            store(tile, target + 2 * at + width, high)
        source, target = target, source
    return source


@kernel
def _slice(bits: Bits, slices: Slices, tile: Integers, words: Slices) -> None:
    """Transpose `bits` into `slices`. `tile` is scratch, and `words` is a 64-bit view of it."""
    (frames, length), width = bits.shape, element_count(bits)
    for word in range(slices.shape[1]):
        for step in range(0, length, width):
            start = min(step, length - width)
            for octet in range(8):
                first, total = word * WORD + 8 * octet, fill(tile, 0)
                for frame in range(min(first + 8, frames) - 1, first - 1, -1):
                    total += total + minimum_unsigned(load(bits, frame * length + start), 1)
                store(tile, octet * width, total)
            at = _shuffle_perfectly(tile, 3) // 8
            for row in range(width):
                slices[np.uint64(start + row), word] = words[at + row]


@kernel
def _unslice(slices: Slices, bits: Bits, tile: Integers, words: Slices, octets: Bits) -> None:
    """The inverse of `_slice`. `octets` is (8, length) scratch, with eight frames' bits in a byte."""
    (frames, length), width = bits.shape, element_count(bits)
    for word in range(slices.shape[1]):
        for step in range(0, length, width):
            start = min(step, length - width)
            for row in range(width):
                words[row] = slices[np.uint64(start + row), word]
            at = _shuffle_perfectly(tile, trailing_zeros(width))
            for octet in range(8):
                store(octets, octet * length + start, load(tile, at + octet * width))
        for frame in range(word * WORD, min((word + 1) * WORD, frames)):
            source, target = octets[frame >> 3 & 7], bits[frame]
            for step in range(0, length, width):
                start = min(step, length - width)
                own = reinterpret(load(source, start), np.uint64) >> fill(words, frame & 7)
                store(target, start, reinterpret(own & _LOWEST_BITS, np.uint8))


def _tile() -> tuple[Integers, Slices]:
    tile = vector_memory(16, np.uint8)
    return tile, tile.view(np.uint64)  # type: ignore[return-value]


def slice_bits(bits: Bits) -> Slices:
    """Turn (frames, length) bits into (length, ⌈frames/64⌉) words, padded with zero frames."""
    frames, length = bits.shape
    if length < WORD:
        return slice_bits(np.pad(bits, ((0, 0), (0, WORD - length))))[:length]
    slices = np.empty((length, -(-frames // WORD)), np.uint64)
    _slice(np.ascontiguousarray(bits), slices, *_tile())
    return slices


def unslice_bits(slices: Slices, frames: int) -> Bits:
    """The inverse of `slice_bits`."""
    length = len(slices)
    if length < WORD:
        padded = unslice_bits(np.pad(slices, ((0, WORD - length), (0, 0))), frames)
        return np.ascontiguousarray(padded[:, :length])
    bits = np.empty((frames, length), np.uint8)
    _unslice(np.ascontiguousarray(slices), bits, *_tile(), np.empty((8, length), np.uint8))
    return bits
