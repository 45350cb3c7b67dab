"""Addresses and indices ("labels") written before a dump's words, and placing the words by them."""

from collections.abc import Sequence
from contextlib import suppress
from itertools import repeat

import numpy as np

from cosetshape.io.dumps.dump import Dump
from cosetshape.io.dumps.grid import Grid
from cosetshape.support.arrays import Integers
from cosetshape.support.errors import InputError

_SPARE_ADDRESSES = 64
_LARGEST = 1 << 60


class Addresses:
    """Collects a dump's labels while it is read; `place` then moves the words to their addresses.

    `mark` is the labels' syntax. "@" is Verilog's: addresses count up from 0 through the whole
    file. The others, ":", "[" and "(", may also count from 1, count down, or restart in each frame.
    `radices` are the possible radices of the labels, the likeliest first.
    """

    def __init__(self, dump: Dump, mark: str, radices: Sequence[int]) -> None:
        self._dump, self._mark, self._radices = dump, mark, radices
        self._labels: list[Integers] = []
        self._starts: list[Integers] = []
        self._overwrites = False

    def allow_ranges(self) -> int:
        """Accept .mif ranges: addresses count as in Verilog, but a word may be overwritten.

        Fixes the labels' radix, and returns it.
        """
        self._mark, self._radices, self._overwrites = "@", self._radices[:1], True
        return self._radices[0]

    def add(self, texts: Sequence[str], starts: Integers, lines: Integers) -> None:
        """Record labels. `starts` has, for each one, the number of words in the file before it."""
        if texts:
            self._keep(self._numbers(texts, starts, lines), starts)

    def add_field(self, grid: Grid, field: int, words_per_line: int) -> bool:
        """Record one label a line from a grid. False if it cannot, as before `add` fixed the radix."""
        labels = grid.numbers(field, self._radices[0]) if self._labels else None
        if labels is not None:
            self._keep(labels, self._dump.length + words_per_line * np.arange(len(labels)))
        return labels is not None

    def _keep(self, labels: Integers, starts: Integers) -> None:
        # A label in the middle of a run of consecutive addresses is redundant.
        steps = self._steps(labels, starts)
        keep = np.ones(len(labels), bool)
        keep[1:-1] = (steps[1:] != steps[:-1]) | (steps[1:] == 0)
        if self._mark == "@":
            keep[1:] |= steps < 0
        self._labels.append(labels[keep])
        self._starts.append(starts[keep])

    @staticmethod
    def _steps(labels: Integers, starts: Integers) -> Integers:
        """1 or -1 where the words after a label count up or down to the next label, else 0."""
        moves = np.diff(labels)
        return np.where(abs(moves) == np.diff(starts), np.sign(moves), 0)

    def _numbers(self, texts: Sequence[str], starts: Integers, lines: Integers) -> Integers:
        """Parse labels. The first batch fixes the radix: the one in which most are consecutive."""
        readings = {}
        for radix in self._radices:
            with suppress(ValueError, OverflowError):
                labels = np.fromiter(map(int, texts, repeat(radix)), np.int64, len(texts))
                if labels.min() >= 0 and labels.max() < _LARGEST:
                    readings[radix] = labels
        if not readings:
            at = next(at for at, text in enumerate(texts) if not self._is_address(text))
            raise self._dump.error(lines[at], f"{texts[at][:26]!r} is not an address")

        def score(radix: int) -> tuple[int, bool]:
            labels = readings[radix]
            counting = (self._steps(labels, starts) != 0) | (np.diff(labels) == 1)
            return int(counting.sum()), labels.max() + 1 in self._dump.lengths

        self._radices = [max(readings, key=score)]
        return readings[self._radices[0]]

    def _is_address(self, text: str) -> bool:
        try:
            return 0 <= int(text, max(self._radices)) < _LARGEST
        except ValueError:
            return False

    def _error(self, start: int, cause: str) -> InputError:
        return self._dump.error(self._dump.line_in_file(start), cause)

    def _shown(self, address: int) -> str:
        digits = f"{address:x}" if self._radices[0] == 16 else str(address)
        return f"@{digits}" if self._mark == "@" else digits

    def place(self) -> None:
        dump = self._dump
        if not self._labels or not dump.length:
            return
        labels, starts = np.concatenate([[0], *self._labels]), np.concatenate([[0], *self._starts])
        lengths = np.diff(starts, append=dump.length)
        labels, starts, lengths = labels[lengths > 0], starts[lengths > 0], lengths[lengths > 0]
        steps = np.ones(len(labels), int)
        if self._mark != "@":
            if len(labels) > 1 and (np.diff(labels) == 1).all() and lengths.min() > 1:
                return  # The labels number the rows.
            steps = self._directions(labels, starts, lengths)
        lows = np.minimum(labels, labels + steps * (lengths - 1))
        self._require_counting(lows, starts, lengths)
        if self._mark != "@":
            shifts = self._frame_offsets(lows, lengths, steps) - self._origin(lows, lengths)
            labels, lows = labels + shifts, lows + shifts
        self._require_room(lows, starts, lengths)
        dump.place(np.column_stack([starts, lengths, labels, steps]))

    def _directions(self, labels: Integers, starts: Integers, lengths: Integers) -> Integers:
        steps = np.append(self._steps(labels, starts), 0)
        one_falling_line = len(labels) == 1 and labels[0] > 1 and labels[0] - lengths[0] in (-1, 0)
        return np.where(steps, steps, -1 if steps @ lengths < 0 or one_falling_line else 1)

    def _require_counting(self, lows: Integers, starts: Integers, lengths: Integers) -> None:
        """Refuse labels that leave large gaps: they are time stamps or byte addresses."""
        dump, low, end = self._dump, lows.min(), (lows + lengths).max()
        sparse = len(lows) > 2 and 3 * dump.length < 2 * (end - low)
        overrun = dump.length in dump.lengths and end > dump.length + min(low, 1)
        if low < 0 or (sparse and self._mark in "@:") or (overrun and self._mark == ":"):
            raise self._error(
                starts[lows.argmax()],
                f"addresses from {self._shown(low)} to {self._shown(end - 1)} do not match the "
                f"{dump.length} words; if they are time stamps, name the data column with --column",
            )

    def _origin(self, lows: Integers, lengths: Integers) -> int:
        low, end, complete = lows.min(), (lows + lengths).max(), self._dump.lengths
        only_first_missing = end in complete and self._mark != "("
        if not ((low == 1 and not only_first_missing) or (low > 1 and end - 1 in complete)):
            return 0
        self._dump.notes.append("the dump's addresses are taken to count from 1")
        return 1

    def _frame_offsets(self, lows: Integers, lengths: Integers, steps: Integers) -> Integers:
        """The offset of each run of words, if the labels restart in every frame. Else zeros."""
        ends = lows + lengths
        span = ends.max() - lows.min()
        restarts = ends[1:] > lows[:-1] if steps @ lengths < 0 else lows[1:] < ends[:-1]
        frames = np.cumsum(np.append(0, restarts))
        if frames[-1] and 3 * self._dump.length >= 2 * span * (frames[-1] + 1):
            return frames * span
        return np.zeros_like(lows)

    def _require_room(self, lows: Integers, starts: Integers, lengths: Integers) -> None:
        last = max(2 * self._dump.lengths[-1] + _SPARE_ADDRESSES, self._dump.length)
        if len(beyond := np.flatnonzero(lows > last)):
            cause = f"address {self._shown(lows[beyond[0]])}; allowed: up to {self._shown(last)}"
            raise self._error(starts[beyond[0]], cause)
        if self._overwrites:
            return
        order = np.argsort(lows, kind="stable")
        if len(again := order[1:][lows[order[1:]] < (lows + lengths)[order[:-1]]]):
            cause = f"address {self._shown(lows[again[0]])} is written twice"
            raise self._error(starts[again[0]], cause)
