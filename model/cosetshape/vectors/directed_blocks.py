"""Selector inputs built to hit the cases that random blocks rarely do."""

from itertools import islice

import numpy as np

from cosetshape.arrays import Array, Bits
from cosetshape.randomness import Stream, random_bits
from cosetshape.scheme import Scheme
from cosetshape.shaping.reference import amplitude_words, block_energy
from cosetshape.transmitter import select

# Up to this many shaping bits, every index gets a block; beyond, every index bit does.
EVERY_INDEX_BITS = 10
_TIE_TRIES = 1024
_TIES_PER_BIT = 4
_RANDOM_PROBES = 16


class Dice:
    """Successive draws of random bits from one seed."""

    def __init__(self, seed: int) -> None:
        self._seed, self._drawn = seed, 0

    def bits(self, rows: int, length: int) -> Bits:
        self._drawn += rows
        return random_bits(self._seed, Stream.DIRECTED, self._drawn - rows, rows, length)


def _index_bits(scheme: Scheme, indices: Array) -> Bits:
    return (indices[:, None] >> np.arange(scheme.require_search().code.k) & 1).astype(np.uint8)


def _codewords(scheme: Scheme, index_bits: Bits) -> Bits:
    return (index_bits @ scheme.require_search().code.generator & 1).astype(np.uint8)


def _clear_pivots(scheme: Scheme, words: Bits) -> Bits:
    """The member of each word's coset that a transmitter would feed the selector."""
    return words ^ _codewords(scheme, words[:, scheme.require_search().code.pivots])


def _block_of(scheme: Scheme, words: Array) -> Bits:
    """The inverse of `amplitude_words`."""
    planes = [words >> plane & 1 for plane in range(scheme.pam.amplitude_planes)]
    signs = [np.zeros_like(words)] * scheme.shapes_whole_words
    return np.concatenate(planes + signs, axis=-1).astype(np.uint8)


def _quietest_block(scheme: Scheme) -> Bits:
    return _block_of(scheme, np.full(scheme.require_search().symbols, scheme.pam.energies.argmin()))


def _walking_indices(bits: int) -> Array:
    ones = 1 << np.arange(bits)
    everything = (1 << bits) - 1
    return np.unique([0, everything, *ones, *(everything ^ ones)])


def winning_blocks(scheme: Scheme, dice: Dice) -> Bits:
    """A block won by each index, for every index that can win."""
    code = scheme.require_search().code
    missing = np.arange(1 << code.k) if code.k <= EVERY_INDEX_BITS else _walking_indices(code.k)
    found: dict[int, Bits] = {}
    # The pivots of a winner spell its index. Start from typical winners, whose rivals are
    # close, and move toward the block of least energy until the wanted index holds its lead.
    for calm in range(12):
        words = select(scheme, dice.bits(len(missing), code.n)).shaped
        for _ in range(calm):
            words = np.where(dice.bits(len(missing), code.n), _quietest_block(scheme), words)
        words[:, code.pivots] = _index_bits(scheme, missing)
        blocks = _clear_pivots(scheme, words)
        won = select(scheme, blocks).index == missing
        found.update(zip(missing[won].tolist(), blocks[won], strict=True))
        missing = missing[~won]
    return np.array([found[index] for index in sorted(found)], np.uint8).reshape(-1, code.n)


def _tied_with(scheme: Scheme, codeword: Bits, dice: Dice) -> Bits:
    """Winners that tie with themselves XOR `codeword`. Some codewords allow no tie."""
    pam, search = scheme.pam, scheme.require_search()
    # Give each symbol the word that is cheapest for both rivals together. Then swap the rivals'
    # words in random symbols, and keep the draws in which they cost the same.
    flips = amplitude_words(search, codeword)
    words = np.arange(len(pam.energies))
    cheapest = (pam.energies + pam.energies[words ^ flips[:, None]]).argmin(axis=1)
    rivals = _block_of(scheme, cheapest ^ flips * dice.bits(_TIE_TRIES, len(flips)))
    energy = block_energy(search, rivals)
    even = np.flatnonzero(energy == block_energy(search, rivals ^ codeword))[:16]
    return rivals[even[select(scheme, rivals[even]).energy == energy[even]]]


def tied_blocks(scheme: Scheme, dice: Dice) -> Bits:
    """Blocks whose two best candidates tie, their indices first differing in each bit in turn."""
    bits = scheme.require_search().code.k
    found: list[Bits] = []
    for top in range(bits):
        differences = dice.bits(8 * _TIES_PER_BIT, bits)
        differences[0], differences[1] = 0, 1
        differences[:, top], differences[:, top + 1 :] = 1, 0
        tied = (_tied_with(scheme, codeword, dice) for codeword in _codewords(scheme, differences))
        found += islice((blocks[0] for blocks in tied if len(blocks)), _TIES_PER_BIT)
    return _clear_pivots(
        scheme, np.array(found, np.uint8).reshape(-1, scheme.layout.blocks.shape[1])
    )


def probe_blocks(scheme: Scheme, dice: Dice) -> Bits:
    """Words that no frame produces but a selector must accept, such as those with set pivots."""
    code = scheme.require_search().code
    # These take the energy to both ends of its range, at indices that exercise every bit.
    shifts = _codewords(scheme, _index_bits(scheme, np.array([0, *(1 << np.arange(code.k))])))
    ones = np.ones((1, code.n), np.uint8)
    random = dice.bits(_RANDOM_PROBES, code.n)
    probes = [ones, shifts, shifts ^ _quietest_block(scheme), random]
    if scheme.shapes_whole_words:
        # These are no codewords, so no frame can carry them.
        probes += [tied_blocks(scheme, dice), winning_blocks(scheme, dice)]
    return np.concatenate(probes)
