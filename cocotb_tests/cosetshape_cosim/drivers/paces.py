"""Stall patterns, or paces: on which cycles a source offers a beat, or a sink is ready.

Each keeps its parameters as attributes, for the compiled bench to copy.
"""

import random
from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

Pace = Callable[[], bool]
"""Called once a cycle. True means go ahead, and False means stall."""

QUIET_BEFORE_SLEEP, LONGEST_SLEEP = 6, 200
"""In cycles: how long both streams are idle before the harness sleeps, and its longest sleep.

A sleep ends when the design's handshake changes. No pace is called during it.
"""


def always() -> bool:
    return True


def never() -> bool:
    return False


@dataclass
class Chance:
    rng: random.Random
    probability: float

    def __call__(self) -> bool:
        return self.rng.random() < self.probability


@dataclass
class Bursts:
    """Pauses and runs of random length in turn, beginning with a pause."""

    rng: random.Random
    longest_run: int
    longest_pause: int
    _running: bool = True
    _left: int = 0

    def __call__(self) -> bool:
        if not self._left:
            self._running = not self._running
            longest = self.longest_run if self._running else self.longest_pause
            self._left = self.rng.randint(1, longest)
        self._left -= 1
        return self._running


class Paced(Protocol):
    pace: Pace


class PacedSink(Paced, Protocol):
    @property
    def stalling(self) -> bool: ...


@dataclass
class AfterValid:
    """A sink that is ready only once a beat has waited for it."""

    sink: PacedSink

    def __call__(self) -> bool:
        return self.sink.stalling
