"""A binary linear code: its checks, its information positions and its encoder."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from cosetshape.arrays import Bits, as_bits, frozen
from cosetshape.codes.encoder import plan_encoder
from cosetshape.codes.matrix import ParityChecks
from cosetshape.codes.nonbinary import NonbinaryCode
from cosetshape.errors import InputError
from cosetshape.simd.slices import Slices, slice_bits, unslice_bits


class Code:
    """An [n, k] code. Parity takes the last columns that can carry it.

    It turns to the `reserved` columns only when the others do not suffice, last ones first.
    `punctured` columns are part of the codeword but are not sent. A `nonbinary` code is
    given by its binary image.
    """

    def __init__(
        self,
        name: str,
        checks: ParityChecks,
        punctured: Sequence[int] = (),
        reserved: Sequence[int] = (),
        nonbinary: NonbinaryCode | None = None,
    ) -> None:
        self.nonbinary, self.reserves_positions = nonbinary, bool(reserved)
        self.name, self.checks, self.n = name, checks, checks.length
        self.punctured = frozen(np.array(punctured, np.int64))
        self.sent_positions = frozen(np.setdiff1d(np.arange(self.n), self.punctured))
        free = np.setdiff1d(np.arange(self.n), np.array(reserved, np.int64)).tolist()
        information, self._encoder = plan_encoder(checks, free[::-1], list(reserved)[::-1])
        self.information_positions = frozen(information)
        self.k = len(information)
        if not self.k:
            raise InputError(
                f"{name} leaves no information bit: its rank equals its {self.n} columns. "
                "If the matrix is transposed, change code.transpose"
            )

    def encode(self, information: ArrayLike) -> Bits:
        """Systematically encode k bits, or a batch of them."""
        bits, single = as_bits(information, self.k, "information")
        sliced = slice_bits(bits)
        word = np.zeros((self.n, sliced.shape[1]), np.uint64)
        word[self.information_positions] = sliced
        codewords = unslice_bits(self.add_parity(word), len(bits))
        return codewords[0] if single else codewords

    def add_parity(self, word: Slices) -> Slices:
        """Complete bit-sliced words that are zero outside the information positions."""
        return self._encoder.run(word)
