"""Selector inputs built to hit the cases that random blocks rarely do."""

from itertools import islice

import numpy as np

from cosetshape.randomness.streams import BitSource
from cosetshape.shaping.coset.reference import amplitude_words, block_energy
from cosetshape.shaping.coset.walsh import CosetSearch
from cosetshape.support.arrays import Bits, Integers

# Up to this many shaping bits, every index gets a block; beyond, every index bit does.
EVERY_INDEX_BITS = 10
_TIE_TRIES, _RACE_TRIES = 1024, 256
_TIES_PER_BIT = 4
_RANDOM_PROBES = 16


def _index_bits(search: CosetSearch, indices: Integers) -> Bits:
    return (indices[:, None] >> np.arange(search.code.k) & 1).astype(np.uint8)


def _codewords(search: CosetSearch, index_bits: Bits) -> Bits:
    return (index_bits @ search.code.generator & 1).astype(np.uint8)


def _clear_pivots(search: CosetSearch, words: Bits) -> Bits:
    """The member of each word's coset that a transmitter would feed the selector."""
    return words ^ _codewords(search, words[:, search.code.pivots])


def _block_of(search: CosetSearch, words: Integers) -> Bits:
    """The inverse of `amplitude_words`."""
    planes = [words >> plane & 1 for plane in range(search.pam.amplitude_planes)]
    if search.whole:
        planes.append(np.zeros_like(words))
    return np.concatenate(planes, axis=-1).astype(np.uint8)


def _least_energy_block(search: CosetSearch) -> Bits:
    return _block_of(search, np.full(search.symbols, search.pam.energies.argmin()))


def _walking_indices(bits: int) -> Integers:
    ones = 1 << np.arange(bits)
    everything = (1 << bits) - 1
    return np.unique([0, everything, *ones, *(everything ^ ones)])


def winning_blocks(search: CosetSearch, source: BitSource) -> Bits:
    """A block won by each index, for every index that can win."""
    code = search.code
    missing = np.arange(1 << code.k) if code.k <= EVERY_INDEX_BITS else _walking_indices(code.k)
    found: dict[int, Bits] = {}
    # A winner's pivot bits equal its index. Start from typical winners, whose runners-up are close,
    # and move toward the least-energy block until the wanted index wins.
    for steps_toward_least in range(12):
        words = search.select_bits(source.bits(len(missing), code.n))[2]
        for _ in range(steps_toward_least):
            words = np.where(source.bits(len(missing), code.n), _least_energy_block(search), words)
        words[:, code.pivots] = _index_bits(search, missing)
        blocks = _clear_pivots(search, words)
        won = search.select_bits(blocks)[0] == missing
        found.update(zip(missing[won].tolist(), blocks[won], strict=True))
        missing = missing[~won]
    return np.array([found[index] for index in sorted(found)], np.uint8).reshape(-1, code.n)


def _low_energy_for_both(
    search: CosetSearch, codeword: Bits, tries: int, source: BitSource
) -> Bits:
    """Words w for which both w and w XOR `codeword` have low energy."""
    # Give each symbol the amplitude bits that minimize the two candidates' total energy. Then swap
    # the two candidates' bits in random symbols.
    energies, flips = search.pam.energies, amplitude_words(search, codeword)
    cheapest = (energies + energies[np.arange(len(energies)) ^ flips[:, None]]).argmin(axis=1)
    return _block_of(search, cheapest ^ flips * source.bits(tries, len(flips)))


def _tied_with(search: CosetSearch, codeword: Bits, source: BitSource) -> Bits:
    """Winning words w with the same energy as w XOR `codeword`. Some codewords allow no tie."""
    words = _low_energy_for_both(search, codeword, _TIE_TRIES, source)
    energy = block_energy(search, words)
    even = np.flatnonzero(energy == block_energy(search, words ^ codeword))[:16]
    return words[even[search.select_bits(words[even])[1] == energy[even]]]


def close_races(search: CosetSearch, winner: int, rival: int, source: BitSource) -> Bits:
    """Blocks in which one index beats another by as little as can be found.

    Their least energies differ in the low bits, so that each of those takes both values.
    """
    bits, difference = _index_bits(search, np.array([winner, winner ^ rival]))
    codeword = _codewords(search, difference)
    words = _low_energy_for_both(search, codeword, _RACE_TRIES, source)
    words ^= np.bitwise_and.reduce([source.bits(*words.shape) for _ in range(5)])
    words[:, search.code.pivots] = bits
    energy = block_energy(search, words)
    lead = block_energy(search, words ^ codeword) - energy
    order = np.argsort(np.where(lead >= (winner > rival), lead, np.inf), kind="stable")
    closest = np.sort(np.unique(energy[order] % 64, return_index=True)[1])
    blocks = _clear_pivots(search, words[order[closest]])
    return blocks[search.select_bits(blocks)[0] == winner]


def quietest_blocks(search: CosetSearch, indices: Integers) -> Bits:
    """For each index, the block in which that candidate has the least energy that it can have."""
    words = np.tile(_least_energy_block(search), (len(indices), 1))
    words[:, search.code.pivots] = _index_bits(search, indices)
    return _clear_pivots(search, words)


def tied_blocks(search: CosetSearch, source: BitSource) -> Bits:
    """Blocks whose two best candidates tie, their indices first differing in each bit in turn."""
    bits = search.code.k
    found: list[Bits] = []
    for top in range(bits):
        differences = source.bits(8 * _TIES_PER_BIT, bits)
        differences[0], differences[1] = 0, 1
        differences[:, top], differences[:, top + 1 :] = 1, 0
        tied = (
            _tied_with(search, codeword, source) for codeword in _codewords(search, differences)
        )
        found += islice((blocks[0] for blocks in tied if len(blocks)), _TIES_PER_BIT)
    return _clear_pivots(search, np.array(found, np.uint8).reshape(-1, search.code.n))


def probe_blocks(search: CosetSearch, source: BitSource) -> Bits:
    """Blocks that no frame produces but a selector must accept, such as those with a pivot bit set."""
    code = search.code
    # These take the energy to both ends of its range, at indices that exercise every bit.
    shifts = _codewords(search, _index_bits(search, np.array([0, *(1 << np.arange(code.k))])))
    ones = np.ones((1, code.n), np.uint8)
    random = source.bits(_RANDOM_PROBES, code.n)
    return np.concatenate([ones, shifts, shifts ^ _least_energy_block(search), random])
