"""Amplitude probabilities, corrected for rate matching, which a shaper's own figures ignore."""

import numpy as np

from cosetshape.randomness.streams import Stream, random_bits
from cosetshape.shaping.shaper import Shaper
from cosetshape.simd.slices import WORD, unslice_bits
from cosetshape.support.arrays import Reals, frozen

# These decide sigma at a given SNR: changing them changes stored results.
_SEED, _COUNTED_BITS, _PROBING_FRAMES = 0, 1 << 22, 2 * WORD


def _amplitude_planes(shaper: Shaper) -> int:
    return len(shaper.bit_map.constellation.energies).bit_length() - 1


def _constant_sum_shares(shaper: Shaper) -> Reals:
    """For each subset of the amplitude planes: the share of symbols in which its bits always XOR to 0.

    That happens where a bit is padding, appears twice in a symbol, or is the parity of known bits
    alone. A sum that is 0 in 128 random codewords is taken to be 0 in all.
    """
    code = shaper.code
    information = random_bits(_SEED, Stream.ENERGY, 0, _PROBING_FRAMES, code.k)
    words = np.pad(code.add_parity(code.placed(information)), ((0, 1), (0, 0)))
    sums = [np.zeros((shaper.bit_map.symbols, words.shape[1]), np.uint64)]
    for positions in shaper.bit_map.positions[: _amplitude_planes(shaper)]:
        sums += [each ^ words[positions] for each in sums]
    return np.array([1 - each.any(axis=1).mean() for each in sums])


def _counted(shaper: Shaper) -> Reals:
    code, bit_map = shaper.code, shaper.bit_map
    frames = max(_COUNTED_BITS // max(code.n, bit_map.positions.size), WORD)
    words, _ = shaper.shape(random_bits(_SEED, Stream.ENERGY, 0, frames, shaper.k))
    sent = bit_map.gather(unslice_bits(code.add_parity(words), frames))
    planes = sent.reshape(frames, *bit_map.positions.shape)
    labels = sum(planes[:, plane] << plane for plane in range(_amplitude_planes(shaper)))
    counts = np.bincount(np.ravel(labels), minlength=len(bit_map.constellation.energies))
    return counts / counts.sum()


def amplitude_probabilities(shaper: Shaper) -> Reals:
    """The probability of each word of amplitude bits. A shaper assumes free bits, each sent once."""
    if not shaper.code.rate_matched or not _amplitude_planes(shaper):
        return shaper.amplitude_probabilities
    tied, shaped = _constant_sum_shares(shaper), shaper.k < shaper.code.k
    if shaped and (tied[1:].any() or not shaper.bit_map.first_amplitudes.all()):
        return frozen(_counted(shaper))
    if not tied[1:].any():
        return shaper.amplitude_probabilities
    # A symbol's word is uniform on a subspace, whose Walsh transform marks the tied subsets.
    words = np.arange(len(tied))
    return frozen((-1.0) ** np.bitwise_count(words[:, None] & words) @ tied / len(tied))
