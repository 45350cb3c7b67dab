"""What a set of vectors would catch of a core's faults."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from cosetshape.support.ranges import format_ranges
from cosetshape.vectors.faults.fault_list import Fault

_MOST_RANGES, _MOST_LINES = 6, 12


class Remedy(NamedTuple):
    """What would expose a fault: comparing one more `tap`, `other_frames`, or both."""

    tap: str | None
    other_frames: bool

    def in_words(self, names: Mapping[str, str]) -> str:
        comparing = self.tap and names.get(self.tap, f"comparing {self.tap}")
        return " and ".join(filter(None, ["other frames" * self.other_frames, comparing]))


def _abridged(faults: Iterable[Fault]) -> Iterator[str]:
    """One line for the faults that differ only in their number."""
    numbers: dict[str, list[int]] = {}
    for text, number in faults:
        numbers.setdefault(text, []).extend([] if number is None else [number])
    for text, found in numbers.items():
        ranges = format_ranges(sorted(found)).split(",")
        more = f", ... ({len(found)} in all)" if len(ranges) > _MOST_RANGES else ""
        yield text.format(", ".join(ranges[:_MOST_RANGES]) + more)


def _first_lines(faults: Iterable[Fault]) -> list[str]:
    lines = list(_abridged(faults))
    if len(lines) > _MOST_LINES + 1:
        lines[_MOST_LINES:] = [f"and {len(lines) - _MOST_LINES} more kinds, which --json lists"]
    return [f"  {line}" for line in lines]


@dataclass(frozen=True)
class Grade:
    """The fault coverage of a run, given its frames and the outputs that it compares.

    Attributes:
        caught: How many faults the run would have caught.
        missed: The others that some input is known to expose, each with what it would take.
        inert: Those that changed no output for any input that was tried. They are counted apart.
        left_out: How many more the whole list has, if a long code's was sampled.
        cut_short: Whether the simulation ran out of time, so that the run may catch more.
        remedy_names: How to compare a tap, in the words of the bench.
    """

    caught: int = 0
    missed: dict[Fault, Remedy] = field(default_factory=dict)
    inert: list[Fault] = field(default_factory=list)
    left_out: int = 0
    cut_short: bool = False
    remedy_names: Mapping[str, str] = field(default_factory=dict)

    @property
    def listed(self) -> int:
        return self.caught + len(self.missed)

    def __add__(self, other: "Grade") -> "Grade":
        return Grade(
            self.caught + other.caught,
            self.missed | other.missed,
            self.inert + other.inert,
            self.left_out + other.left_out,
            self.cut_short or other.cut_short,
        )

    def summary(self) -> str:
        text = f"catches {'at least ' * self.cut_short}{self.caught} of {self.listed} listed faults"
        if self.inert:
            text += f"; {len(self.inert)} more changed no output for any input tried"
        if self.left_out:
            whole = self.listed + len(self.inert) + self.left_out
            text += f"; the list is a sample of {whole}"
        return text

    def missed_lines(self) -> list[str]:
        by_remedy: dict[str, list[Fault]] = {}
        for fault, remedy in self.missed.items():
            by_remedy.setdefault(remedy.in_words(self.remedy_names), []).append(fault)
        return [
            line
            for words, faults in by_remedy.items()
            for line in (f"misses {len(faults)}, exposed by {words}:", *_first_lines(faults))
        ]

    def as_json(self) -> dict[str, Any]:
        missed = [
            {"fault": str(fault), "remedy": remedy.in_words(self.remedy_names), **remedy._asdict()}
            for fault, remedy in self.missed.items()
        ]
        return {
            "listed": self.listed,
            "caught": self.caught,
            "missed": missed,
            "inert": list(map(str, self.inert)),
            "left_out": self.left_out,
            "cut_short": self.cut_short,
            "text": [self.summary(), *self.missed_lines()],
        }
