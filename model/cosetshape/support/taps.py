"""The format of one tap of a vector set."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from cosetshape.support.arrays import Numbers

_HEX_DIGITS = np.frombuffer(b"0123456789abcdef", np.uint8)


@dataclass(frozen=True)
class Tap:
    """One signal's format. `per_frame` counts words: 0 if written once a set, None if it varies."""

    width: int
    per_frame: int | None
    signed: bool = False
    frac: int = 0
    bit_vector: bool = False
    axes: Mapping[str, range] = field(default_factory=dict)
    """The named indices of a frame's words, or of a table's, the slowest first."""

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(map(len, self.axes.values()))

    def hex_lines(self, values: Numbers) -> bytes:
        """One word a line, in two's complement. A bit vector's bits lie along the last axis."""
        digits = -(-self.width // 4)
        if self.bit_vector:
            bits = np.asarray(values, np.uint8).reshape(-1, self.width)
            bits = np.pad(bits, ((0, 0), (0, -self.width % 4)))
            nibbles = np.packbits(bits.reshape(-1, digits, 4), axis=2, bitorder="little")[:, :, 0]
        else:
            words = values.reshape(-1, 1).astype(np.int64) & ((1 << self.width) - 1)
            nibbles = (words >> 4 * np.arange(digits) & 15).astype(np.uint8)
        lines = np.full((len(nibbles), digits + 1), ord("\n"), np.uint8)
        lines[:, :-1] = _HEX_DIGITS[nibbles[:, ::-1]]
        return lines.tobytes()
