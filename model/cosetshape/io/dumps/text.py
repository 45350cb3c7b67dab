"""A dump's text in blocks, without its comments."""

import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np

from cosetshape.io.dumps.spelling import is_number
from cosetshape.io.dumps.words import Words, words_at
from cosetshape.support.arrays import Integers
from cosetshape.support.errors import InputError

_COMMENT = re.compile(
    r"/\*.*?(?:\*/|\Z)|//[^\n]*|#[^\n]*|--(?=\s)[^\n]*|%(?<!\w%)[^\n]*", re.DOTALL
)
_VHDL_HEX = re.compile(r'(?<![\w"])[xX]"(\w+)"|\b16#(\w+)#')
_SIMULATOR_LINE = re.compile(
    r"^(?:.*\$(?:finish|stop)\b| *Time: \d.* Iteration: | *End time: | *Errors: \d+, Warn).*", re.M
)
_SEPARATORS = str.maketrans(',;|"', "    ")
_IN_WORD = bytes(
    code > 127 or bool(chr(code).translate(_SEPARATORS).strip()) for code in range(256)
)


class Block(NamedTuple):
    first_line: int
    text: str

    def line_at(self, offset: int) -> int:
        return self.first_line + self.text.count("\n", 0, offset)


def numbered(texts: Iterable[str]) -> Iterator[Block]:
    line = 1
    for text in texts:
        yield Block(line, text)
        line += text.count("\n")


def blanked(text: str) -> str:
    """Whitespace to replace skipped text, with the same newlines so that line numbers hold."""
    return "\n" * text.count("\n") + " "


def without_prompts(text: str) -> str:
    """Remove the # that Questa and similar simulators put before each line that a bench prints."""
    return ("\n" + text).replace("\n#", "\n")[1:]


def _without_comments(text: str) -> tuple[str, bool]:
    """The text without comments and simulator messages, and whether it ends inside a /* comment."""
    # A single character is found far faster than a pattern, so each search is guarded by one.
    if ('"' in text and 'x"' in text.lower()) or ("#" in text and "16#" in text):
        text = _VHDL_HEX.sub(r"'h\1\2", text)
    unclosed = False

    def blank(comment: re.Match[str]) -> str:
        nonlocal unclosed
        unclosed = comment[0].startswith("/*") and not comment[0][2:].endswith("*/")
        return blanked(comment[0])

    if any(mark in text for mark in "/#%") or "--" in text:
        text = _COMMENT.sub(blank, text)
    if "$" in text or ("m" in text and "ime: " in text):
        text = _SIMULATOR_LINE.sub("", text)
    return text, unclosed


def uncommented(blocks: Iterable[Block], path: Path) -> Iterator[Block]:
    opened = None
    for block in blocks:
        text, unclosed = _without_comments("/* " + block.text if opened else block.text)
        if not unclosed:
            opened = None
        elif not opened or "*/" in block.text:
            opened = block.line_at(block.text.rfind("/*"))
        yield Block(block.first_line, text)
    if opened:
        raise InputError(f"{path}, line {opened}: the comment is never closed")


def uncommented_head(text: str) -> str:
    return _without_comments(text)[0]


def words_in(line: str) -> list[str]:
    return line.translate(_SEPARATORS).split()


def only_numbers(line: str) -> bool:
    words = words_in(line)
    return bool(words) and all(map(is_number, words))


def split_words(block: Block) -> tuple[Words, Integers]:
    """The words of a block, and the line of each."""
    text = block.text if block.text.isascii() else re.sub(r"[^\S\n]", " ", block.text)
    data = text.encode()
    inside = np.frombuffer(b"\0" + data.translate(_IN_WORD) + b"\0", bool)
    edges = np.flatnonzero(inside[1:] != inside[:-1])
    starts, ends = edges[::2], edges[1::2]
    line_ends = np.flatnonzero(np.frombuffer(data, np.uint8) == ord("\n"))
    one_word_per_line = np.array_equal(ends, line_ends)
    lines = np.arange(len(starts)) if one_word_per_line else line_ends.searchsorted(starts)
    return words_at(data, starts, ends), lines + block.first_line
