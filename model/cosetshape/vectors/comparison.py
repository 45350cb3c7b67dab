"""Checking a dump against a tap, and locating the first difference."""

from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np

from cosetshape.io.dumps.dump import Dump
from cosetshape.io.dumps.forms import read_dump
from cosetshape.io.dumps.selection import Selection
from cosetshape.io.dumps.spelling import spelling
from cosetshape.matrices.gf2 import lowest_bit
from cosetshape.support.arrays import WideIntegers
from cosetshape.support.errors import InputError
from cosetshape.support.taps import Tap
from cosetshape.vectors.causes import causes
from cosetshape.vectors.places import place_of
from cosetshape.vectors.reader import VectorSet, tap_array
from cosetshape.vectors.readings import (
    RADIX_NAMES,
    Reading,
    dump_lengths,
    not_in_radix,
    pieces_in_word,
    radices_of,
    read_as,
    spans,
)

# A matching radix wins over another possible one only if this many distinct values tell them apart.
_CONVINCING_VALUES = 4
_WIDEST_WORD = 1 << 20
_DECODER_RESULTS = "posterior", "decoded", "iterations", "converged"


@dataclass(frozen=True)
class Comparison:
    """The result of `compare_dump`. `differences` counts wrong, unknown, missing and surplus words.

    `may_be_arithmetic` is set for a complete dump of a decoder's tap, without unknown words, whose
    differences no usual mistake explains.
    """

    radix: str
    expected_words: int
    dumped_words: int
    differences: int
    unknown_words: int
    first: dict[str, Any] | None = None
    causes: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    may_be_arithmetic: bool = False

    @property
    def passed(self) -> bool:
        return self.differences == 0


@dataclass(frozen=True)
class _Trial:
    """The dump compared in one radix. `mismatched` has some expected values that it gets wrong."""

    radix: int
    actual: Reading
    differences: int
    first_wrong: int | None
    mismatched: set[int]
    causes: list[str]


def _try(actual: Reading, radix: int, expected: WideIntegers, tap: Tap) -> _Trial:
    differences, first = abs(len(actual) - len(expected)), None
    mismatched: set[int] = set()
    for span in spans(min(len(actual), len(expected))):
        wrong = actual[span] != expected[span]
        differences += int(np.count_nonzero(wrong))
        if first is None and wrong.any():
            first = span.start + int(wrong.argmax())
        if len(mismatched) < _CONVINCING_VALUES:
            mismatched.update(expected[span][wrong].tolist())
    found = [] if first is None else causes(actual, expected, tap)
    if first is None and len(actual) < len(expected):
        first = len(actual)
    return _Trial(radix, actual, differences, first, mismatched, found)


def _best_trial(
    dump: Dump, radices: list[int], expected: WideIntegers, tap: Tap, ignore_surplus: bool
) -> _Trial:
    trials = []
    for radix in radices:
        with suppress(ValueError):
            actual = read_as(dump, radix, tap)
            if ignore_surplus:
                actual = replace(actual, codes=actual.codes[: len(expected)])
            trials.append(_try(actual, radix, expected, tap))
    if not trials:
        raise dump.doubt or not_in_radix(dump, radices[0])
    best = max(
        trials,
        key=lambda each: (
            not each.differences,
            bool(each.causes),
            each.actual.fits,
            -each.differences,
        ),
    )
    alternatives = [
        each for each in trials if each.actual.fits and len(each.actual) == len(expected)
    ]
    for alternative in alternatives:
        if not best.differences and 0 < len(alternative.mismatched) < _CONVINCING_VALUES:
            raise InputError(
                f"{dump.path} could be {RADIX_NAMES[best.radix]} or "
                f"{RADIX_NAMES[alternative.radix]}, and only one matches; say which with --radix"
            )
    return best


def _widest_word(dump: Dump, radices: list[int]) -> int:
    """The bit length of the dump's largest word, in the radix that makes it shortest."""
    widths = []
    for radix in radices:
        with suppress(ValueError):
            values = (spelling(text).value(radix) or 1 for text in dump.spellings)
            widths.append(max(value.bit_length() for value in values))
    return min(widths)


def _require_width(dump: Dump, trial: _Trial, tap: Tap, radices: list[int]) -> None:
    """Ask for --width, and report no mismatch, if the dump seems to split each word into pieces."""
    words, length, unit = dump.lengths[0], len(dump.codes), trial.actual.unit
    unexplained = trial.first_wrong is not None and not trial.causes
    if dump.width or not (tap.bit_vector and unexplained) or length in dump.lengths:
        return
    least = _widest_word(dump, radices)
    if length < words or (unit and least >= unit):
        return
    widths = range(least, tap.width)
    fitting = [width for width in widths if words * pieces_in_word(tap, width) == length]
    if fitting or (not unit and 2 * least <= tap.width):
        example = f", such as --width {fitting[0]}" if fitting else ""
        raise InputError(
            f"{dump.path} has {length} words, which may be pieces of the tap's {words} words of "
            f"{tap.width} bits; give their width with --width{example}"
        )


def _first_difference(
    vectors: VectorSet, name: str, at: int, wanted: int, word: int | None
) -> dict[str, Any]:
    tap, place = vectors.formats[name], place_of(vectors, name, at)
    if tap.bit_vector and word is not None:
        place["position"] = lowest_bit(word ^ wanted)

    def shown(value: int) -> dict[str, Any]:
        if tap.bit_vector or value.bit_length() > 64:
            return {"raw": hex(value)}
        return {"raw": value, "real": value / 2**tap.frac}

    return {
        "word": at,
        "place": place,
        "expected": shown(wanted),
        "actual": None if word is None else shown(word),
    }


def _line_of_difference(dump: Dump, trial: _Trial, first: dict[str, Any], tap: Tap) -> int | None:
    """The line of the first wrong word or, if it is split, of the piece with the first wrong bit."""
    if not (unit := trial.actual.unit):
        return dump.line_of(first["word"])
    bit = first["place"].get("position", 0)
    return dump.line_of(first["word"] * pieces_in_word(tap, unit) + bit // unit)


def _notes(dump: Dump, trial: _Trial, tap: Tap) -> list[str]:
    notes = list(dump.notes)
    if (unit := trial.actual.unit) and unit > 1:
        pieces = pieces_in_word(tap, unit)
        notes.append(f"each word is read as {pieces} pieces of {unit} bits, the lowest first")
    if dump.width and dump.width > tap.width and not trial.actual.fits:
        notes.append(f"the dump's words have {dump.width} bits, and the tap's have {tap.width}")
    return notes


def _may_be_arithmetic(vectors: VectorSet, name: str, trial: _Trial, length: int) -> bool:
    """Whether other decoder arithmetic could explain the differences."""
    layer_taps, actual = {} if vectors.modes else vectors.scheme.decoder.trace_taps(), trial.actual
    # A layer dump's length depends on the iterations run, so any length counts as complete.
    complete = len(actual) > 0 if name in layer_taps else len(actual) == length
    unexplained = trial.differences and not trial.causes and not actual.unknown_words()
    return bool(
        layer_taps and name in (*layer_taps, *_DECODER_RESULTS) and complete and unexplained
    )


def compare_dump(
    vectors: VectorSet,
    name: str,
    path: Path,
    radix: str | None = None,
    selection: Selection | None = None,
    ignore_surplus: bool = False,
    width: int | None = None,
) -> Comparison:
    """Compare a dump with a tap. It passes only with every word known and right, and no more.

    `width` is the bit width of the dump's words, which may be pieces of the tap's words.
    """
    if width is not None and not 1 <= width <= _WIDEST_WORD:
        raise InputError(f"--width {width}; allowed: 1 to {_WIDEST_WORD}")
    expected, tap = tap_array(vectors, name), vectors.formats[name]
    dump = Dump(path, dump_lengths(tap, len(expected)), tap.width)
    read_dump(dump, selection or Selection())
    if width and dump.lowest_bit is not None:
        raise InputError(
            "--width is given; allowed: only without a bit range, which sets the width"
        )
    dump.width, radices = width or dump.width, radices_of(dump, radix)
    trial = _best_trial(dump, radices, expected, tap, ignore_surplus)
    actual = trial.actual
    recognised = trial.causes or 2 * trial.differences <= len(expected)
    if dump.doubt and not (len(actual) == len(expected) and recognised):
        raise dump.doubt
    _require_width(dump, trial, tap, radices)
    first = None
    if (at := trial.first_wrong) is not None:
        first = _first_difference(vectors, name, at, int(expected[at]), actual.word(at))
        if line := _line_of_difference(dump, trial, first, tap):
            first["line"] = line
    return Comparison(
        RADIX_NAMES[trial.radix],
        len(expected),
        len(actual),
        trial.differences,
        actual.unknown_words(),
        first,
        trial.causes,
        _notes(dump, trial, tap),
        _may_be_arithmetic(vectors, name, trial, len(expected)),
    )
