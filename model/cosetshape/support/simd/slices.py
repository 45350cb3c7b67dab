"""Bit slices: row j holds bit j of 64 frames in each word, so one XOR serves 64 frames."""

import numpy as np
from numpy.typing import NDArray

from cosetshape.support.arrays import Bits, Integers
from cosetshape.support.simd.compile import kernel, vector_memory
from cosetshape.support.simd.ops import mask_to_word, where, word_to_mask
from cosetshape.support.simd.transpose import transpose_tile
from cosetshape.support.simd.vector import fill, load, store

Slices = NDArray[np.uint64]
WORD = 64


@kernel
def _slice(bits: Bits, slices: Slices, tile: Integers) -> None:
    frames, length = bits.shape
    for word in range(slices.shape[1]):
        present = min(WORD, frames - word * WORD)
        for step in range(0, length, WORD):
            start = min(step, length - WORD)
            for element in range(present):
                store(tile, element * WORD, load(bits, (word * WORD + element) * length + start))
            for element in range(present, WORD):
                store(tile, element * WORD, fill(tile, 0))
            transpose_tile(tile, 0, tile, 0)
            for row in range(WORD):
                slices[start + row, word] = mask_to_word(load(tile, row * WORD) != 0)


@kernel
def _unslice(slices: Slices, bits: Bits, tile: Integers) -> None:
    frames, length = bits.shape
    for word in range(slices.shape[1]):
        for step in range(0, length, WORD):
            start = min(step, length - WORD)
            for row in range(WORD):
                ones = word_to_mask(tile, slices[start + row, word])
                store(tile, row * WORD, where(ones, fill(tile, 1), 0))
            transpose_tile(tile, 0, tile, 0)
            for element in range(min(WORD, frames - word * WORD)):
                store(bits, (word * WORD + element) * length + start, load(tile, element * WORD))


def slice_bits(bits: Bits) -> Slices:
    """Turn (frames, length) bits into (length, ⌈frames/64⌉) words, padded with zero frames."""
    frames, length = bits.shape
    if length < WORD:
        return slice_bits(np.pad(bits, ((0, 0), (0, WORD - length))))[:length]
    slices = np.empty((length, -(-frames // WORD)), np.uint64)
    _slice(np.ascontiguousarray(bits), slices, vector_memory(WORD, np.uint8))
    return slices


def unslice_bits(slices: Slices, frames: int) -> Bits:
    """The inverse of `slice_bits`."""
    length = len(slices)
    if length < WORD:
        padded = unslice_bits(np.pad(slices, ((0, WORD - length), (0, 0))), frames)
        return np.ascontiguousarray(padded[:, :length])
    bits = np.empty((frames, length), np.uint8)
    _unslice(np.ascontiguousarray(slices), bits, vector_memory(WORD, np.uint8))
    return bits
