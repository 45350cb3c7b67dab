"""message → shape → encode → modulate, for one frame or a batch."""

from dataclasses import dataclass, field
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from cosetshape.arrays import Array, Bits, as_bits
from cosetshape.errors import InputError
from cosetshape.scheme import Scheme
from cosetshape.shaping.reference import select_block
from cosetshape.simd.slices import WORD, slice_bits, unslice_bits

Engine = Literal["fast", "reference"]


def is_reference(engine: Engine) -> bool:
    if engine not in ("fast", "reference"):
        raise InputError(f"engine = {engine!r}; allowed: fast, reference")
    return engine == "reference"


@dataclass(frozen=True, eq=False)
class Selection:
    """The winning candidate of each block: its index, its energy and its bits."""

    index: Array
    energy: Array
    shaped: Bits


@dataclass(frozen=True, eq=False)
class Transmission:
    """Every stage of the transmitter. The selector's arrays have an axis for the blocks."""

    scheme: Scheme = field(repr=False)
    message: Bits
    selector_index: Array
    selector_energy: Array
    codeword: Bits
    symbols: Array

    @property
    def selector_in(self) -> Bits:
        word = np.zeros_like(self.codeword)
        word[..., self.scheme.layout.message] = self.message
        if self.scheme.shapes_whole_words:
            word = self.scheme.code.encode(word[..., self.scheme.code.information_positions])
        return word[..., self.scheme.layout.blocks]

    @property
    def selector_out(self) -> Bits:
        return self.codeword[..., self.scheme.layout.blocks]


def select(scheme: Scheme, blocks: ArrayLike, *, engine: Engine = "fast") -> Selection:
    """Find the least-energy member of each block's coset. Ties go to the lowest index."""
    search = scheme.require_search()
    bits, single = as_bits(blocks, search.code.n, "block")
    if is_reference(engine):
        index, energy = np.empty((2, len(bits)), np.int32)
        shaped = np.empty_like(bits)
        for row, block in enumerate(bits):
            index[row], energy[row], shaped[row] = select_block(search, block)
    else:
        index, energy, sliced = search.select(slice_bits(bits))
        shaped = unslice_bits(sliced, len(bits))
    rows = 0 if single else slice(len(bits))
    return Selection(index[rows], energy[rows], shaped[rows])


def transmit(scheme: Scheme, message: ArrayLike) -> Transmission:
    """Shape, encode and modulate k message bits, or a batch of them."""
    bits, single = as_bits(message, scheme.k, "message")
    sliced = slice_bits(bits)
    words = sliced.shape[1]
    word = np.zeros((scheme.n, words), np.uint64)
    word[scheme.layout.message] = sliced
    index = energy = np.empty(0, np.int32)
    if scheme.search and scheme.search.whole:
        index, energy, word = scheme.search.select(scheme.code.add_parity(word))
    elif scheme.search:
        positions = scheme.layout.blocks.T
        blocks = word[positions].reshape(len(positions), scheme.blocks * words)
        index, energy, shaped = scheme.search.select(blocks)
        word[positions] = shaped.reshape(*positions.shape, words)
    whole = word if scheme.shapes_whole_words else scheme.code.add_parity(word)
    codeword = unslice_bits(whole, len(bits))
    sent = (
        codeword.take(scheme.code.sent_positions, axis=1)
        if len(scheme.code.punctured)
        else codeword
    )
    rows = 0 if single else slice(len(bits))
    return Transmission(
        scheme,
        message=bits[rows].copy(),
        selector_index=index.reshape(scheme.blocks, words * WORD).T[rows],
        selector_energy=energy.reshape(scheme.blocks, words * WORD).T[rows],
        codeword=codeword[rows],
        symbols=scheme.pam.modulate(sent)[rows],
    )
