"""Checking a dump against a tap, and explaining the difference where one cause covers all of it."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from cosetshape.codes.gf2 import lowest_bit
from cosetshape.errors import InputError
from cosetshape.vectors.dump import RADICES, Token, read_dump
from cosetshape.vectors.places import place_of
from cosetshape.vectors.reader import VectorSet
from cosetshape.vectors.taps import Tap, all_taps

_LARGEST_OFFSET = 64
# A reading passes over another possible one only if this many distinct values speak for it.
_CONVINCING_VALUES = 4

Words = list[int | None]


@dataclass(frozen=True)
class Comparison:
    """`differences` counts wrong, unknown, missing and surplus words."""

    radix: str
    expected_words: int
    dumped_words: int
    differences: int
    unknown_words: int
    first: dict[str, Any] | None = None
    causes: list[str] = field(default_factory=list)

    @property
    def passed(self) -> bool:
        return self.differences == 0


def _signed(value: int | None, tap: Tap) -> int | None:
    """Undo two's complement at the tap's width or any wider one. Other high bits stay, and differ."""
    if value is None or not tap.signed or value <= 0:
        return value
    top = value >> (tap.width - 1)
    return value - (1 << value.bit_length()) if top and not top & (top + 1) else value


def _reading(tokens: list[Token | None], radix: int, tap: Tap, wanted: int) -> Words:
    values = [token.value(radix) if token else None for token in tokens]
    if (
        tap.bit_vector
        and len(values) == wanted * tap.width > wanted
        and set(values) <= {0, 1, None}
    ):
        rows = [values[at : at + tap.width] for at in range(0, len(values), tap.width)]
        return [None if None in row else int("".join(map(str, row[::-1])), 2) for row in rows]
    # A decimal word is signed, or raw at the tap's width: 233 is not a wider way to write −23.
    wide = radix != 10
    return [_signed(v, tap) if wide or (v or 0) >> tap.width == 0 else v for v in values]


def _fits(words: Words, tap: Tap) -> bool:
    low = -(1 << (tap.width - 1)) if tap.signed else 0
    return all(low <= word < low + (1 << tap.width) for word in words if word is not None)


def _read(
    path: Path, radix: str | None, tap: Tap, expected: list[int]
) -> tuple[str, Words, list[Token | None]]:
    tokens = read_dump(path, last_address=2 * len(expected) + _LARGEST_OFFSET)
    readings = {}
    for name in [radix] if radix else RADICES:
        with suppress(ValueError):
            readings[name] = _reading(tokens, RADICES[name], tap, len(expected))
    if not readings:
        for token in filter(None, tokens):
            try:
                token.value(RADICES[radix or "hex"])
            except ValueError:
                raise InputError(
                    f"{path}, line {token.line}: {token.text[:20]!r} is not {radix or 'hex'}"
                ) from None

    def merit(name: str) -> tuple[bool, bool, bool, int]:
        words = readings[name]
        matches = sum(word == wanted for word, wanted in zip(words, expected, strict=False))
        explained = bool(matches < len(expected) and _causes(words, expected, tap))
        return words == expected, explained, _fits(words, tap), matches

    best = max(readings, key=merit)
    for name, words in readings.items() if readings[best] == expected else ():
        telling = {wanted for word, wanted in zip(words, expected, strict=True) if word != wanted}
        if _fits(words, tap) and 0 < len(telling) < _CONVINCING_VALUES:
            raise InputError(
                f"{path} could be {best} or {name}, and only one matches; say which with --radix"
            )
    return best, readings[best], tokens


def _causes(actual: Words, expected: list[int], tap: Tap) -> list[str]:
    if None in actual:
        known = [at for at, word in enumerate(actual) if word is not None]
        if known and actual[known[0] : known[-1] + 1] == expected:
            after = len(actual) - known[-1] - 1
            return [
                f"the dump has {known[0]} unknown words before the right ones and {after} after"
            ]
        return []
    mask = (1 << tap.width) - 1

    def raw(word: int) -> int | None:
        return _signed(word & mask, tap)

    size = tap.per_frame or 1
    changes: dict[str, Callable[[], object]] = {
        "every bit is inverted": lambda: [raw(~word) for word in expected],
        "the bit order within each word is reversed": lambda: [
            raw(int(f"{word & mask:0{tap.width}b}"[::-1], 2)) for word in expected
        ],
        "the order of the words within each frame is reversed": lambda: [
            word for at in range(0, len(expected), size) for word in expected[at : at + size][::-1]
        ],
    }
    if tap.signed:
        changes["the sign is inverted"] = lambda: [raw(-word) for word in expected]
    causes = [cause for cause, changed in changes.items() if actual == changed()]
    for offset in sorted({*range(1, _LARGEST_OFFSET + 1), size}):
        for ahead, behind, cause in (
            (actual, expected, f"the dump is late: it has {offset} extra words in front"),
            (expected, actual, f"the dump is early: it lacks the first {offset} words"),
        ):
            overlap = min(len(ahead) - offset, len(behind))
            convincing = 2 * overlap >= max(len(expected), 4)
            if convincing and all(ahead[offset + at] == behind[at] for at in range(overlap)):
                return [*causes, cause]
    return causes


def _first_difference(
    vectors: VectorSet, name: str, at: int, wanted: int, word: int | None
) -> dict[str, Any]:
    tap, place = all_taps(vectors.scheme)[name], place_of(vectors, name, at)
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


def compare_dump(vectors: VectorSet, name: str, path: Path, radix: str | None = None) -> Comparison:
    """A dump passes only if it holds every word of the tap, each known and right, and no more."""
    if radix is not None and radix not in RADICES:
        raise InputError(f"radix = {radix!r}; allowed: {', '.join(RADICES)}")
    expected, tap = vectors.words(name), all_taps(vectors.scheme)[name]
    radix, actual, tokens = _read(path, radix, tap, expected)
    padded = actual + [None] * (len(expected) - len(actual))
    wrong = [at for at, wanted in enumerate(expected) if padded[at] != wanted]
    first = (
        _first_difference(vectors, name, wrong[0], expected[wrong[0]], padded[wrong[0]])
        if wrong
        else None
    )
    if first and wrong[0] < len(tokens) == len(actual) and (token := tokens[wrong[0]]):
        first["line"] = token.line
    surplus = max(len(actual) - len(expected), 0)
    causes = _causes(actual, expected, tap) if wrong and wrong[0] < len(actual) else []
    return Comparison(
        radix, len(expected), len(actual), len(wrong) + surplus, actual.count(None), first, causes
    )
