"""What the runner hands to the bench inside the simulator, and what it gets back."""

import pickle
from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import pairwise
from pathlib import Path
from typing import TypeVar

from cosetshape_cosim.drivers.items import Item, Mismatch
from cosetshape_cosim.drivers.ports import Beat, Ports
from cosetshape_cosim.run.limits import Limits

USERS_FOLDER_VARIABLE, RUN_FOLDER_VARIABLE = "COSETSHAPE_USERS_FOLDER", "COSETSHAPE_RUN_FOLDER"
JOB_FILE, OUTCOME_FILE, HEARTBEAT_FILE = "job.pickle", "outcome.pickle", "heartbeat"
PORTS_FILE = "ports.json"


@dataclass(frozen=True)
class Timing:
    """A core's timing, in cycles. If `exact`, the bench asserts it; otherwise it only sizes the phases."""

    latency: int
    cycles_per_item: int
    capacity: int
    exact: bool
    usual_span: int | None = None
    """Replaces the worst-case `span`, for a core that is usually far quicker."""

    @property
    def span(self) -> int:
        """The cycles for which one item keeps the design busy."""
        return self.usual_span or self.latency + self.cycles_per_item


def reset_moments(timing: Timing) -> list[int]:
    """Cycles into a burst at which to reset: every one, or an even spread for a slow core."""
    span = timing.span
    most = min(max(15_000 // span, 24 if timing.usual_span else 4), 96)
    return sorted({1 + (span - 1) * step // (most - 1) for step in range(most)})


@dataclass(frozen=True)
class Job:
    ports: Ports
    items: list[Item]
    timing: Timing
    seed: int
    stop_at_mismatch: bool
    limits: Limits
    record: bool = False
    """Pass each item once and keep what comes out, for the next stage of a link."""
    replays_wrong: bool = False
    """Send each item that came out wrong once more, alone, and keep what comes out."""


@dataclass(frozen=True)
class Burst:
    """Items at full rate into an idle design: the cycle of each one's first beat in, and out."""

    entered: list[int]
    emerged: list[int]

    @property
    def latencies(self) -> list[int]:
        return [out - into for into, out in zip(self.entered, self.emerged, strict=True)]

    @property
    def gaps(self) -> list[int]:
        return [after - before for before, after in pairwise(self.emerged)]


@dataclass
class Outcome:
    compared: set[int] = field(default_factory=set)
    wrong: set[int] = field(default_factory=set)
    first_mismatches: list[Mismatch] = field(default_factory=list)
    violation: str | None = None
    phase: str = ""
    finished: bool = False
    cycles: int = 0
    latency: int | None = None
    cycles_per_item: float | None = None
    held: int | None = None
    """The items that the design had taken when it was full."""
    bursts: list[Burst] = field(default_factory=list)
    """With the next two fields, the measurements for the datasheet. Empty if no timing is promised."""
    most_held: int = 0
    iteration_cycles: set[int] = field(default_factory=set)
    measured: Timing | None = None
    """The timing measured at full rate, for a design that promises none."""
    events: dict[str, set[int]] = field(default_factory=dict)
    """For each kind of event, the states in which it was seen."""

    errors: Mapping[int, int] = field(default_factory=dict)
    """A histogram of the absolute errors in words that have a tolerance."""
    recorded: list[Beat] = field(default_factory=list)
    alone: dict[int, list[Beat]] = field(default_factory=dict)
    """What came out for each wrong item when it was sent alone."""

    def saw(self, event: str, state: int) -> None:
        self.events.setdefault(event, set()).add(state)


Message = TypeVar("Message", Job, Outcome)


def save(message: Job | Outcome, path: Path) -> None:
    """Pickle a message. JSON would exceed Python's limit on digits when a beat holds a whole frame."""
    path.write_bytes(pickle.dumps(message))


def load(kind: type[Message], path: Path) -> Message:
    message = pickle.loads(path.read_bytes())
    assert isinstance(message, kind)
    return message
