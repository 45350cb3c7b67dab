"""The shaping lattices."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cosetshape.modem.voronoi.kernel import nearest_points
from cosetshape.support.arrays import Integers, Reals


def _rotated(points: NDArray[Any]) -> NDArray[Any]:
    """Each pair (a, b) becomes (a + b, a − b). Doing so twice doubles the points."""
    a, b = points[:, 0::2], points[:, 1::2]
    return np.stack([a + b, a - b], axis=2).reshape(points.shape)


@dataclass(frozen=True)
class Lattice:
    """The points h + 2c + 4z of `nearest_points`, for the code of these `generators`.

    If `rotated`, each pair of coordinates is then rotated by 45° and stretched by √2.
    """

    dimensions: int
    generators: tuple[int, ...]
    halves: int
    rotated: bool

    @cached_property
    def _words(self) -> Integers:
        words = np.zeros(1, np.int64)
        for generator in self.generators:
            words = np.append(words, words ^ generator)
        return words

    def nearest(self, targets: Reals) -> Integers:
        """The nearest lattice point to each row."""
        if not self.rotated:
            return nearest_points(targets, self._words, self.halves)
        return _rotated(nearest_points(_rotated(targets) / 2, self._words, self.halves))

    @cached_property
    def basis(self) -> Integers:
        """A lower triangular basis, by Euclid's algorithm on each column from the last."""
        n, unit = self.dimensions, np.eye(self.dimensions, dtype=np.int64)
        doubled = 2 * (np.array(self.generators)[:, None] >> np.arange(n) & 1)
        rows = np.vstack([4 * (unit + unit[0]), doubled, *[1 + 4 * unit[0]] * (self.halves - 1)])
        rows, basis = _rotated(rows) if self.rotated else rows, 8 * unit
        for column in reversed(range(n)):
            pivot = basis[column]
            for row in rows:
                while row[column]:
                    pivot[:], row[:] = row.copy(), pivot - pivot[column] // row[column] * row
                    # The lattice holds every multiple of 8, so the numbers can stay small.
                    row[:column] %= 8
            pivot *= np.sign(pivot[column])
        return basis


# The extended Golay code, ordered so that any two of its six tetrads make a codeword.
_GOLAY = (
    *(0x2E8881, 0xE44882, 0x782884, 0x42E888, 0xCCA090, 0xAA60A0),
    *(0x96C0C0, 0x5CC900, 0x9AAA00, 0x366C00, 0xF0F000, 0xFF0000),
)
E8 = Lattice(8, (0xFF,), 1, False)
"""4·E8."""
LEECH = Lattice(24, _GOLAY, 2, True)
"""The Leech lattice in its usual integer coordinates, with each pair rotated by 45°."""
