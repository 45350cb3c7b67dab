"""The selector as specified: try every candidate."""

import numpy as np

from cosetshape.arrays import Array, Bits
from cosetshape.modem.pam import Pam
from cosetshape.shaping.code import ShapingCode


def candidates(code: ShapingCode, block: Bits) -> Bits:
    """Row c is the block XOR the generator rows i for which bit i of c is set."""
    words = block[None, :]
    for row in code.generator:
        words = np.concatenate([words, words ^ row])
    return words


def amplitude_words(pam: Pam, blocks: Bits) -> Array:
    """The amplitude bits of each symbol of blocks along the last axis, plane p in bit p."""
    planes = np.split(blocks, pam.amplitude_planes, axis=-1)
    return np.bitwise_or.reduce([bits << plane for plane, bits in enumerate(planes)])


def block_energy(pam: Pam, blocks: Bits) -> Array:
    return pam.energies[amplitude_words(pam, blocks)].sum(axis=-1)


def select_block(code: ShapingCode, pam: Pam, block: Bits) -> tuple[int, int, Bits]:
    """Return the index, energy and bits of the least-energy candidate. The lowest index wins ties."""
    words = candidates(code, block)
    energies = block_energy(pam, words)
    index = int(np.argmin(energies))
    return index, int(energies[index]), words[index]
