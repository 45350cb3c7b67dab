"""A user's messages, samples or LLRs as text. Ambiguous text is refused with a request for --read-as."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain
from pathlib import Path

import numpy as np

from cosetshape.io.dumps.numbers import NumberText, read_number_text
from cosetshape.io.dumps.spelling import spelling
from cosetshape.io.dumps.text import only_numbers, words_in
from cosetshape.scheme.scheme import Scheme
from cosetshape.support.arrays import Integers, Numbers, words_to_bits
from cosetshape.support.errors import InputError
from cosetshape.support.taps import Tap
from cosetshape.vectors.given.frames import Reading, are_whole, require_complex

RADICES = {"int": 10, "hex": 16, "bin": 2}
_WRAPPED_WORDS = range(4, 129)
_FEWEST_COUNTER_ROWS, _LINES_STUDIED, _WORDS_STUDIED = 16, 200, 1 << 20
_I_AND_Q = re.compile(r"\W*(i|re|real)\W+(q|im|imag|imaginary)\W*$", re.IGNORECASE)
_Q_FIRST = re.compile(r"^\W*(q|im|imag|imaginary)\W+(i|re|real)\W*$", re.IGNORECASE | re.MULTILINE)


def _ask(path: Path, doubt: str, *readings: str) -> InputError:
    return InputError(f"{path}: {doubt}; say which with --read-as {' or '.join(readings)}")


def _is_counter(values: Numbers) -> bool:
    """Whether the values rise like an index or a time. Large times may repeat in float32."""
    values = values[:_WORDS_STUDIED].astype(float)
    steps = np.diff(values)
    rising = (steps > 0) | ((steps == 0) & (values[1:] > 2**15))
    return len(values) >= _FEWEST_COUNTER_ROWS and bool(rising.all())


def _in_rows(values: Numbers, text: NumberText, name: str, length: int) -> Numbers:
    """Shape the values by the file's lines: flat if those only wrap frames, else a row for each."""
    rows, path = text.rows, text.dump.path
    widest = int(rows.max())
    if len(rows) == 1 or widest == 1:
        return values
    if (
        rows[0] == length
        and _is_counter(values[:length])
        and values[length - 1] - values[0] == length - 1
    ):
        raise InputError(f"{path}: its first row numbers the columns; allowed: the values alone")
    even = bool((rows == widest).all())
    if even and widest != length and _is_counter(values[::widest]):
        raise InputError(
            f"{path}: its first column is an index or a time; allowed: the values alone"
        )
    if even and widest == 2 and values[::2].min() < 0 <= values[1::2].min() and not text.has_reals:
        raise InputError(f"{path}: its commas may be decimal commas; write decimal points")
    transposed = even and len(rows) * (2 if text.is_complex else 1) == length
    pairs = name == "samples" and widest == 2
    if widest in _WRAPPED_WORDS and widest < length and not transposed:
        return values
    if even:
        return values if pairs else values.reshape(-1, widest)
    row = int((rows != length).argmax())
    raise InputError(
        f"{path}: row {row + 1} has {rows[row]} values; allowed: {length} in each, or one a line"
    )


def _looks_unscaled(scheme: Scheme, name: str, words: Integers) -> bool:
    """Whether the integers could be noiseless real values: PAM levels, or LLRs of one magnitude."""
    words = words[:_WORDS_STUDIED].astype(int)
    sizes = np.unique(abs(words[words != 0]))
    if name == "samples":
        return bool(sizes.size and np.isin(sizes, abs(scheme.constellation.coordinates)).all())
    return sizes.size == 1


def _values(
    scheme: Scheme, name: str, tap: Tap, text: NumberText, reading: Reading
) -> tuple[Numbers, bool]:
    """The values, and whether they are raw words."""
    path, either = text.dump.path, f"raw words, in units of 2^-{tap.frac}, or real values"
    if (read_as := reading.read_as) == "real":
        return text.reals(), False
    radix = RADICES[read_as] if read_as else text.radix
    if radix is None:
        doubt = "digits alone may be decimal, hexadecimal or binary words, or real values"
        raise _ask(path, doubt, "int", "hex", "bin", "real")
    if not read_as and radix == 10 and (text.has_reals or text.is_complex):
        reals = text.reals()
        if tap.frac and reals.any() and are_whole(reals):
            raise _ask(path, f"all its numbers are whole, so they may be {either}", "int", "real")
        return reals, False
    if radix == 10 and (reading.scale is not None or text.has_infinity):
        return text.reals(), True
    words = text.signed_words(radix, tap.width)
    if not read_as and radix == 10 and tap.frac and _looks_unscaled(scheme, name, words):
        raise _ask(path, f"it has few distinct numbers, which may be {either}", "int", "real")
    return words, True


def _message_words(text: NumberText, radix: int, k: int) -> tuple[Numbers, list[str]]:
    """Message bits, and notes, from one word or several bytes a frame, the first bit lowest."""
    words, path = text.integers(radix).tolist(), text.dump.path
    digits = max(len(spelling(each).digits) for each in text.spellings)
    width = max(map(int.bit_length, words)) if radix == 10 else digits * (radix.bit_length() - 1)
    unit, notes = k, []
    if width <= 8 < k:
        unit, notes = 8, [f"read as bytes, {-(-k // 8)} a frame, each with its first bit lowest"]
    elif 2 * width <= k:
        raise InputError(
            f"{path}: its words have {width} bits; allowed: bits, bytes, or a word of {k} a frame"
        )
    for each in text.spellings:
        if text.whole(each, radix) >> unit:
            raise text.error(each, f"is out of range; allowed: unsigned words of {unit} bits")
    pieces = -(-k // unit)
    if len(words) % pieces:
        raise InputError(
            f"{path} has {len(words)} bytes, which leaves a last frame of {len(words) % pieces}; "
            f"allowed: whole frames of {pieces}"
        )
    bits = words_to_bits(words, unit).reshape(-1, pieces * unit)
    if bits[:, k:].any():
        raise InputError(f"{path}: a frame's last byte has a 1 beyond its {k} bits; allowed: zeros")
    return bits[:, :k], notes


def _bit(text: str) -> int:
    """Parse 0, 1, or the -1 with which MATLAB marks a filler."""
    return (-1, 0, 1).index(float(text)) - 1


def _messages(
    text: NumberText, k: int, length: int, read_as: str | None
) -> tuple[Numbers, list[str]]:
    """Message bits, and notes. `length` is the values in a frame that is written bit by bit."""
    path, spellings = text.dump.path, text.spellings
    if text.has_reals or all(len(each) == 1 for each in spellings) or "-1" in spellings:
        return _in_rows(text.each(_bit, "a bit, 0 or 1", np.int8), text, "message", length), []
    if read_as == "bits":
        runs = text.each(lambda each: [(0, 1).index(int(bit)) for bit in each], "bits", object)
        starts = np.cumsum(text.rows, dtype=int) - text.rows
        by_row = replace(text, rows=np.add.reduceat(list(map(len, runs)), starts))
        return _in_rows(np.concatenate(runs), by_row, "message", length), []
    radix = RADICES[read_as] if read_as else text.radix
    stated = read_as or text.dump.radix or path.suffix.lower() == ".hex"
    if not stated and not any(each.strip("01") for each in spellings):
        doubt = "a run of 0 and 1 may begin with the first bit, or be a number that ends with it"
        raise _ask(path, doubt, "bits", "bin")
    if radix is None:
        raise _ask(path, "digits alone may be decimal or hexadecimal", "int", "hex")
    return _message_words(text, radix, k)


def _require_full_columns(head: str, path: Path) -> None:
    """Refuse a named column without values, which would vanish since empty cells are skipped."""
    lines = [line for line in head.split("\n")[:_LINES_STUDIED][:-1] if line.strip()]
    first = next((at for at, line in enumerate(lines) if only_numbers(line)), 0)
    if not first:
        return
    header, rows = lines[first - 1], lines[first:]
    delimiter = next((mark for mark in ";\t," if mark in header), None)
    names = [name.strip(' "#%') for name in header.split(delimiter)]
    cells = [row.split(delimiter) for row in rows]
    if _I_AND_Q.match(header) and all(
        only_numbers(row) and len(words_in(row)) == 1 for row in rows
    ):
        cells = [[*row, ""][:2] for row in cells]
    if all(len(row) == len(names) for row in cells):
        for name, column in zip(names, zip(*cells, strict=True), strict=True):
            if name and not any(cell.strip(' "') for cell in column):
                raise InputError(f"{path}: its column {name!r} is empty; fill it, or remove it")


def read_text_array(
    scheme: Scheme,
    name: str,
    tap: Tap,
    texts: Iterator[str],
    path: Path,
    reading: Reading,
    lengths: Sequence[int],
) -> tuple[Numbers, bool, list[str]]:
    """The values, whether they are raw words, and notes. `lengths` are the possible frame lengths."""
    head = next(texts)
    if _Q_FIRST.search(head[:4096]):
        raise InputError(f"{path}: its header puts Q first; allowed: I, then Q")
    _require_full_columns(head, path)
    text = read_number_text(chain([head], texts), path)
    if text.is_complex:
        require_complex(scheme, name, str(path))
    length = int(text.rows[0]) if text.rows[0] in lengths else lengths[0]
    if tap.bit_vector:
        bits, notes = _messages(text, tap.width, length, reading.read_as)
        return bits, True, [*text.dump.notes, *notes]
    values, raw = _values(scheme, name, tap, text, reading)
    return _in_rows(values, text, name, length), raw, text.dump.notes
