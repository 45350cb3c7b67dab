"""Band-limited ESS, in the longest blocks whose table has a practical size."""

import math
from collections.abc import Iterator
from functools import cache
from itertools import islice

import numpy as np
from scipy.optimize import brentq
from scipy.special import entr, softmax

from cosetshape.optimize.design.frames import Block, Carrier, Frame, most_shaped
from cosetshape.optimize.design.kinds.kind import Cost, DesignKind, Proposal
from cosetshape.scheme.scheme import Scheme
from cosetshape.shaping.ess.shaper import require_band
from cosetshape.shaping.matching.matcher import energy_level
from cosetshape.support.settings import Values

_SPENDINGS = 1 / 16, 1 / 8, 1 / 4, 3 / 8, 1 / 2, 5 / 8
"""Bits a PAM symbol. Beyond these, a smaller QAM does as well."""
_DRAFT_LENGTH, _LONGEST = 48, 648
_MOST_TABLE_BITS, _MOST_COUNTS = 1 << 21, 1 << 20
# A band this many deviations of a block's energy wide loses about 0.02 dB.
_BAND_DEVIATIONS = 1.8
_FRAMES_TRIED = 8


@cache
def _level_moments(planes: int, spending: float) -> tuple[float, float]:
    """The mean and deviation of a symbol's energy level, in the Maxwell–Boltzmann distribution."""
    levels = np.array([energy_level(amplitude) for amplitude in range(1 << planes)])

    def surplus_bits(tilt: float) -> float:
        return float(entr(softmax(-tilt * levels)).sum()) / math.log(2) - planes + spending

    shares = softmax(-brentq(surplus_bits, 0, 50) * levels)
    return shares @ levels, math.sqrt(shares @ (levels - shares @ levels) ** 2)


def _table_sizes(planes: int, spending: float, length: int) -> tuple[int, int]:
    """The band, which fills a core's banks, and the mantissa."""
    width = _BAND_DEVIATIONS * _level_moments(planes, spending)[1] * math.sqrt(length)
    return math.ceil(width / (1 << planes)) << planes, length.bit_length() + 2


def _longest_block(planes: int, spending: float) -> int:
    def fits(length: int) -> bool:
        band, mantissa = _table_sizes(planes, spending, length)
        entry_bits = mantissa + (planes * length).bit_length()
        counts = _level_moments(planes, spending)[0] * length**2
        return length * band * entry_bits <= _MOST_TABLE_BITS and counts <= _MOST_COUNTS

    return next(filter(fits, range(_LONGEST, 1, -1)))


def _frame(carrier: Carrier, spending: float, longest: int) -> Frame | None:
    def block(shapable: int) -> Block:
        length = max(shapable // max(-(-shapable // longest), 1), 2)
        return Block(length, round(spending * length))

    return most_shaped(islice(carrier.frames(block), _FRAMES_TRIED))


def _keys(carrier: Carrier, block: Block) -> Values:
    bits = carrier.amplitude_planes * block.symbols - block.spent_bits
    return {"shaping.method": "ess", "shaping.length": block.symbols, "shaping.bits": bits}


class EssDesign(DesignKind):
    limit_keys = ("shaping.length",)

    def proposals(self, carrier: Carrier) -> Iterator[Proposal]:
        spendings = list(_SPENDINGS)
        if carrier.code.k:
            # This one leaves the code as it is.
            spare = carrier.code.k / carrier.most_symbols - float(carrier.rate)
            spendings += [spare / 2] * (_SPENDINGS[0] < spare / 2 < _SPENDINGS[-1])
        for spending in spendings:
            if frame := _frame(carrier, spending, _DRAFT_LENGTH):
                yield Proposal(carrier, frame, _keys(carrier, frame.block), spending)

    def finished(self, proposal: Proposal) -> Proposal:
        carrier, spending = proposal.carrier, proposal.spending
        planes = carrier.amplitude_planes
        longest = self.limits.get("shaping.length") or _longest_block(planes, spending)
        frame = _frame(carrier, spending, longest) or proposal.frame
        band, mantissa = _table_sizes(planes, spending, frame.block.symbols)
        table = {"shaping.band": band, "shaping.mantissa_bits": mantissa}
        return Proposal(carrier, frame, _keys(carrier, frame.block) | table, spending)

    def cost(self, scheme: Scheme) -> Cost:
        """A symbol takes a subtraction for each amplitude but the last."""
        sphere = require_band(scheme.shaper, "a design").matcher
        return Cost(sphere.amplitudes - 1, sphere.table_bits)

    def label(self, scheme: Scheme) -> str:
        sphere = require_band(scheme.shaper, "a design").matcher
        return f"{sphere.bits} bits in {sphere.length} symbols"
