"""How the words of a frame are packed into beats."""

from dataclasses import dataclass

import numpy as np

from cosetshape import InputError
from cosetshape.support.arrays import Bits, Flags, Integers, Numbers, words_to_bits
from cosetshape_cosim.drivers.batch import Words, from_bits, to_numbers
from cosetshape_cosim.entries import Declared, Entries
from cosetshape_hdl.core import BYTE, beats

MOST_WORDS, WIDEST = 1 << 20, 62


@dataclass(frozen=True)
class Lanes:
    """A beat of `words` lanes of `width` bits. A frame's last beat is padded with zeros.

    A lane of one bit holds a decision. A wider one holds a signed number.
    """

    words: int
    width: int
    high_first: bool = False
    reversed_bits: bool = False
    """Whether the bit order is reversed within each number, or within each byte of decisions."""
    sign_magnitude: bool = False

    @property
    def bits(self) -> int:
        return self.words * self.width

    def _in_port_order(self, digits: Bits) -> Bits:
        """Reorder (beats, words, width) bits into the port's order. This is its own inverse."""
        if self.reversed_bits:
            group = BYTE if self.width == 1 else self.width
            digits = digits.reshape(len(digits), -1, group)[..., ::-1].reshape(digits.shape)
        return digits[:, ::-1] if self.high_first else digits

    def _packed(self, raw: Integers) -> Words:
        lanes = np.pad(raw, ((0, 0), (0, -raw.shape[1] % self.words))).reshape(-1, self.words, 1)
        digits = self._in_port_order((lanes >> np.arange(self.width) & 1).astype(np.uint8))
        return from_bits(digits.reshape(len(raw), -1, self.bits))

    def beats(self, frames: Numbers | Flags) -> Words:
        """Pack an array of shape (frames, words) into beats."""
        raw, sign = frames.astype(np.int64), 1 << self.width - 1
        if self.sign_magnitude:
            if raw.min() <= -sign:
                raise InputError(
                    f"the set holds {raw.min()}; allowed in sign and magnitude of "
                    f"{self.width} bits: {1 - sign} to {sign - 1}"
                )
            raw = np.where(raw < 0, sign - raw, raw)
        return self._packed(raw)

    def pack(self, values: Numbers) -> list[int]:
        """One frame's words, as the number that each beat carries."""
        return to_numbers(self.beats(values.reshape(1, -1))[0])

    def used(self, count: int) -> list[int]:
        """For each beat of a frame of `count` words, a mask of the bits that are not padding."""
        return to_numbers(self._packed(np.full((1, count), -1))[0])

    def unpack(self, carried: list[int]) -> Integers:
        """The word in every lane, padding included."""
        inside = [beat & (1 << self.bits) - 1 for beat in carried]
        digits = words_to_bits(inside, self.bits).reshape(-1, self.words, self.width)
        raw = (
            (self._in_port_order(digits).astype(np.int64) << np.arange(self.width)).sum(-1).ravel()
        )
        sign = 1 << self.width - 1
        if self.width == 1:
            return raw
        return (
            np.where(raw >= sign, sign - raw, raw) if self.sign_magnitude else (raw ^ sign) - sign
        )

    def __str__(self) -> str:
        traits = [
            f"{self.words} a beat",
            *[f"{self.width} bits each"] * (self.width > 1),
            *["sign and magnitude"] * self.sign_magnitude,
            *[f"the first {'highest' if self.high_first else 'lowest'}"] * (self.words > 1),
            *["bits reversed"] * self.reversed_bits,
        ]
        return ", ".join(traits)


def _order(entries: Entries, side: str) -> tuple[bool, bool]:
    return (
        entries.choice(f"{side}.order", "low-first", "high-first") == "high-first",
        entries.choice(f"{side}.bit_order", "normal", "reversed") == "reversed",
    )


def stated_words(entries: Entries, side: str, port: Declared | None) -> int | None:
    """The words per beat, if the port map or the length of an array port states it."""
    elements = port.elements if port and port.elements > 1 else None
    return entries.number(f"{side}.words", 1, MOST_WORDS) or elements


def decision_lanes(entries: Entries, words: int, with_posteriors: bool) -> Lanes:
    """The lanes of the hard decisions. If posteriors come too, `out.bit_order` applies only to those."""
    high_first, reversed_bits = _order(entries, "out")
    if reversed_bits and words % BYTE and not with_posteriors:
        raise InputError(
            f"out.bit_order = reversed reverses the bits of each byte, and a beat has {words} decisions; "
            "allowed: a multiple of 8, or out.order = high-first"
        )
    return Lanes(words, 1, high_first, reversed_bits and not with_posteriors)


def _lane_width(side: str, port: Declared | None, words: int, stated: bool, bits: int) -> int:
    """Infer a lane's width: `bits`, as in our cores, unless the port only makes sense with wider lanes."""
    if port is None or port.width <= words * bits or port.width % words:
        return bits
    fits_packed = port.elements == 1 and port.width <= beats(words * bits) * BYTE
    if fits_packed and words == 1 and side == "in":
        # Sign extension suits both a design that reads the whole port and one that ignores padding.
        return port.width
    if fits_packed and stated:
        raise InputError(
            f"{words} words of {bits} bits may lie in {port.width} bits in two ways; "
            f"map {side}.width={bits} or {side}.width={port.width // words}"
        )
    return port.width // words if stated and port.width // words <= WIDEST else bits


def number_lanes(
    entries: Entries,
    side: str,
    port: Declared | None,
    usual_words: int,
    bits: int,
    certain: bool = False,
) -> Lanes:
    """The lanes for signed words of `bits` bits on the side "in" or "out".

    `certain` says that `usual_words` is known of the design, and is not just what our core has.
    """
    stated = stated_words(entries, side, port)
    words = stated or usual_words
    width = entries.number(f"{side}.width", 2, WIDEST)
    if width and width < bits:
        raise InputError(
            f"{side}.width = {width}, and the scheme's words there have {bits} bits; "
            f"allowed: {bits} or more, or a scheme with narrower words"
        )
    coding = entries.choice(f"{side}.format", "twos-complement", "sign-magnitude")
    return Lanes(
        words,
        width or _lane_width(side, port, words, certain or bool(stated), bits),
        *_order(entries, side),
        sign_magnitude=coding == "sign-magnitude",
    )
