"""What 5G NR sends: the interleaver of TS 38.212 5.4.2.2 and the points of TS 38.211 5.1."""

from dataclasses import replace

import numpy as np

from cosetshape.bitmap.bit_map import BitMap
from cosetshape.codes.code import Code
from cosetshape.modem.constellation import Constellation
from cosetshape.modem.pam import PamSettings, require_pam
from cosetshape.support.arrays import Integers
from cosetshape.support.settings import Settings

_LARGEST_QAM = 1024


class Nr(BitMap):
    """NR's bit map. A 38.211 label is the complement of ours, so 0 is positive and inner.

    Label bits 0, 2, 4, … make I and the others Q, each with its sign first. The points are the
    standard's under either plane order.
    """

    def __init__(self, settings: Settings, code: Code, constellation: Constellation) -> None:
        pam = require_pam(
            constellation, f"modulation.bit_map = {settings.text('modulation.bit_map')}"
        )
        self._dimensions = settings.of(PamSettings).dimensions
        self.bits_at_once = self._dimensions * pam.planes
        if settings.of(PamSettings).qam > _LARGEST_QAM:
            self.notes = (f"NR ends at {_LARGEST_QAM}-QAM; these labels carry its rule further",)
        super().__init__(settings, code, replace(pam, inverted=True))

    def rows(self, code: Code, sent: Integers) -> Integers:
        """The interleaver matrix, (bits of a label, QAM symbols). The sent bits fill it row by row."""
        return np.arange(len(sent)).reshape(self.bits_at_once, -1)

    def arrange(self, settings: Settings, code: Code, sent: Integers) -> Integers:
        pairs = self.rows(code, sent).reshape(self.pam.planes, self._dimensions, -1)
        sign_first = pairs.transpose(0, 2, 1).reshape(self.pam.planes, -1)
        return sign_first[::-1][np.argsort(self.pam.label_planes)]

    def tap_order(self) -> Integers:
        """The slots in the interleaver's output order: one QAM label after another."""
        slots = np.arange(self.positions.size).reshape(self.positions.shape)
        sign_first = slots[list(self.pam.label_planes[::-1])]
        return sign_first.reshape(self.pam.planes, -1, self._dimensions).transpose(1, 0, 2).ravel()

    def facts(self) -> dict[str, str]:
        return {"bit map": "nr: the interleaver of TS 38.212 and the labels of TS 38.211"}


class NrShaped(Nr):
    """The standard's labels, under an interleaver that leaves the amplitudes to a shaper."""

    def rows(self, code: Code, sent: Integers) -> Integers:
        """Information bits fill the amplitude rows of as many symbols as they can.

        The other bits fill what is left, row by row, so the signs come first.
        """
        firsts = np.sort(np.unique(sent, return_index=True)[1])
        information = firsts[np.isin(sent[firsts], code.information_positions)]
        rows = np.full((self.bits_at_once, len(sent) // self.bits_at_once), -1)
        amplitudes = rows[self._dimensions :]
        shaped = amplitudes[:, : len(information) // max(len(amplitudes), 1)]
        shaped[:] = information[: shaped.size].reshape(shaped.shape)
        rows[rows < 0] = np.setdiff1d(np.arange(len(sent)), shaped)
        return rows

    def facts(self) -> dict[str, str]:
        return {"bit map": "nr-shaped: information bits on the amplitudes, labels of TS 38.211"}
