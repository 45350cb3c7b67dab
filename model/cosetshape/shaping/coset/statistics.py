"""How often shaping sends each amplitude, measured with a seed of its own."""

import math
from dataclasses import dataclass
from functools import cache

import numpy as np

from cosetshape.codes.code import Code
from cosetshape.randomness.streams import Stream, random_bits
from cosetshape.shaping.coset.walsh import CosetSearch
from cosetshape.simd.slices import WORD, Slices
from cosetshape.support.arrays import Integers, Reals, frozen

# These decide sigma at a given SNR: changing them changes every stored result.
_SEED = 0
_CANDIDATE_BUDGET = 1 << 31
_FEWEST_BLOCKS, _MOST_BLOCKS = 1 << 9, 1 << 18


@dataclass(frozen=True, eq=False)
class Statistics:
    amplitude_counts: Integers
    """How many shaped symbols had each word of amplitude bits."""
    relative_error: float
    """The standard error of their mean energy, as a share of it."""

    def probabilities(self, share: float) -> Reals:
        """The amplitude probabilities of a frame with this share of shaped symbols, the rest uniform."""
        counts = self.amplitude_counts
        return frozen(share * counts / counts.sum() + (1 - share) * (1 / len(counts)))


def count_amplitudes(planes: list[Slices]) -> Integers:
    counts = []
    for word in range(1 << len(planes)):
        matches = [bits if word >> plane & 1 else ~bits for plane, bits in enumerate(planes)]
        counts.append(np.bitwise_count(np.bitwise_and.reduce(matches)).sum())
    return frozen(np.array(counts, np.int64))


def _random_words(search: CosetSearch, free: tuple[int, ...]) -> Slices:
    """Every setting of the `free` bits if they are few, else a random sample."""
    count = min(max(_CANDIDATE_BUDGET >> search.code.k, _FEWEST_BLOCKS), _MOST_BLOCKS)
    if 1 << len(free) <= count:
        count = max(1 << len(free), WORD)
        bits = (np.arange(count) >> np.arange(len(free))[:, None] & 1).astype(np.uint8)
    else:
        bits = random_bits(_SEED, Stream.ENERGY, 0, len(free), count)
    words = np.zeros((search.code.n, count // WORD), np.uint64)
    words[list(free)] = np.packbits(bits, axis=1, bitorder="little").view(np.uint64)
    return words


@cache
def measure_shaping(
    search: CosetSearch,
    free: tuple[int, ...],
    code: Code | None = None,
    order: tuple[int, ...] = (),
) -> Statistics:
    """Count amplitudes over blocks with random `free` bits.

    For whole-word shaping, each is first encoded by `code` and permuted by `order`.
    """
    blocks = _random_words(search, free)
    blocks = code.add_parity(blocks)[list(order)] if code else blocks
    count = search.pam.amplitude_planes
    _, energies, shaped = search.select(blocks)
    counts = count_amplitudes(np.split(shaped[: count * search.symbols], count))
    error = float(energies.std() / energies.mean()) / math.sqrt(len(energies))
    return Statistics(counts, 0 if 1 << len(free) <= len(energies) else error)
