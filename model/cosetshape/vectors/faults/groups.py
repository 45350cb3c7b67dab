"""Ways to simulate faults that serve several cores."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Generic, TypeVar

import numpy as np

from cosetshape.support.arrays import Flags, Integers, Numbers
from cosetshape.vectors.faults.fault_list import Clock, Fault, Group, View, count_of, rows_of
from cosetshape.vectors.taps import TapValues

_SECONDS_PER_CALL = 3e-5

Prepared = TypeVar("Prepared")


def growing_parts(items: TapValues, most: int) -> Iterator[TapValues]:
    """Split items into batches of growing size, since the first few expose most faults."""
    first, size = 0, min(4, most)
    while first < count_of(items):
        yield rows_of(items, slice(first, first + size))
        first, size = first + size, min(4 * size, most)


class Simulated(Group, Generic[Prepared]):
    """Faults simulated by a function each, which gives the faulty core's outputs by tap.

    Each function takes `prepare(items)`. `seconds` is the estimated time for one fault on one item.
    """

    def __init__(
        self,
        cores: Mapping[Fault, Callable[[Prepared], TapValues]],
        prepare: Callable[[TapValues], Prepared],
        clock: Clock,
        seconds: float,
    ) -> None:
        self.faults, self._cores = list(cores), list(cores.values())
        self._prepare, self._clock, self._seconds = prepare, clock, seconds

    def caught(self, items: TapValues, which: Integers, view: View) -> Flags:
        found = np.zeros(len(which), bool)
        for part in growing_parts(items, int(np.clip(0.01 / self._seconds, 1, 1024))):
            if found.all() or self._clock.is_up:
                break
            prepared = self._prepare(part)
            for at in np.flatnonzero(~found):
                self._clock.seconds += _SECONDS_PER_CALL + self._seconds * count_of(part)
                outputs = self._cores[which[at]](prepared)
                compared = view.taps & outputs.keys()
                found[at] = any(not np.array_equal(outputs[tap], part[tap]) for tap in compared)
        return found


class Conditional(Group):
    """Faults that show in `taps` exactly when an item meets a condition.

    `met(items)` gives a flag for each fault: whether any of the items meets its condition.
    """

    def __init__(
        self, faults: list[Fault], taps: Sequence[str], met: Callable[[TapValues], Flags]
    ) -> None:
        self.faults, self._taps, self._met = faults, taps, met

    def caught(self, items: TapValues, which: Integers, view: View) -> Flags:
        if view.taps.isdisjoint(self._taps):
            return np.zeros(len(which), bool)
        return self._met(items)[which]


def bits_of(words: Numbers, width: int) -> Integers:
    """The bits of each word along a new last axis, the lowest first."""
    return words.astype(np.int64)[..., None] >> np.arange(width) & 1


def stuck_bits(
    name: str, width: int, bits: Callable[[TapValues], Numbers], *taps: str
) -> Conditional:
    """Stuck-at faults of a word whose every change shows in `taps`. `bits` gives (..., width) bits."""

    def met(items: TapValues) -> Flags:
        rows = bits(items).reshape(-1, width)
        return np.concatenate([rows.any(axis=0), ~rows.all(axis=0)])

    texts = (f"bit {{}} of {name} is stuck at {value}" for value in (0, 1))
    return Conditional([Fault(text, bit) for text in texts for bit in range(width)], taps, met)


def crossed_bits(
    name: str, width: int, bits: Callable[[TapValues], Numbers], *taps: str
) -> Conditional:
    """Faults that swap two neighbouring bits of a word. The arguments are those of `stuck_bits`."""

    def met(items: TapValues) -> Flags:
        rows = bits(items).reshape(-1, width)
        return np.asarray((rows[:, 1:] != rows[:, :-1]).any(axis=0))

    text = f"bit {{}} of {name} changes places with the next"
    return Conditional([Fault(text, bit) for bit in range(width - 1)], taps, met)
