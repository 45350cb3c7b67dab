"""Block energy as a sum of Walsh functions of the candidate index, and the fast selector."""

from dataclasses import dataclass
from functools import cached_property, reduce
from operator import xor

import numpy as np

from cosetshape.modem.pam import Pam
from cosetshape.shaping.code import ShapingCode
from cosetshape.shaping.coset.kernels import (
    BIN_BITS,
    BINS,
    ROW,
    ROW_STRIDE,
    TermTable,
    search_cosets,
)
from cosetshape.simd.compile import mask_type, vector_memory
from cosetshape.simd.slices import WORD, Slices, slice_bits, unslice_bits
from cosetshape.support.arrays import Bits, Integers, sparse_rows
from cosetshape.support.errors import InputError

# Odd squares differ by multiples of 8, so every Walsh coefficient is a multiple of 4.
ENERGY_UNIT = 4


@dataclass(frozen=True)
class Term:
    """One Walsh term: `weight` · (−1)^p, for p = XOR of the block's `bits` ⊕ parity(`column` & index)."""

    weight: int
    bits: tuple[int, ...]
    column: int


@dataclass(frozen=True)
class CosetSearch:
    """A candidate's energy is `constant` + `ENERGY_UNIT` · the sum of `terms`.

    With `whole`, a block is a whole codeword: its last plane holds signs, which cost nothing.
    """

    code: ShapingCode
    pam: Pam
    whole: bool = False

    def __post_init__(self) -> None:
        planes = self.pam.amplitude_planes
        if planes == 0:
            raise InputError(
                f"shaping.code = {self.code.name!r} needs amplitude bits; "
                "allowed: modulation.qam of 16 or more, or shaping.code = 'none'"
            )
        if self.code.n % planes and not self.whole:
            fitting = [str(4 ** (other + 1)) for other in range(1, 6) if self.code.n % other == 0]
            raise InputError(
                f"shaping.code = {self.code.name!r} has {self.code.n} bits, not a multiple of the "
                f"{planes} amplitude bits of a symbol; allowed: modulation.qam {', '.join(fitting)}"
            )

    @property
    def symbols(self) -> int:
        return self.code.n // (self.pam.planes if self.whole else self.pam.amplitude_planes)

    @property
    def constant(self) -> int:
        return self.symbols * self.pam.walsh_coefficients[0]

    @property
    def energy_bits(self) -> int:
        """The width that holds any block's energy."""
        return (self.symbols * int(self.pam.energies.max())).bit_length()

    @cached_property
    def terms(self) -> tuple[Term, ...]:
        terms = []
        for subset, coefficient in enumerate(self.pam.walsh_coefficients):
            planes = [plane for plane in range(self.pam.amplitude_planes) if subset >> plane & 1]
            if not subset or not coefficient:
                continue
            for symbol in range(self.symbols):
                bits = tuple(plane * self.symbols + symbol for plane in planes)
                column = reduce(xor, (self.code.columns[bit] for bit in bits))
                terms.append(Term(coefficient // ENERGY_UNIT, bits, column))
        return tuple(terms)

    def energies(self, block: int) -> Integers:
        """The energy of every candidate of one block, given as an integer with block bit j in bit j."""
        bins = np.zeros(1 << self.code.k, np.int32)
        for term in self.terms:
            bins[term.column] += term.weight * (-1) ** sum(block >> bit & 1 for bit in term.bits)
        for _ in range(self.code.k):
            bins = np.concatenate([bins[::2] + bins[1::2], bins[::2] - bins[1::2]])
        return self.constant + ENERGY_UNIT * bins

    @cached_property
    def _table(self) -> TermTable:
        weights = np.array([term.weight for term in self.terms])
        columns = np.array([term.column for term in self.terms], np.uint32)
        # On reaching a step that ends in z zero bits, its lowest z + 1 bits all change.
        flips = [
            np.flatnonzero(np.bitwise_count(columns >> BIN_BITS & (2 << zeros) - 1) & 1)
            for zeros in range(self.code.k - BIN_BITS)
        ]
        return TermTable(
            weights.astype(np.int16 if ROW * (np.abs(weights).sum() + 4) < 2**15 else np.int32),
            columns % ROW * ROW + columns % BINS // ROW,
            *sparse_rows([term.bits for term in self.terms]),
            *sparse_rows(flips),
            int(weights.sum()) % 2,
        )

    def select(self, blocks: Slices) -> tuple[Integers, Integers, Slices]:
        """Return the index, energy and bits of the winner of each bit-sliced block."""
        dtype = self._table.weights.dtype
        word = mask_type(dtype)
        count = blocks.shape[1] * WORD
        index, total = np.empty(count, np.int32), np.empty(count, np.int32)
        index_bits = np.empty((self.code.k, blocks.shape[1]), np.uint64)
        search_cosets(
            self._table,
            np.ascontiguousarray(blocks).view(word),
            np.empty(len(self.terms), word),
            vector_memory(BINS, dtype),
            vector_memory(ROW * ROW_STRIDE, dtype),
            index,
            index_bits.view(word),
            total,
        )
        return index, self.constant + ENERGY_UNIT * total, self.code.add_rows(blocks, index_bits)

    def select_bits(self, blocks: Bits) -> tuple[Integers, Integers, Bits]:
        """`select` for (blocks, n) bits."""
        index, energy, shaped = self.select(slice_bits(blocks))
        return index[: len(blocks)], energy[: len(blocks)], unslice_bits(shaped, len(blocks))
