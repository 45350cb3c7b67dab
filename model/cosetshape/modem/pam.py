"""Gray-labelled 2^m-PAM. A codeword is m planes of n/m bits, and the last holds the signs."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cosetshape.arrays import Array, Bits, frozen
from cosetshape.modem.kernels import modulate_planes


@dataclass(frozen=True)
class Pam:
    """`planes` bits a symbol. With `msb_first` the amplitude planes are reversed."""

    planes: int
    msb_first: bool = False

    @property
    def amplitude_planes(self) -> int:
        return self.planes - 1

    @property
    def uniform_energy(self) -> float:
        return (4**self.planes - 1) / 3

    @cached_property
    def label_planes(self) -> tuple[int, ...]:
        """The plane that carries each bit of the Gray label, lowest bit first."""
        amplitude = range(self.amplitude_planes)
        return (*(reversed(amplitude) if self.msb_first else amplitude), self.planes - 1)

    @cached_property
    def points(self) -> Array:
        """The point of each word of plane bits, plane p in bit p."""
        size = 1 << self.planes
        points = np.empty(size, np.int16)
        for i in range(size):
            label = i ^ (i >> 1)
            word = sum((label >> bit & 1) << plane for bit, plane in enumerate(self.label_planes))
            points[word] = 2 * i - (size - 1)
        return frozen(points)

    @cached_property
    def energies(self) -> Array:
        """The squared amplitude of each word of amplitude bits."""
        return frozen(self.points[: 1 << self.amplitude_planes].astype(np.int64) ** 2)

    @cached_property
    def walsh_coefficients(self) -> tuple[int, ...]:
        """Energy as a sum over subsets of planes: the factor of each product of bits as ±1."""
        words = range(len(self.energies))
        return tuple(
            sum(int(self.energies[word]) * (-1) ** (word & subset).bit_count() for word in words)
            // len(words)
            for subset in words
        )

    def modulate(self, codewords: Bits) -> Array:
        """Map (frames, n) bits to (frames, n/m) points."""
        frames, length = codewords.shape
        symbols = np.empty((frames, length // self.planes), np.int16)
        planes = np.ascontiguousarray(codewords).reshape(frames, self.planes, symbols.shape[1])
        modulate_planes(planes, self.label_planes[::-1], symbols)
        return symbols
