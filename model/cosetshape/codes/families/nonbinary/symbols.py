"""Quasi-cyclic codes over GF(2^b), and where the bits of their symbols lie in a codeword."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cosetshape.matrices.field import products
from cosetshape.matrices.parity_checks import ParityChecks
from cosetshape.support.arrays import Integers, frozen


@dataclass(frozen=True, eq=False)
class FieldMatrix:
    """Check r of block row i has `labels[i, j]` at symbol j·L + (r + `shifts[i, j]`) mod L.

    A label of 0 marks an empty block. The last symbols carry the parity, where they can. The
    field's primitive polynomial is the usual one unless it is given.
    """

    bits: int
    lifting: int
    shifts: Integers
    labels: Integers
    polynomial: int | None = None

    @property
    def products(self) -> Integers:
        return products(self.bits, self.polynomial)


@dataclass(frozen=True, eq=False)
class NonbinaryCode:
    """A matrix, with its symbols matched to a modulation of `planes` bits.

    With `by_symbol`, if a code symbol fits a PAM symbol, symbol t is planes 0 to b − 1 of PAM
    symbol t, so it depends on one sample only. All other symbols are runs of b codeword positions.
    """

    matrix: FieldMatrix
    planes: int
    by_symbol: bool = True

    @property
    def order(self) -> int:
        return 1 << self.matrix.bits

    @property
    def length(self) -> int:
        """The code's length in GF(2^b) symbols."""
        return self.matrix.labels.shape[1] * self.matrix.lifting

    @property
    def whole_symbols(self) -> int:
        """How many code symbols lie within one PAM symbol each."""
        bits = self.matrix.bits
        return self.length * bits // self.planes if self.by_symbol and bits <= self.planes else 0

    @cached_property
    def positions(self) -> Integers:
        """The codeword position of each bit of each symbol, as (bits, symbols)."""
        bits, whole = self.matrix.bits, self.whole_symbols
        runs = np.arange(bits * whole, bits * self.length).reshape(-1, bits).T
        return frozen(np.hstack([np.arange(bits * whole).reshape(bits, whole), runs]))

    @property
    def information_positions(self) -> Integers:
        parity_symbols = len(self.matrix.labels) * self.matrix.lifting
        return np.sort(self.positions[:, :-parity_symbols].ravel())

    def binary_image(self) -> ParityChecks:
        """The same code as binary checks, which lets it share the binary encoder."""
        matrix = self.matrix
        bits, row = matrix.bits, np.arange(matrix.lifting)
        rows, columns = [], []
        for i, j in np.argwhere(matrix.labels):
            symbols = j * matrix.lifting + (row + matrix.shifts[i, j]) % matrix.lifting
            images = matrix.products[matrix.labels[i, j], 1 << np.arange(bits)]
            for check_bit, symbol_bit in np.argwhere(images >> np.arange(bits)[:, None] & 1):
                rows.append((i * matrix.lifting + row) * bits + check_bit)
                columns.append(self.positions[symbol_bit, symbols])
        count = len(matrix.labels) * matrix.lifting * bits
        return ParityChecks.from_ones(
            np.concatenate(rows), np.concatenate(columns), count, self.length * bits
        )
