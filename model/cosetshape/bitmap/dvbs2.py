"""What DVB-S2 sends (EN 302 307-1, 5.3.3): bits are written by columns and read by rows."""

from dataclasses import replace
from fractions import Fraction

import numpy as np

from cosetshape.bitmap.bit_map import BitMap
from cosetshape.codes.code import Code
from cosetshape.modem.constellation import Constellation
from cosetshape.modem.pam import Pam
from cosetshape.support.arrays import Integers
from cosetshape.support.errors import Clash
from cosetshape.support.settings import Settings


class Dvbs2(BitMap):
    """A column is a plane, and the first holds each label's first bit. QPSK is not interleaved."""

    def __init__(self, settings: Settings, code: Code, constellation: Constellation) -> None:
        if isinstance(constellation, Pam):
            if constellation.planes > 1:
                raise Clash(f"modulation.bit_map = dvbs2, and DVB-S2 has no {constellation.label}")
            # This makes 4-QAM the standard's QPSK, in which 0 is positive.
            constellation = replace(constellation, inverted=True)
        super().__init__(settings, code, constellation)

    def arrange(self, settings: Settings, code: Code, sent: Integers) -> Integers:
        planes, bits = self.constellation.planes, np.arange(len(sent))
        if planes <= 2:
            self._order = "no interleaver"
            return bits.reshape(-1, planes).T[::-1]
        if planes == 3 and code.nominal_rate == Fraction(3, 5):
            self._order = "3 columns, read from the last"
            return bits.reshape(planes, -1)
        self._order = f"{planes} columns, read from the first"
        return bits.reshape(planes, -1)[::-1]

    def facts(self) -> dict[str, str]:
        return {"bit map": f"dvbs2: {self._order}"}
