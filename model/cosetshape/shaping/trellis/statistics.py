"""How often trellis shaping sends each amplitude, measured with a seed of its own."""

import math
from functools import cache

import numpy as np

from cosetshape.randomness.streams import Stream, random_bits
from cosetshape.shaping.coset.statistics import Statistics, count_amplitudes
from cosetshape.shaping.trellis.linear import add_generators
from cosetshape.shaping.trellis.viterbi import Trellis
from cosetshape.simd.slices import WORD, Slices

# These decide sigma at a given SNR: changing them changes every stored result.
_SEED = 0
_SECTIONS = 1 << 20


def random_frames(bits: int, frames: int, seed: int, first_row: int = 0) -> Slices:
    """At least `frames` bit-sliced frames of `bits` random bits, from stream row `first_row` on."""
    drawn = random_bits(seed, Stream.ENERGY, first_row, bits, -(-frames // WORD) * WORD)
    return np.packbits(drawn, axis=1, bitorder="little").view(np.uint64)


@cache
def measure_shaping(trellis: Trellis, count: int) -> Statistics:
    """Count amplitudes over random frames of `count` sections."""
    sections = random_frames(count * trellis.code.section_bits, -(-_SECTIONS // count), _SEED)
    index, energies = trellis.search(sections)
    shaped, planes = add_generators(trellis.code, sections, index), trellis.pam.amplitude_planes
    counts = count_amplitudes([shaped[plane::planes] for plane in range(planes)])
    return Statistics(counts, float(energies.std() / energies.mean()) / math.sqrt(len(energies)))
