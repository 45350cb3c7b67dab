"""A shaping code: the linear code whose cosets the selector searches."""

import hashlib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cosetshape.matrices.gf2 import lowest_bit, row_reduce
from cosetshape.simd.slices import Slices
from cosetshape.simd.xor_program import XorProgram
from cosetshape.support.arrays import Bits, bits_to_words, frozen, words_to_bits
from cosetshape.support.errors import InputError

MAX_SHAPING_BITS = 24
MAX_BLOCK_BITS = 1024

# Circulant size and octal generators, from Bocharova, Bollauf and Kudryashov.
QUASI_CYCLIC = {
    "QC1": (12, "1233 1247 1127 723 245 55"),
    "QC2": (18, "1 75523 147153 111127 146657 16333 51573 45425"),
    "QC3": (15, "5052 56364 76254 4575 5536 4734 665 5333 76744"),
    "QC4": (18, "401 123225 123633 122525 71125"),
    # Ours: the first nine 12-bit draws of random.Random(1032), the best of 30,000 seeds.
    "QC108": (12, "3060 4276 6201 2547 3527 5572 340 2705 1415"),
}
SHAPING_NAMES = (*QUASI_CYCLIC, "SIMPLEX99")
SHAPING_STAND_INS = {"QC108": "a [108, 12, 44] quasi-cyclic code for the paper's [108, 12, 47]"}


@dataclass(frozen=True)
class ShapingCode:
    """An [n, k] code. Column j is bit j of a row, and only row i has a 1 in column `pivots[i]`."""

    name: str
    n: int
    rows: tuple[int, ...]
    pivots: tuple[int, ...]

    @classmethod
    def from_rows(cls, name: str, rows: Iterable[int], n: int) -> "ShapingCode":
        """The code spanned by any rows, dependent or not, in reduced row echelon form."""
        _require_length(n)
        reduced = tuple(row_reduce(rows))
        if not 1 <= len(reduced) <= min(MAX_SHAPING_BITS, n - 1):
            raise InputError(
                f"shaping.code has rank {len(reduced)} and length {n}; "
                f"allowed: a rank from 1 to {MAX_SHAPING_BITS}, below the length"
            )
        return cls(name, n, reduced, tuple(map(lowest_bit, reduced)))

    @classmethod
    def from_generators(cls, name: str, generators: Sequence[str], circulant: int) -> "ShapingCode":
        """Row 0 of a circulant has bit i of its octal generator in column i; rows rotate right."""
        _require_length(len(generators) * circulant)
        full = (1 << circulant) - 1
        words = [int(generator, 8) for generator in generators]
        for generator, word in zip(generators, words, strict=True):
            if word > full:
                raise InputError(
                    f"shaping.code has generator {generator}; "
                    f"allowed with circulant {circulant}: at most {full:o}"
                )
        rows = [
            sum(
                ((word << shift | word >> (circulant - shift)) & full) << (block * circulant)
                for block, word in enumerate(words)
            )
            for shift in range(circulant)
        ]
        return cls.from_rows(name, rows, len(words) * circulant)

    @classmethod
    def named(cls, name: str) -> "ShapingCode":
        if name == "SIMPLEX99":
            # The [7, 3, 4] simplex code, over and over: column j is the number (j mod 7) + 1.
            rows = (sum((j % 7 + 1 >> i & 1) << j for j in range(99)) for i in range(3))
            return cls.from_rows(name, rows, 99)
        circulant, generators = QUASI_CYCLIC[name]
        return cls.from_generators(name, generators.split(), circulant)

    @property
    def k(self) -> int:
        return len(self.rows)

    @property
    def digest(self) -> str:
        return hashlib.sha256(repr((self.n, self.rows)).encode()).hexdigest()

    @cached_property
    def message_columns(self) -> tuple[int, ...]:
        return tuple(column for column in range(self.n) if column not in self.pivots)

    @cached_property
    def generator(self) -> Bits:
        return frozen(words_to_bits(self.rows, self.n))

    @cached_property
    def columns(self) -> tuple[int, ...]:
        """Each column of the generator matrix, row i in bit i."""
        return tuple(bits_to_words(self.generator.T))

    @cached_property
    def distance(self) -> int:
        """The minimum distance, by listing every codeword."""
        limbs = np.packbits(np.pad(self.generator, ((0, 0), (0, -self.n % 64))), axis=1)
        weights = np.zeros(1 << self.k, np.uint16)
        for rows in limbs.view(np.uint64).T:
            words = np.zeros(1 << self.k, np.uint64)
            for i, row in enumerate(rows):
                np.bitwise_xor(words[: 1 << i], row, out=words[1 << i : 2 << i])
            weights += np.bitwise_count(words)
        return int(weights[1:].min())

    @cached_property
    def _row_adder(self) -> XorProgram:
        return XorProgram(
            [(j, [j, *(self.n + np.flatnonzero(rows))]) for j, rows in enumerate(self.generator.T)]
        )

    def add_rows(self, blocks: Slices, index: Slices) -> Slices:
        """XOR generator row i onto each bit-sliced block whose index has bit i set."""
        return self._row_adder.run(np.concatenate([blocks, index]))[: self.n]


def _require_length(n: int) -> None:
    if n > MAX_BLOCK_BITS:
        raise InputError(f"shaping.code has length {n}; allowed: at most {MAX_BLOCK_BITS}")
