"""Matches output beats, in order, with what the model expects."""

from collections import Counter, deque
from collections.abc import Iterable
from typing import NamedTuple

from cosetshape_cosim.drivers import rules
from cosetshape_cosim.drivers.items import Mismatch, Tolerance, Violation
from cosetshape_cosim.drivers.ports import Beat
from cosetshape_cosim.drivers.streams import SampledBeat


class _Expected(NamedTuple):
    item: int
    beat: int
    fields: Beat
    tolerance: Tolerance | None
    completes: tuple[int, ...]
    """The items that this beat completes: on a last beat, its item and earlier ones with no output."""


class Scoreboard:
    """Compares the expected fields. The design must have each, unless its port map drops it.

    Example:
        >>> board = Scoreboard()
        >>> board.expect(0, [{"data": 5, "index": 1}])
        >>> board.check({"data": 5, "index": 2})
        True
        >>> board.assert_passed()
        Traceback (most recent call last):
        AssertionError: 1 beats differ, first in item 0, beat 0, cycle 0:
          data     expected 0x5, ok
          index    expected 1, actual 2
    """

    def __init__(self) -> None:
        self._expected: deque[_Expected] = deque()
        self._silent: list[int] = []
        self.errors: Counter[int] = Counter()
        """A histogram of the absolute errors in words that have a tolerance."""
        self.compared: set[int] = set()
        self.mismatches: list[Mismatch] = []

    @property
    def pending(self) -> int:
        return len(self._expected)

    @property
    def next_place(self) -> tuple[int, int]:
        """The item and the beat that must come out next."""
        return self._expected[0].item, self._expected[0].beat

    @property
    def is_within_item(self) -> bool:
        """Whether an item has begun to come out, and not ended."""
        return bool(self._expected) and self.next_place[1] > 0

    @property
    def beats_left(self) -> int:
        """The beats still expected of the oldest item."""
        return next(count for count, each in enumerate(self._expected, 1) if each.completes)

    def expect(self, item: int, beats: Iterable[Beat], tolerance: Tolerance | None = None) -> None:
        """Queue the output `beats` of one `item`, a number of the caller's choice, and their `tolerance`."""
        listed = list(beats)
        self._silent.append(item)
        for number, beat in enumerate(listed):
            completes = tuple(self._silent) if number == len(listed) - 1 else ()
            self._expected.append(_Expected(item, number, beat, tolerance, completes))
        if listed:
            self._silent.clear()

    def clear(self) -> None:
        """Forget the items in flight, as a reset does."""
        self._expected.clear()
        self._silent.clear()

    def check(self, actual: Beat, cycle: int = 0) -> bool:
        """Compare the next output beat, `actual`, seen in `cycle`. Return whether it ended an item."""
        if not self._expected:
            raise rules.unasked()
        item, number, given, tolerance, completes = self._expected.popleft()
        dropped = actual.dropped if isinstance(actual, SampledBeat) else ()
        expected = {name: value for name, value in given.items() if name not in dropped}
        if not expected or not expected.keys() <= actual.keys():
            lacking = [repr(name) for name in expected if name not in actual]
            raise Violation(
                f"item {item} expects {', '.join(lacking) or 'no field'} in beat {number}, "
                f"and the design's fields are {', '.join(actual)}"
            )
        if tolerance:
            data, errors = tolerance.apply(number, expected["data"], actual["data"])
            actual = actual | {"data": data}
            self.errors.update(errors if item not in self.compared else ())
        if any(actual[name] != value for name, value in expected.items()):
            self.mismatches.append(Mismatch(item, number, cycle, dict(actual), expected))
        self.compared.update(completes)
        return bool(completes)

    def assert_passed(self) -> None:
        """Fail unless something was compared, all of it matched and nothing is missing."""
        if self.mismatches:
            first = self.mismatches[0]
            heading = (
                f"{len(self.mismatches)} beats differ, "
                f"first in item {first.item}, beat {first.beat}, cycle {first.cycle}:"
            )
            raise AssertionError("\n  ".join([heading, *first.fields()]))
        if self._expected or not self.compared:
            raise AssertionError(
                f"{len(self.compared)} items compared, {self.pending} beats missing"
            )
