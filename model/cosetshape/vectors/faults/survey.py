"""Simulating a list of faults on a set's frames, and choosing frames for those that they miss."""

from collections.abc import Generator, Iterable
from contextlib import closing

import numpy as np

from cosetshape.support.arrays import Flags
from cosetshape.vectors.faults.fault_list import FaultList, Search, View
from cosetshape.vectors.faults.grade import Grade, Remedy
from cosetshape.vectors.taps import TapValues

AIMED = "aimed-"
"""The prefix of the kind of each frame that was chosen to expose listed faults."""
_SECONDS_FOR_THE_SET, _SECONDS_TO_CHOOSE, _SECONDS_TO_EXPLAIN = 4, 7, 2


class Survey:
    """Tracks the faults that a growing set of items still misses in one view."""

    def __init__(self, faults: FaultList, view: View, seed: int = 0) -> None:
        self.faults, self._view, self._seed, self._clock = faults, view, seed, faults.clock
        self.missed: Flags = np.ones(len(faults.faults), bool)
        self._items: list[TapValues] = []
        self._is_searched = self._is_cut_short = False

    def _shown(self, wanted: Flags, view: View, batches: Iterable[TapValues]) -> Flags:
        left = wanted.copy()
        for items in batches:
            left &= ~self.faults.caught(items, left, view)
        return wanted & ~left

    def _take(self, batches: list[TapValues]) -> None:
        with self._clock.allowing(_SECONDS_FOR_THE_SET):
            self.missed &= ~self._shown(self.missed, self._view, batches)
            self._is_cut_short |= self._clock.is_up and bool(self.missed.any())

    def take(self, batches: Iterable[TapValues]) -> None:
        """Simulate the faults on frames or probes that the set has. Give the likeliest batches first."""
        items = list(map(self.faults.items_in, batches))
        self._take(items)
        self._items += items

    def _found(self, missed: Flags, view: View) -> Generator[tuple[Search, TapValues], None, None]:
        """Yield items greedily, by faults exposed per cost, and clear their faults from `missed`."""
        faults = self.faults
        for search in faults.searches(missed, view, self._seed) if missed.any() else ():
            exposes = search.exposes & missed
            while exposes.any():
                best = int(np.argmax(exposes.sum(axis=1) / search.costs))
                item, others = search.item(best), missed & ~exposes[best]
                shown = (
                    exposes[best] if search.is_certain else faults.caught(item, exposes[best], view)
                )
                if shown.any():
                    yield search, item
                    missed &= ~shown
                    if not search.is_narrow:
                        missed &= ~faults.caught(item, others, view)
                exposes[best] = False
                exposes &= missed
            if not missed.any():
                return

    def choose(self, room: float | None = None) -> list[tuple[str, TapValues]]:
        """A few items, each with its kind, that expose the missed faults at a cost within `room`."""
        faults, chosen = self.faults, []
        room = faults.room if room is None else min(room, faults.room)
        with (
            self._clock.allowing(_SECONDS_TO_CHOOSE),
            closing(self._found(self.missed, self._view)) as found,
        ):
            for search, item in found:
                if (room := room - faults.cost(item)) < 0:
                    break
                chosen.append((search, item))
        self._take([item for search, item in chosen if search.is_narrow])
        self._items = [item for _, item in chosen[::-1]] + self._items
        self._is_searched = room >= 0
        return [(AIMED + search.kind, item) for search, item in chosen]

    def _findable(self, wanted: Flags, view: View, seconds: float) -> tuple[Flags, list[TapValues]]:
        left = wanted.copy()
        with self._clock.allowing(seconds):
            items = [item for _, item in self._found(left, view)]
        return wanted & ~left, items

    def _by_tap(self, wanted: Flags, items: list[TapValues]) -> dict[int, str]:
        """By fault index, an output tap outside the view in which these items expose the fault."""
        left, taps = wanted.copy(), dict[int, str]()
        for tap in self.faults.outputs:
            if not self._view.shows_all_of(tap):
                with self._clock.allowing(_SECONDS_TO_EXPLAIN):
                    shown = self._shown(left, View(frozenset([tap])), items)
                taps |= dict.fromkeys(np.flatnonzero(shown).tolist(), tap)
                left &= ~shown
        return taps

    def grade(self) -> Grade:
        faults, left, remedies = self.faults, self.missed.copy(), dict[int, Remedy]()
        if not self._is_searched:
            found = self._findable(left, self._view, _SECONDS_TO_CHOOSE)[0]
            remedies |= dict.fromkeys(np.flatnonzero(found).tolist(), Remedy(None, True))
            left &= ~found
        if lacking := [tap for tap in faults.outputs if not self._view.shows_all_of(tap)]:
            taps = self._by_tap(left, self._items)
            remedies |= {at: Remedy(tap, False) for at, tap in taps.items()}
            left[list(taps)] = False
            found, items = self._findable(
                left, View(frozenset(faults.outputs)), _SECONDS_TO_EXPLAIN
            )
            taps = self._by_tap(found, items)
            for at in np.flatnonzero(found).tolist():
                remedies[at] = Remedy(taps.get(at, lacking[-1]), True)
        names, missed = faults.faults, np.flatnonzero(self.missed).tolist()
        return Grade(
            len(names) - len(missed),
            {names[at]: remedies[at] for at in missed if at in remedies},
            [names[at] for at in missed if at not in remedies],
            faults.left_out,
            self._is_cut_short,
        )
