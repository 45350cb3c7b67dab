"""Matches output beats, in order, with what the model expects."""

from collections import deque
from collections.abc import Iterable

from cosetshape_cosim.job import Mismatch
from cosetshape_cosim.ports import Beat
from cosetshape_cosim.streams import Violation


class Scoreboard:
    """Only the fields that a beat has are compared, so a design may leave some outputs out."""

    def __init__(self) -> None:
        self._expected: deque[tuple[int, int, Beat, bool]] = deque()
        self.compared: set[int] = set()
        self.mismatches: list[Mismatch] = []

    @property
    def pending(self) -> int:
        return len(self._expected)

    @property
    def next_place(self) -> tuple[int, int]:
        """The item and the beat that must come out next."""
        return self._expected[0][:2]

    def expect(self, item: int, beats: Iterable[Beat]) -> None:
        """Queue the output of one item under a number of the caller's choice."""
        listed = list(beats)
        for number, beat in enumerate(listed):
            self._expected.append((item, number, beat, number == len(listed) - 1))

    def clear(self) -> None:
        """Forget the items in flight, as a reset does."""
        self._expected.clear()

    def check(self, actual: Beat, cycle: int = 0) -> bool:
        """Compare the next output beat, and return whether it ended an item."""
        if not self._expected:
            raise Violation("an output came that no input asked for")
        item, number, expected, ends = self._expected.popleft()
        if any(expected[name] != value for name, value in actual.items()):
            self.mismatches.append(Mismatch(item, number, cycle, actual))
        if ends:
            self.compared.add(item)
        return ends

    def assert_passed(self) -> None:
        """Fail unless something was compared, all of it matched and nothing is missing."""
        if self.mismatches:
            raise AssertionError(f"{len(self.mismatches)} beats differ, first {self.mismatches[0]}")
        if self._expected or not self.compared:
            raise AssertionError(
                f"{len(self.compared)} items compared, {self.pending} beats missing"
            )
