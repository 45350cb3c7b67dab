"""Fitting a code to a rate: the symbols and information bits of a frame, with its shaping."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

from cosetshape.modem.pam import planes_of
from cosetshape.optimize.design.families import Family, MotherCode, symbols_within, whole_symbols
from cosetshape.support.settings import Values


class Block(NamedTuple):
    """A shaper's block: its PAM symbols, and the information bits that shaping takes from them."""

    symbols: int
    spent_bits: int


NO_SHAPING = Block(1, 0)
Blocks = Callable[[int], Block]
"""The block to use, from the number of PAM symbols that can be shaped."""


class Frame(NamedTuple):
    """`settings` has the keys of the code and the modulation. Symbols are PAM symbols."""

    settings: Values
    message_bits: int
    symbols: int
    shaped_symbols: int
    block: Block


@dataclass(frozen=True)
class Carrier:
    """One code in one QAM, which is to carry `rate` message bits a QAM symbol."""

    family: Family
    code: MotherCode
    qam: int
    rate: Fraction

    @property
    def amplitude_planes(self) -> int:
        return planes_of(self.qam) - 1

    @property
    def most_symbols(self) -> int:
        return symbols_within(self.code.n, self.qam, self.rate)

    def _shapable(self, information: int, symbols: int) -> int:
        """The PAM symbols whose amplitude bits can all be information bits, in whole QAM symbols."""
        sent = information - self.code.unsent_information(information)
        return min(max(sent // (2 * self.amplitude_planes), 0) * 2, symbols)

    def _frame(self, symbols: int, blocks: Blocks | None) -> Frame | None:
        message, planes = math.ceil(self.rate * symbols / 2), self.amplitude_planes + 1
        information, shaped, block, bit_map = message, 0, NO_SHAPING, self.family.unshaped_map
        if blocks:
            # Shaping bits make room for more blocks, so count down from a frame that is all shaped.
            shapable = symbols
            while True:
                block = blocks(shapable)
                count = shapable // block.symbols
                information, shaped = message + count * block.spent_bits, count * block.symbols
                if (room := self._shapable(information, symbols)) >= shapable:
                    break
                shapable = room
            if not count * block.spent_bits:
                return None
            # Where parity must lie on amplitudes, this map gathers it in the fewest symbols.
            bit_map = self.family.shaped_map if shapable == symbols else "nr-shaped"
        if not (code := self.code.settings(information, symbols * planes)):
            return None
        modulation = {"modulation.qam": self.qam, "modulation.bit_map": bit_map}
        return Frame(code | modulation, message, symbols, shaped, block)

    def frames(self, blocks: Blocks | None = None) -> Iterator[Frame]:
        """The frames that fit, from the longest down. Without `blocks` they are unshaped."""
        if blocks and not self.amplitude_planes:
            return
        for count in range(self.most_symbols, self.most_symbols // 2, -whole_symbols(self.rate)):
            if frame := self._frame(2 * count, blocks):
                yield frame

    def frames_of(self, block: Block) -> Iterator[Frame]:
        """For a shaper whose block does not depend on the frame."""
        return self.frames(lambda _: block)


def most_shaped(frames: Iterator[Frame]) -> Frame | None:
    """The frame with the most shaped symbols, and of those the one with the fewest others."""
    return max(frames, key=lambda frame: (frame.shaped_symbols, -frame.symbols), default=None)
