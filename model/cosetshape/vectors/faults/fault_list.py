"""The base classes of fault lists. An "item" is one input of a core: a frame, or a selector's block."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import ClassVar, NamedTuple

import numpy as np

from cosetshape.randomness.streams import BitSource
from cosetshape.scheme.scheme import Scheme
from cosetshape.support.arrays import Bits, Flags, Integers, Numbers
from cosetshape.vectors.taps import TapValues


class Fault(NamedTuple):
    """A fault's name. Those that differ only in a number, such as a lane, share a `text` with {}."""

    text: str
    number: int | None = None

    def __str__(self) -> str:
        return self.text.format(self.number)


@dataclass(frozen=True, eq=False)
class View:
    """What a bench compares of a core's outputs.

    Attributes:
        taps: The taps that hold those outputs.
        positions: The codeword positions that a decoder shows, if they are not the tap's.
        only_converged: Whether a decoder shows nothing of a frame that fails.
        tolerance: By how many units a demapper's LLR may be off.
    """

    taps: frozenset[str]
    positions: Integers | None = None
    only_converged: bool = False
    tolerance: int = 0

    def shows_all_of(self, tap: str) -> bool:
        is_whole = self.positions is None and not self.only_converged and not self.tolerance
        return tap in self.taps and (is_whole or tap in ("iterations", "converged"))


class Clock:
    """A budget of work in seconds, estimated and not timed, so that every machine chooses the same."""

    def __init__(self) -> None:
        self.seconds, self._deadlines = 0.0, [float("inf")]

    @contextmanager
    def allowing(self, seconds: float) -> Iterator[None]:
        """Set a deadline `seconds` from now. An enclosing deadline still applies."""
        self._deadlines.append(deadline := self.seconds + seconds)
        try:
            yield
        finally:
            self._deadlines.remove(deadline)

    @property
    def left(self) -> float:
        return min(self._deadlines) - self.seconds

    @property
    def is_up(self) -> bool:
        return self.left < 0


def count_of(items: TapValues) -> int:
    return len(next(iter(items.values())))


def rows_of(items: TapValues, rows: slice | Sequence[int]) -> TapValues:
    return {name: values[rows] for name, values in items.items()}


class Group(ABC):
    """Faults that are simulated in the same way."""

    faults: list[Fault]

    @abstractmethod
    def caught(self, items: TapValues, which: Integers, view: View) -> Flags:
        """For each of the faults `which`: whether any item's outputs show it in the view."""


class Search(NamedTuple):
    """Candidate items. `exposes`, (items, faults), predicts which faults each one exposes."""

    kind: str
    exposes: Flags
    item: Callable[[int], TapValues]
    """Makes the taps of the item with this index."""
    costs: Numbers | int = 1
    is_certain: bool = False
    """Whether `exposes` comes from simulating the faults, and so needs no check."""
    is_narrow: bool = False
    """Whether the items seldom expose other faults, so that simulating those can wait."""


class FaultList(ABC):
    """A core's faults under one scheme, and ways to find items that expose them."""

    outputs: ClassVar[tuple[str, ...]]
    """The taps in which a fault can show. Where several would show it, the first is advised."""
    are_probes: bool = False
    """Whether the items that it finds are probes: fed to the core directly, not through the link."""
    room: float = 400
    """The budget for the total `cost` of the items that are added to a set."""

    def __init__(self, scheme: Scheme) -> None:
        self.scheme, self.clock = scheme, Clock()
        self.left_out = 0
        """How many faults were not listed, where the list is a sample."""

    @abstractmethod
    def make_groups(self) -> list[Group]: ...

    @abstractmethod
    def searches(self, missed: Flags, view: View, seed: int) -> Iterator[Search]:
        """Batches of candidate items, the most promising first. The caller clears flags of `missed`."""

    def aimed_messages(self, missed: Flags, source: BitSource) -> Iterator[tuple[str, Bits]]:
        """For a core inside a transmitter: named batches of messages that should show its faults."""
        return iter(())

    def items_in(self, taps: TapValues) -> TapValues:
        """The items in a batch of frames or probes, as taps with a row for each item."""
        return taps

    def cost(self, item: TapValues) -> float:
        """Roughly how long a design takes for the item, in the unit of `room`."""
        return 1

    @cached_property
    def groups(self) -> list[Group]:
        return self.make_groups()

    @cached_property
    def faults(self) -> list[Fault]:
        return [fault for group in self.groups for fault in group.faults]

    @cached_property
    def spans(self) -> dict[Group, slice]:
        """Where each group's faults are in `faults`."""
        ends = np.cumsum([0, *(len(group.faults) for group in self.groups)]).tolist()
        return dict(zip(self.groups, (slice(*pair) for pair in pairwise(ends)), strict=True))

    def caught(self, items: TapValues, wanted: Flags, view: View) -> Flags:
        """Those of the `wanted` faults that any of the items shows in the view."""
        found = np.zeros_like(wanted)
        for group, span in self.spans.items():
            if len(which := np.flatnonzero(wanted[span])) and count_of(items):
                found[span][which] = group.caught(items, which, view)
        return found

    def tried(self, kind: str, items: TapValues, wanted: Flags, view: View) -> Search:
        """A `Search` whose `exposes` comes from simulating the `wanted` faults on each item."""
        single = [rows_of(items, [row]) for row in range(count_of(items))]
        exposes = np.array([self.caught(item, wanted, view) for item in single], bool)
        costs = np.array([self.cost(item) for item in single])
        return Search(kind, exposes.reshape(-1, len(wanted)), single.__getitem__, costs, True)

    def sampled(self, numbers: Sequence[int], most: int, each: int = 1) -> list[int]:
        """Up to `most` of the numbers, evenly spread. Each one dropped adds `each` to `left_out`."""
        if len(numbers) <= most:
            return list(numbers)
        self.left_out += (len(numbers) - most) * each
        return [numbers[at] for at in np.linspace(len(numbers) - 1, 0, most).astype(int)[::-1]]
