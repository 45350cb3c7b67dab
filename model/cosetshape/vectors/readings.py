"""Interpreting a dump's words in one radix, as words of a tap."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from cosetshape.io.dumps.dump import Dump
from cosetshape.io.dumps.spelling import spelling
from cosetshape.support.arrays import Flags, Integers, WideIntegers, bits_to_words
from cosetshape.support.errors import InputError
from cosetshape.support.taps import Tap

RADICES = {"hex": 16, "dec": 10, "bin": 2}
RADIX_NAMES = {8: "oct"} | {radix: name for name, radix in RADICES.items()}
_LARGEST_SPAN = 1 << 18
# Stands for an unknown word. No tap holds this value, since wide taps are unsigned.
_NO_WORD = -(1 << 62)


def spans(length: int, largest: int = _LARGEST_SPAN) -> Iterator[slice]:
    """Slices of growing size that cover `length`, so that a comparison can stop early."""
    start, size = 0, min(16, largest)
    while start < length:
        yield slice(start, min(start + size, length))
        start, size = start + size, min(4 * size, largest)


def widened(words: WideIntegers) -> WideIntegers:
    return words if words.dtype == object else words.astype(np.int64)


@dataclass(frozen=True)
class Reading:
    """A dump in one radix: word i is `values[codes[i]]`. `unit` is the width of its pieces, if any."""

    values: WideIntegers
    known: Flags
    codes: Integers
    fits: bool
    """Whether every word is one that the tap can hold."""
    unit: int | None = None

    def __len__(self) -> int:
        return len(self.codes)

    def __getitem__(self, span: slice) -> WideIntegers:
        return self.values.take(self.codes[span])

    def word(self, at: int) -> int | None:
        if at < len(self) and self.known[self.codes[at]]:
            return int(self.values[self.codes[at]])
        return None

    def unknown_words(self) -> int:
        return sum(int((~self.known.take(self.codes[span])).sum()) for span in spans(len(self)))


def _reading(words: list[int | None], codes: Integers, tap: Tap) -> Reading:
    known = [word for word in words if word is not None]
    least, most = min(known, default=0), max(known, default=0)
    low = -(1 << (tap.width - 1)) if tap.signed else 0
    dtype = np.int64 if least > _NO_WORD and most < -_NO_WORD else object
    values = np.array([_NO_WORD if word is None else word for word in words], dtype)
    fits = low <= least and most < low + (1 << tap.width)
    return Reading(values, np.array([word is not None for word in words], bool), codes, fits)


def _signed(value: int, width: int, extended_to: int) -> int:
    """Read two's complement of `width` or `extended_to` bits. Any other value is left as it is."""
    for size in width, extended_to:
        if size >= width and value >> (width - 1) == (1 << (size - width + 1)) - 1:
            return value - (1 << size)
    return value


def _value(text: str, radix: int, tap: Tap, dump: Dump) -> int | None:
    word = spelling(text)
    value, width = word.value(radix), dump.width
    if value is not None and width and dump.lowest_bit is not None:
        value = value >> dump.lowest_bit & (1 << width) - 1
    if value is None or not tap.signed:
        return value
    # A decimal word is signed, or raw at the tap's width: 233 is not a wider way to write −23.
    decimal = radix == 10 and word.radix in (None, 10)
    return _signed(value, tap.width, width or (tap.width if decimal else value.bit_length()))


def pieces_in_word(tap: Tap, unit: int) -> int:
    return -(-tap.width // unit)


def dump_lengths(tap: Tap, words: int) -> list[int]:
    """The word counts of a complete dump: in whole words and, for bit vectors, in bytes and bits."""
    if not tap.bit_vector:
        return [words]
    return [words, words * pieces_in_word(tap, 8), words * tap.width]


def _unit(whole: Reading, dump: Dump, tap: Tap) -> int | None:
    """The width of the pieces that a bit vector is dumped in, from the dump's length or values."""
    if not tap.bit_vector or len(whole) == dump.lengths[0]:
        return None
    if dump.width:
        return dump.width if dump.width < tap.width else None
    for unit in 1, 8:
        if len(whole) == dump.lengths[0] * pieces_in_word(tap, unit):
            sample = whole[:4096][whole.known[whole.codes[:4096]]]
            if 2 * np.count_nonzero(sample >> unit > 0) <= len(sample):
                return unit
    for unit in 1, 8:
        could_be_words = len(whole) < dump.lengths[0] and tap.width < 3 * unit
        if tap.width > unit and whole.values.max() < 1 << unit and not could_be_words:
            return unit
    return None


def _joined(pieces: Reading, unit: int, tap: Tap) -> Reading:
    """Join pieces, the lowest first. A word is unknown if a piece is unknown, too wide or missing."""
    per_word = pieces_in_word(tap, unit)
    # A byte or a wider piece may have been printed with a sign.
    lowest = -(1 << unit - 1) if unit >= 8 else 0
    usable = pieces.known & (pieces.values >= lowest) & (pieces.values < 1 << unit)
    bits = (pieces.values[:, None] >> np.arange(unit) & 1).astype(np.uint8)
    words: list[int | None] = []
    for span in spans(len(pieces) // per_word, max(_LARGEST_SPAN // per_word, 1)):
        codes = pieces.codes[span.start * per_word : span.stop * per_word].reshape(-1, per_word)
        joined = bits_to_words(bits[codes].reshape(len(codes), -1))
        whole = np.all(usable[codes], axis=1).tolist()
        words += [word if known else None for word, known in zip(joined, whole, strict=True)]
    if len(pieces) % per_word:
        words.append(None)
    reading = _reading(words, np.arange(len(words)), tap)
    return replace(reading, fits=reading.fits and (usable == pieces.known).all(), unit=unit)


def radices_of(dump: Dump, told: str | None, possible: Sequence[int] = (16, 10, 2)) -> list[int]:
    """The radix that the user or the dump states, or else all that are possible."""
    if told is not None and told not in RADICES:
        raise InputError(f"radix = {told!r}; allowed: {', '.join(RADICES)}")
    stated = RADICES[told] if told else dump.radix
    return [stated] if stated else list(possible)


def not_in_radix(dump: Dump, radix: int) -> InputError:
    for code, text in enumerate(dump.spellings):
        try:
            spelling(text).value(radix)
        except ValueError:
            line = dump.line_of(int((dump.codes == code).argmax()))
            return dump.error(line or 1, f"{text[:26]!r} is not {RADIX_NAMES[radix]}")
    raise AssertionError("every word is in this radix")


def read_as(dump: Dump, radix: int, tap: Tap) -> Reading:
    """The dump's words in this radix. Raises ValueError if a word is not valid in it."""
    words = [_value(text, radix, tap, dump) for text in dump.spellings]
    whole = _reading(words, dump.codes, tap)
    unit = _unit(whole, dump, tap)
    return _joined(whole, unit, tap) if unit else whole
