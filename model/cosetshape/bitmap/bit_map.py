"""Which codeword bit each plane of each PAM symbol carries."""

from abc import ABC, abstractmethod
from functools import cached_property

import numpy as np

from cosetshape.bitmap.combining import combine, combine_reference
from cosetshape.codes.code import Code
from cosetshape.modem.constellation import Constellation
from cosetshape.modem.pam import Pam, PamSettings, require_pam
from cosetshape.support.arrays import Bits, Flags, Integers, Numbers, frozen
from cosetshape.support.errors import Clash
from cosetshape.support.kinds import Kind
from cosetshape.support.settings import Settings


class BitMap(Kind, ABC):
    """`positions[p, t]` is the codeword position in plane p of symbol t. The last plane is the sign.

    Under rate matching a position may appear more than once, and n stands for a 0 that pads. A slot
    is an index into `positions.ravel()`, and sent bit i lies in `slots[i]`.
    """

    bits_at_once = 0
    """If nonzero, a transmission's length must be a multiple of this, not just of the planes."""

    def __init__(self, settings: Settings, code: Code, constellation: Constellation) -> None:
        self.constellation, self.matching = constellation, code.rate_matching
        self.symbols = len(self.matching.sent) // constellation.planes
        parts, first = [], 0
        for sent in self.matching.transmissions:
            self._require_whole_symbols(settings, code, len(sent))
            parts.append(first + self.arrange(settings, code, sent))
            first += len(sent)
        order = np.hstack(parts)
        if order.shape != (constellation.planes, self.symbols) or not np.array_equal(
            np.sort(order, axis=None), np.arange(first)
        ):
            raise ValueError(f"{type(self).__name__} does not place each sent bit once")
        self.positions = frozen(np.ascontiguousarray(self.matching.sent[order]))
        self.slots = np.argsort(order, axis=None)
        self.is_identity = np.array_equal(self.positions.ravel(), np.arange(code.n))
        self._repeats, self._pads = bool(self.matching.repeated), bool(self.matching.padding)
        # Positions that are not sent read the zero that `scatter` appends.
        places = np.full(code.n + 1, first)
        places[self.matching.sent] = self.slots
        self._places = places[:-1]

    @property
    def pam(self) -> Pam:
        return require_pam(self.constellation, "shaping")

    def _require_whole_symbols(self, settings: Settings, code: Code, count: int) -> None:
        if count % (bits := self.bits_at_once or self.constellation.planes):
            # How the code's file was read may be the real cause.
            reading = "".join(f" ({note})" for note in code.matrix.notes)
            modulation, symbol = self.constellation.label, "symbol"
            if isinstance(self.constellation, Pam):
                modulation = f"modulation.qam = {settings.of(PamSettings).qam}"
                symbol = "PAM symbol" if bits == self.constellation.planes else "symbol"
            raise Clash(
                f"{modulation} has {bits} bits a {symbol}, "
                f"which does not divide the {count} bits that {code.name} sends{reading}"
            )

    @abstractmethod
    def arrange(self, settings: Settings, code: Code, sent: Integers) -> Integers:
        """Return indices into `sent`, the positions of one transmission, as (planes, symbols)."""

    def tap_order(self) -> Integers:
        """The slots in the order in which the sent-bit taps list them: by default, as sent."""
        return self.slots

    @cached_property
    def first_amplitudes(self) -> Flags:
        """For each symbol: whether none of its amplitude bits was already sent as an amplitude bit."""
        amplitudes = self.positions[:-1].T
        first = np.zeros(amplitudes.size, bool)
        first[np.unique(amplitudes, return_index=True)[1]] = True
        return np.asarray(first.reshape(amplitudes.shape).all(axis=1))

    def gather(self, codewords: Bits) -> Bits:
        """From (frames, n) to (frames, planes · symbols), plane after plane."""
        if self.is_identity:
            return codewords
        if self._pads:
            codewords = np.pad(codewords, ((0, 0), (0, 1)))
        return codewords.take(self.positions.ravel(), axis=1)

    def scatter_reference(self, values: Numbers, zero: float) -> Numbers:
        """Reorder LLRs from plane order to codeword order. Known bits get `zero`, the LLR of a sure 0."""
        # Saturate only if LLRs are added: a user's table may hold the most negative value.
        limit = abs(zero) if self._repeats else np.inf
        llr = combine_reference(self.matching, values[:, self.slots], limit)
        llr[:, self.matching.known] = zero
        return llr

    def scatter(self, values: Numbers, zero: float) -> Numbers:
        """The fast form of `scatter_reference`."""
        if self.is_identity:
            return values
        if self._repeats:
            llr = combine(self.matching, values, self.slots, abs(zero))
        else:
            if len(self.matching.unsent) or len(self.matching.known):
                values = np.pad(values, ((0, 0), (0, 1)))
            llr = values.take(self._places, axis=1)
        llr[:, self.matching.known] = zero
        return llr


def indices_of(positions: Integers, sent: Integers) -> Integers:
    """The index in `sent` of each codeword position."""
    order = np.argsort(sent)
    return order[np.searchsorted(sent, positions, sorter=order)]


def require_single_copies(code: Code, what: str) -> None:
    """Refuse repetition, padding and retransmission, which a map of positions cannot describe."""
    matching = code.rate_matching
    if matching.repeated or matching.padding or len(matching.transmissions) > 1:
        raise Clash(f"modulation.bit_map {what}, and {code.name} repeats, pads or retransmits")
