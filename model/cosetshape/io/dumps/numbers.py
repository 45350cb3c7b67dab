"""Reading numbers from text when there are no expected words to reveal their radix or type."""

import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cosetshape.io.dumps.dump import Dump
from cosetshape.io.dumps.forms import read_words
from cosetshape.io.dumps.spelling import is_number, is_real, real_value, spelling
from cosetshape.io.dumps.text import Block, numbered, only_numbers, uncommented, words_in
from cosetshape.io.dumps.words import Words
from cosetshape.support.arrays import Integers, Reals
from cosetshape.support.errors import InputError

_MOST_WORDS, _FEW_SPELLINGS = 1 << 26, 1 << 14
_RADIX_NAMES = {16: "hexadecimal", 10: "decimal", 2: "binary"}
_UNSIGNED = r"(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_COMPLEX = re.compile(
    rf"(?:\((?=[-+\d.])|(?<![\w.]))(?:([-+]?{_UNSIGNED}) *(?=[-+]))?\+?(-?) *({_UNSIGNED})[ij]\b\)?"
)
# A spreadsheet's #N/A would be read as a comment, and its negative (5) as a list of one number.
_MISLEADING = re.compile(r"#(?:N/A|NAME\?|(?:DIV/0|REF|VALUE|NUM|NULL)!)|(?<![\w\])])\([\d.,]*\d\)")
_FENCE = re.compile(r"^```\w*$", re.MULTILINE)
_INFINITY = re.compile(r"\binf(?:inity)?\b", re.IGNORECASE)


def _is_infinite(text: str) -> bool:
    return text.lower().lstrip("+-−") in ("inf", "infinity")


def _is_float(text: str) -> bool:
    return is_real(text) or _is_infinite(text)


def _to_float32(values: Reals) -> Reals:
    """Convert to float32 with round-to-odd, so that no value crosses a quantizer's threshold."""
    values = np.where(np.isinf(values), values, np.clip(values, -1e38, 1e38))
    singles = values.astype(np.float32)
    bits = singles.view(np.uint32)
    bits -= abs(singles) > abs(values)
    bits |= singles != values
    return singles


class _AnyNumbers(Dump):
    """A dump that accepts reals. Once it has many distinct ones, a word's code is its float32 bits."""

    holds_floats = False

    def check(self, text: str) -> None:
        if not is_number(text) and not _is_infinite(text):
            spelling(text)

    def _float_codes(self, words: Words, line_of: Callable[[int], int]) -> Integers:
        try:
            values = np.array(words.texts, float)
        except ValueError:
            values = np.array([_real_or_nan(text) for text in words.texts])
        if (wrong := np.isnan(values)[words.order]).any():
            at = int(wrong.argmax())
            raise self.error(line_of(at), f"{words.texts[words.order[at]][:26]!r} is not a number")
        # Code 0 is the unknown word, so 0.0 is kept as -0.0.
        return _to_float32(np.where(values, values, -0.0)).view(np.uint32)[words.order]

    def coded(self, words: Words, lines: Integers) -> Integers:
        is_varied = len(self._codes) > _FEW_SPELLINGS
        if not self.holds_floats and is_varied and any(map(is_real, self._codes)):
            self._blocks = [self._float_codes(Words(self.spellings, self.codes), self.line_in_file)]
            self.holds_floats = True
        if self.holds_floats:
            return self._float_codes(words, lines.item)
        return super().coded(words, lines)


def _real_or_nan(text: str) -> float:
    try:
        return real_value(text)
    except ValueError:
        return np.nan


def _whole_kind(radix: int) -> str:
    return f"a whole {_RADIX_NAMES.get(radix, 'octal')} number"


@dataclass(frozen=True)
class NumberText:
    """The numbers of a text file. `rows` has the word count of each line, or of each inner list."""

    dump: _AnyNumbers
    rows: Integers
    is_complex: bool

    @property
    def spellings(self) -> list[str]:
        return self.dump.spellings[1:]

    @property
    def has_reals(self) -> bool:
        return any(map(_is_float, self.spellings))

    @property
    def has_infinity(self) -> bool:
        return any(map(_is_infinite, self.spellings))

    def error(self, text: str, cause: str) -> InputError:
        """An error at the first word that is written as `text`."""
        at = int((self.dump.codes == self.dump.spellings.index(text)).argmax())
        return self.dump.error(self.dump.line_of(at) or 1, f"{text[:26]!r} {cause}")

    def _by_code(self, value: Callable[[str], Any], kind: str, dtype: type) -> NDArray[Any]:
        values: NDArray[Any] = np.zeros(len(self.spellings) + 1, dtype)
        for code, text in enumerate(self.spellings, 1):
            try:
                values[code] = value(text)
            except (ValueError, OverflowError):
                raise self.error(text, f"is not {kind}") from None
        return values

    def each(self, value: Callable[[str], Any], kind: str, dtype: type) -> NDArray[Any]:
        """Every word's value. `value` raises ValueError for a word that is not of this kind."""
        values = self._by_code(value, kind, dtype)
        if self.dump.holds_floats:
            raise InputError(f"{self.dump.path} holds real values; allowed for each word: {kind}")
        return values[self.dump.codes]

    def reals(self) -> Reals:
        """The values as float32, rounded so that they quantize as the written values would."""
        if self.dump.holds_floats:
            return self.dump.codes.view(np.float32)
        return _to_float32(self._by_code(real_value, "a real number", np.float64))[self.dump.codes]

    @property
    def radix(self) -> int | None:
        """The radix that the file states or its digits imply. None if it is ambiguous."""
        if self.dump.radix or self.dump.path.suffix.lower() == ".hex":
            return self.dump.radix or 16
        if self.has_reals or self.is_complex:
            return 10
        bare = [word for word in map(spelling, self.spellings) if word.radix is None]
        if any(word.negative for word in bare):
            return 10
        if not all(word.digits.isdecimal() for word in bare):
            return 16
        return None if any(len(word.digits.lstrip("0")) > 1 for word in bare) else 10

    def whole(self, text: str, radix: int) -> int:
        word = spelling(text)
        value = word.value(radix)
        if value is None or (word.negative and radix != 10 and word.radix is None):
            raise ValueError
        return value

    def integers(self, radix: int) -> Integers:
        """The words as Python integers of any width, without reading them as two's complement."""
        return self.each(lambda text: self.whole(text, radix), _whole_kind(radix), object)

    def signed_words(self, radix: int, width: int) -> Integers:
        """Signed `width`-bit words. Decimal ones have a sign; others are two's complement."""
        wholes = self._by_code(lambda text: self.whole(text, radix), _whole_kind(radix), object)
        values = dict(zip(self.spellings, wholes[1:], strict=True))
        bits = {
            text: len(word.digits) * (base.bit_length() - 1)
            for text, word in zip(values, map(spelling, values), strict=True)
            if (base := word.radix or radix) != 10 and not word.negative
        }
        size = max(bits.values()) if any(values[text] >> width for text in bits) else width
        for text in bits:
            values[text] -= values[text] >> (size - 1) << size
        limit = 1 << (width - 1)
        out_of_range = [text for text, value in values.items() if not -limit <= value < limit]
        if out_of_range:
            # One over-wide word makes all be read as sign-extended. Report it, not the others.
            wide = [text for text in bits if self.whole(text, radix) >> width]
            text = next((each for each in out_of_range if each in wide), out_of_range[0])
            raise self.error(
                text, f"is out of range; allowed: {width}-bit raw words, {-limit} to {limit - 1}"
            )
        return self.each(values.__getitem__, "a raw word", np.int16)


class _Normalizer:
    """Rewrites blocks: decimal commas become points, and a complex number two reals.

    `pairs` counts the complex numbers, and `lists` the words of each innermost list.
    """

    def __init__(self, head: str) -> None:
        in_columns = re.search(r"\d[;\t] *[-+]?\d", head)
        self._decimal_commas = in_columns and not re.search(r"[\[{]|\d\.\d|,\d+,", head)
        self.pairs = 0
        self.lists: list[int] = []
        self._in_open_list: int | None = None

    def __call__(self, block: Block) -> Block:
        text = block.text.replace("−", "-")
        if self._decimal_commas:
            text = re.sub(r"(?<=\d),(?=\d)", ".", text)
        if ("i" in text or "j" in text) and re.search(r"[\d.][ij]\b", text):
            text, pairs = _COMPLEX.subn(lambda z: f" {z[1] or 0} {z[2]}{z[3]} ", text)
            self.pairs += pairs
        if "[" in text or self._in_open_list is not None:
            self._count_innermost_lists(text)
        return Block(block.first_line, text)

    def _count_innermost_lists(self, text: str) -> None:
        for piece in re.split(r"([\[\]])", text):
            if piece == "[":
                self._in_open_list = 0
            elif self._in_open_list is not None and piece == "]":
                self.lists.append(self._in_open_list)
                self._in_open_list = None
            elif self._in_open_list is not None:
                self._in_open_list += len(words_in(piece))


def _without_fences(blocks: Iterable[Block], path: Path) -> Iterator[Block]:
    """Remove Markdown code fences, and refuse what a spreadsheet writes in place of a number."""
    for block in blocks:
        text = block.text
        for cell in _MISLEADING.finditer(text) if "#" in text or "(" in text else ():
            before = text[text.rfind("\n", 0, cell.start()) + 1 : cell.start()]
            if not before.strip('" ') or only_numbers(before):
                line = block.line_at(cell.start())
                raise InputError(f"{path}, line {line}: {cell[0][:26]!r} is not a number")
        yield Block(block.first_line, _FENCE.sub("", text) if "`" in text else text)


def read_number_text(texts: Iterator[str], path: Path) -> NumberText:
    """Read integers, reals or complex numbers in any form that `compare` reads as words or lists."""
    raw_head = next(texts)
    bare = uncommented(_without_fences(numbered(chain([raw_head], texts)), path), path)
    normalizer = _Normalizer((first := next(bare)).text)
    first, dump = normalizer(first), _AnyNumbers(path, [_MOST_WORDS], 64)
    # So that a line with "inf" in it is recognised as data.
    head = _INFINITY.sub("0", first.text)
    read_words(raw_head, head, chain([first], map(normalizer, bare)), dump)
    if not dump.length:
        raise InputError(f"{path} holds no numbers")
    if not dump.codes.all():
        at = int(dump.codes.argmin())
        raise InputError(f"{path}: word {at}, counted from 0, is unknown (X) or skipped")
    if normalizer.pairs and 2 * normalizer.pairs != dump.length:
        raise InputError(f"{path} mixes real and complex numbers; allowed: one of the two")
    lists = normalizer.lists
    rows = np.array(lists) if sum(lists) == dump.length else dump.words_by_line()
    return NumberText(dump, rows, bool(normalizer.pairs))
