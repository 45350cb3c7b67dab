"""The words of a dump, whatever its file format.

A long dump has few distinct strings ("spellings"). So each is parsed once and given an index (its
"code"), and the dump is stored as an array of codes, of a byte or two each.
"""

import zlib
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Sequence
from itertools import count, islice
from pathlib import Path

import numpy as np

from cosetshape.io.dumps.spelling import spelling
from cosetshape.io.dumps.words import Words
from cosetshape.support.arrays import Integers
from cosetshape.support.errors import InputError

UNKNOWN = "x"
"""The spelling with code 0, which also stands at an address that the dump skips."""

_MOST_WORDS = 1 << 27
_SPARE_SPELLINGS = 1 << 19


class Dump:
    """The words of one dump file, filled in by the reader of its format.

    `lengths` are the word counts that a complete dump can have, the smallest first. `radix` and
    `width` are set if the file states them. If `lowest_bit` is set, only `width` bits of each word
    count, from that bit up. `doubt` is set if the format may have been misjudged: unless the words
    largely match, that input error is raised instead of reporting a mismatch.
    """

    def __init__(self, path: Path, lengths: Sequence[int], tap_width: int) -> None:
        self.path, self.lengths = path, lengths
        self.radix: int | None = None
        self.width: int | None = None
        self.lowest_bit: int | None = None
        self.doubt: InputError | None = None
        self.notes: list[str] = []
        self.length = 0
        self._most_spellings = _SPARE_SPELLINGS + min(lengths[0], 1 << tap_width)
        self._codes: dict[str, int] = defaultdict(count(1).__next__, {UNKNOWN: 0})
        self._blocks: list[Integers] = []
        self._starts: list[int] = []
        self._line_steps: list[bytes] = []
        self._runs: Integers | None = None

    def error(self, line: int, cause: str) -> InputError:
        return InputError(f"{self.path}, line {line}: {cause}")

    def check(self, text: str) -> None:
        """Raise ValueError, with the reason, if `text` is not a valid word."""
        spelling(text)

    def add(self, words: Words, lines: Integers) -> None:
        if not len(lines):
            return
        codes = self.coded(words, lines)
        if self.length > _MOST_WORDS:
            raise self.error(lines[0], f"more than {_MOST_WORDS:,} words")
        self._blocks.append(codes)
        self._starts.append(self.length)
        steps = np.diff(lines, prepend=0).astype(np.int32)
        self._line_steps.append(zlib.compress(steps.tobytes(), 1))
        self.length += len(codes)

    def coded(self, words: Words, lines: Integers) -> Integers:
        known = len(self._codes)
        codes = np.fromiter(map(self._codes.__getitem__, words.texts), np.uint32)
        codes = codes.astype(np.min_scalar_type(len(self._codes) - 1)).take(words.order)
        faults = {}
        for text in islice(reversed(self._codes), len(self._codes) - known):
            try:
                self.check(text)
            except ValueError as cause:
                faults[self._codes[text]] = f"{text[:26]!r} {cause}"
        if faults:
            first = np.isin(codes, list(faults)).argmax()
            raise self.error(lines[first], faults[int(codes[first])])
        if len(self._codes) > self._most_spellings:
            raise self.error(lines[-1], "far more different words than the tap can hold")
        return codes

    @property
    def spellings(self) -> list[str]:
        """The distinct strings, indexed by code."""
        return list(self._codes)

    @property
    def codes(self) -> Integers:
        """The code of each word, indexed by address."""
        if len(self._blocks) != 1:
            self._blocks = [np.concatenate([np.empty(0, np.uint8), *self._blocks])]
        return self._blocks[0]

    def place(self, runs: Integers) -> None:
        """Move the words to their addresses.

        Each row of `runs` is (position in the file, length, first address, address step of 1 or
        -1).
        """
        ends = runs[:, 2] + runs[:, 3] * (runs[:, 1] - 1)
        codes = self.codes
        placed = np.zeros(max(runs[:, 2].max(), ends.max()) + 1, codes.dtype)
        for (start, length, _, step), low in zip(runs, np.minimum(runs[:, 2], ends), strict=True):
            placed[low : low + length] = codes[start : start + length][::step]
        self._blocks, self._runs = [placed], runs

    def _lines(self, block: int) -> Integers:
        return np.frombuffer(zlib.decompress(self._line_steps[block]), np.int32).cumsum()

    def words_by_line(self) -> Integers:
        """The number of words on each line that has any."""
        parts: list[Integers] = []
        last_line, carried = -1, 0
        for block in range(len(self._starts)):
            lines, counts = np.unique(self._lines(block), return_counts=True)
            if lines[0] == last_line:
                counts[0] += carried
            elif carried:
                counts = np.append(carried, counts)
            parts.append(counts[:-1].astype(np.min_scalar_type(counts.max())))
            last_line, carried = lines[-1], int(counts[-1])
        return np.concatenate([*parts, np.array([carried], np.min_scalar_type(carried))])

    def line_in_file(self, position: int) -> int:
        """The line number of a word, given its position in the file rather than its address."""
        block = bisect_right(self._starts, position) - 1
        return int(self._lines(block)[position - self._starts[block]])

    def line_of(self, address: int) -> int | None:
        if self._runs is None:
            return self.line_in_file(address) if address < self.length else None
        starts, lengths, firsts, steps = self._runs.T
        offsets = (address - firsts) * steps
        positions = (starts + offsets)[(offsets >= 0) & (offsets < lengths)]
        return self.line_in_file(int(positions[-1])) if len(positions) else None
