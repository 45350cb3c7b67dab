"""A fast path for a block of text whose lines all have the same layout, as in a long dump.

A reader parses the first line as usual. The grid then gives it the same fields of every line,
without making a string of each address and time stamp.
"""

import string
from dataclasses import dataclass

import numpy as np

from cosetshape.io.dumps.text import Block
from cosetshape.io.dumps.words import Words, words_at
from cosetshape.support.arrays import Integers

_IN_FIELD = (string.ascii_letters + string.digits + "_+-.'").encode()
_FIELD_MASK = bytes(code in _IN_FIELD for code in range(256))
_DIGITS = np.full(256, 255, np.uint8)
_DIGITS[list(string.hexdigits.encode())] = [int(digit, 16) for digit in string.hexdigits]
_LONGEST_ADDRESS = 12


@dataclass(frozen=True)
class Grid:
    """The fields of a block. `starts` and `ends` are (lines, fields) offsets into `text`."""

    first_line: str
    lines: Integers
    text: bytes
    starts: Integers
    ends: Integers

    @property
    def first_fields(self) -> list[str]:
        spans = zip(self.starts[0], self.ends[0], strict=True)
        return [self.first_line[start:end] for start, end in spans]

    def field_at(self, span: tuple[int, int]) -> int | None:
        """The field that fills exactly this span of the first line."""
        found = np.flatnonzero((self.starts[0] == span[0]) & (self.ends[0] == span[1]))
        return int(found[0]) if len(found) else None

    def words(self, fields: int | slice) -> Words:
        return words_at(self.text, self.starts[:, fields].ravel(), self.ends[:, fields].ravel())

    def is_constant(self, field: int) -> bool:
        return len(set(self.words(field).texts)) == 1

    def numbers(self, field: int, radix: int) -> Integers | None:
        """The field's value on each line, or None unless all are short numbers in this radix."""
        starts, ends = self.starts[:, field], self.ends[:, field]
        lengths = ends - starts
        if lengths.max() > _LONGEST_ADDRESS:
            return None
        data, numbers = np.frombuffer(self.text, np.uint8), np.zeros(len(starts), np.int64)
        for place in range(lengths.max(), 0, -1):
            digits = _DIGITS.take(data.take(ends - place, mode="clip"))
            digits[lengths < place] = 0
            if digits.max() >= radix:
                return None
            numbers *= radix
            numbers += digits
        return numbers


def grid_of(block: Block) -> Grid | None:
    """The block as a grid, or None unless all lines have the same field count and punctuation."""
    if not (block.text.isascii() and block.text.endswith("\n")):
        return None
    text = block.text.encode()
    marks = text.translate(None, _IN_FIELD + b" ")
    first_marks = marks[: marks.index(b"\n") + 1]
    rows = len(marks) // len(first_marks)
    if marks != first_marks * rows:
        return None
    inside = np.frombuffer(b"\0" + text.translate(_FIELD_MASK), bool)
    edges = np.flatnonzero(inside[1:] != inside[:-1])
    if not len(edges) or len(edges) % (2 * rows):
        return None
    starts, ends = edges[::2].reshape(rows, -1), edges[1::2].reshape(rows, -1)
    data = np.frombuffer(text, np.uint8)
    line_ends, followers = np.flatnonzero(data == ord("\n")), data.take(ends)
    alike = (
        (ends[:, -1] <= line_ends).all()
        and (starts[1:, 0] > line_ends[:-1]).all()
        and followers.tobytes() == followers[0].tobytes() * rows
    )
    if not alike:
        return None
    lines = np.arange(rows) + block.first_line
    return Grid(block.text[: line_ends[0]], lines, text, starts, ends)
