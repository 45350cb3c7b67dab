"""Which codeword bit each plane of each PAM symbol carries."""

from abc import ABC, abstractmethod

import numpy as np

from cosetshape.codes.code import Code
from cosetshape.modem.pam import Pam, PamSettings
from cosetshape.support.arrays import Bits, Integers, Numbers, frozen
from cosetshape.support.errors import Clash
from cosetshape.support.kinds import Kind
from cosetshape.support.settings import Settings


class BitMap(Kind, ABC):
    """`positions[p, t]` is the codeword position in plane p of symbol t. The last plane is the sign."""

    def __init__(self, settings: Settings, code: Code, pam: Pam) -> None:
        sent = code.sent_positions
        if len(sent) % pam.planes:
            # How the code's file was read may be the real cause.
            reading = "".join(f" ({note})" for note in code.notes)
            raise Clash(
                f"modulation.qam = {settings.of(PamSettings).qam} has {pam.planes} bits a PAM "
                f"symbol, which does not divide the {len(sent)} bits that {code.name} sends{reading}"
            )
        self.pam, self.symbols = pam, len(sent) // pam.planes
        self.positions = frozen(np.ascontiguousarray(self.arrange(settings, code)))
        if self.positions.shape != (pam.planes, self.symbols) or not np.array_equal(
            np.sort(self.positions, axis=None), sent
        ):
            raise ValueError(f"{type(self).__name__} does not send each unpunctured bit once")
        self.is_identity = np.array_equal(self.positions.ravel(), np.arange(code.n))
        # Punctured positions read the zero that `scatter` appends.
        self._places = np.full(code.n, len(sent))
        self._places[self.positions.ravel()] = np.arange(len(sent))

    @abstractmethod
    def arrange(self, settings: Settings, code: Code) -> Integers:
        """Return `code.sent_positions` as (planes, symbols)."""

    def gather(self, codewords: Bits) -> Bits:
        """From (frames, n) to (frames, planes · symbols), plane after plane."""
        return codewords if self.is_identity else codewords.take(self.positions.ravel(), axis=1)

    def scatter(self, values: Numbers) -> Numbers:
        """The inverse of `gather`. Punctured positions get 0."""
        if self.is_identity:
            return values
        if len(self._places) > self.positions.size:
            values = np.pad(values, ((0, 0), (0, 1)))
        return values.take(self._places, axis=1)
