"""Diagnosing a mismatch by the usual mistakes. One is named only if it explains every difference."""

from collections.abc import Callable
from functools import partial

import numpy as np

from cosetshape.support.arrays import WideIntegers
from cosetshape.support.taps import Tap
from cosetshape.vectors.readings import Reading, pieces_in_word, spans, widened

_LARGEST_OFFSET = 64


def _agree(actual: Reading, late: int, expected: WideIntegers) -> bool:
    """Whether the dump, from its word `late` on, holds all of the expected words."""
    return all(
        np.array_equal(actual[late + span.start : late + span.stop], expected[span])
        for span in spans(len(expected))
    )


def _unknown_ends(actual: Reading, expected: WideIntegers, unknown: int) -> list[str]:
    if len(actual) - unknown != len(expected):
        return []
    before = int(actual.known[actual.codes[: unknown + 1]].argmax())
    if not _agree(actual, before, expected):
        return []
    after = unknown - before
    return [f"the dump has {before} unknown words before the right ones and {after} after"]


def _changes(expected: WideIntegers, tap: Tap) -> dict[str, Callable[[slice], WideIntegers]]:
    """By description of a mistake, a function that gives a span of the words with that mistake."""
    mask, sign = (1 << tap.width) - 1, 1 << (tap.width - 1) if tap.signed else 0

    def wrapped(words: WideIntegers) -> WideIntegers:
        return ((words & mask) ^ sign) - sign

    def word_by_word(change: Callable[[int], int], span: slice) -> WideIntegers:
        distinct, inverse = np.unique(widened(expected[span]) & mask, return_inverse=True)
        return np.array([change(word) for word in distinct.tolist()], object)[inverse]

    def bits_reversed(word: int) -> int:
        return (int(f"{word:0{tap.width}b}"[::-1], 2) ^ sign) - sign

    def bytes_reversed(word: int) -> int:
        return int.from_bytes(word.to_bytes(pieces_in_word(tap, 8), "little"), "big")

    def frames_reversed(span: slice) -> WideIntegers:
        size, at = tap.per_frame or 1, np.arange(span.start, span.stop)
        return expected[at + size - 1 - 2 * (at % size)]

    changes: dict[str, Callable[[slice], WideIntegers]] = {
        "every bit is inverted": lambda span: wrapped(~widened(expected[span])),
        "the bit order within each word is reversed": partial(word_by_word, bits_reversed),
        "the order of the words within each frame is reversed": frames_reversed,
    }
    if tap.signed:
        changes["the sign is inverted"] = lambda span: wrapped(-widened(expected[span]))
    if tap.bit_vector:
        changes["the byte order within each word is reversed"] = partial(
            word_by_word, bytes_reversed
        )
    return changes


def _offset(actual: Reading, expected: WideIntegers, tap: Tap) -> list[str]:
    for offset in sorted({*range(1, _LARGEST_OFFSET + 1), tap.per_frame or 1}):
        for late, early, cause in (
            (offset, 0, f"the dump is late: it has {offset} extra words in front"),
            (0, offset, f"the dump is early: it lacks the first {offset} words"),
        ):
            overlap = min(len(actual) - late, len(expected) - early)
            convincing = 2 * overlap >= max(len(expected), 4)
            if convincing and _agree(actual, late, expected[early : early + overlap]):
                return [cause]
    return []


def causes(actual: Reading, expected: WideIntegers, tap: Tap) -> list[str]:
    if unknown := actual.unknown_words():
        return _unknown_ends(actual, expected, unknown)
    if len(actual) != len(expected):
        return _offset(actual, expected, tap)
    found = [
        cause
        for cause, changed in _changes(expected, tap).items()
        if all(np.array_equal(actual[span], changed(span)) for span in spans(len(expected)))
    ]
    return found + _offset(actual, expected, tap)
