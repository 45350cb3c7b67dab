"""Bit labels for the cosets of a lattice in Z^n."""

import numpy as np

from cosetshape.modem.voronoi.lattices import Lattice
from cosetshape.randomness.streams import Stream, random_bits
from cosetshape.support.arrays import Bits, Integers

# These decide the labels: changing them changes stored results.
_SEED, _SAMPLED_POINTS, _LEAST_SAVING = 0, 512, 0.002


class Labelling:
    """Labels a coset by the Gray-coded coordinates of its one point in the box of the basis' diagonal.

    A step through a wall of the box flips many label bits together. So bits are greedily XORed with
    others, while that lowers the mean number of bits that a step flips.
    """

    def __init__(self, lattice: Lattice) -> None:
        self._basis = lattice.basis.astype(np.int32)
        self._coordinates, self._places = np.nonzero(
            1 << np.arange(3) < self._basis.diagonal()[:, None]
        )
        self.bits = len(self._places)
        self._sums: list[tuple[int, int]] = []
        flips = self.flips().astype(np.float32)
        while True:
            savings = 2 * flips.T @ flips - flips.sum(axis=0)
            np.fill_diagonal(savings, 0)
            if savings.max() <= _LEAST_SAVING * len(flips):
                break
            target, source = divmod(int(savings.argmax()), self.bits)
            flips[:, target] = flips[:, target] != flips[:, source]
            self._sums.append((target, source))

    def flips(self) -> Bits:
        """Which bits change, for a step along each axis from each of some random points."""
        labels = random_bits(_SEED, Stream.ENERGY, 0, _SAMPLED_POINTS, self.bits)
        points, steps = self.points_of(labels), np.eye(len(self._basis), dtype=int)
        return np.vstack([self.labels_of(points + step) ^ labels for step in steps])

    def points_of(self, labels: Bits) -> Integers:
        """From (blocks, bits) to (blocks, dimensions), in the box."""
        rows = labels.T.copy()
        for target, source in reversed(self._sums):
            rows[target] ^= rows[source]
        gray = np.zeros((len(self._basis), len(labels)), np.uint8)
        for row, coordinate, place in zip(
            rows, self._coordinates, self._places.tolist(), strict=True
        ):
            gray[coordinate] |= row << place
        return (gray ^ gray >> 1 ^ gray >> 2).T.astype(np.int32)

    def labels_of(self, points: Integers) -> Bits:
        """The inverse of `points_of`. Any point of a coset gives the same label."""
        columns = points.T.astype(np.int32, order="C")
        for last, vector in reversed(list(enumerate(self._basis))):
            used = np.flatnonzero(vector)
            columns[used] -= vector[used, None] * (columns[last] // vector[last])
        gray = (columns ^ columns >> 1).astype(np.uint8)
        rows = gray[self._coordinates] >> self._places.astype(np.uint8)[:, None] & 1
        for target, source in self._sums:
            rows[target] ^= rows[source]
        return rows.T.astype(np.uint8)
