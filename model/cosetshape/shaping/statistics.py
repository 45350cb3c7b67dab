"""How often shaping sends each amplitude, measured with a seed of its own."""

from functools import cache

import numpy as np

from cosetshape.arrays import Array, frozen
from cosetshape.randomness import Stream, random_bits
from cosetshape.shaping.walsh import CosetSearch
from cosetshape.simd.slices import WORD, Slices

# These decide sigma at a given SNR: changing them changes every stored result.
_SEED = 0
_CANDIDATE_BUDGET = 1 << 31
_FEWEST_BLOCKS, _MOST_BLOCKS = 1 << 9, 1 << 18


def _blocks(search: CosetSearch) -> Slices:
    """One block of every coset if they are few, else a random sample."""
    code = search.code
    count = min(max(_CANDIDATE_BUDGET >> code.k, _FEWEST_BLOCKS), _MOST_BLOCKS)
    free = code.n - code.k
    if 1 << free <= count:
        count = max(1 << free, WORD)
        bits = (np.arange(count) >> np.arange(free)[:, None] & 1).astype(np.uint8)
    else:
        bits = random_bits(_SEED, Stream.ENERGY, 0, free, count)
    blocks = np.zeros((code.n, count // WORD), np.uint64)
    blocks[list(code.message_columns)] = np.packbits(bits, axis=1, bitorder="little").view(
        np.uint64
    )
    return blocks


@cache
def amplitude_counts(search: CosetSearch) -> Array:
    """The number of shaped symbols seen with each word of amplitude bits."""
    planes = np.split(search.select(_blocks(search))[2], search.pam.amplitude_planes)
    counts = []
    for word in range(len(search.pam.energies)):
        matches = [bits if word >> plane & 1 else ~bits for plane, bits in enumerate(planes)]
        counts.append(np.bitwise_count(np.bitwise_and.reduce(matches)).sum())
    return frozen(np.array(counts, np.int64))
