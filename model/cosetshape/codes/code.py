"""A binary linear code: its checks, its information positions and its encoder."""

import numpy as np
from numpy.typing import ArrayLike

from cosetshape.arrays import Bits, as_bits, frozen
from cosetshape.codes.encoder import plan_encoder
from cosetshape.codes.matrix import ParityChecks
from cosetshape.simd.slices import Slices, slice_bits, unslice_bits


class Code:
    """An [n, k] code. Parity takes the last columns that can carry it."""

    def __init__(self, name: str, checks: ParityChecks) -> None:
        self.name = name
        self.checks = checks
        information, self._encoder = plan_encoder(checks, list(range(checks.length))[::-1])
        self.information_positions = frozen(information)
        self.n = checks.length
        self.k = len(information)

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
