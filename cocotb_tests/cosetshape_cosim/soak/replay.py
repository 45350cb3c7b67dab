"""Finds the fewest frames around a soak's failure with which the standard bench fails too."""

import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal

from cosetshape import VectorSet
from cosetshape.randomness.streams import MAX_SEED
from cosetshape_cosim.benches.registry import bench_of
from cosetshape_cosim.drivers.items import Mismatch
from cosetshape_cosim.run.job import Job, Outcome
from cosetshape_cosim.run.runner import job_for
from cosetshape_cosim.soak.mode_frames import FrameSource
from cosetshape_cosim.soak.session import Session

_LOG_FILE = "replay.log"
_GROWTH = 8
_MOST_CYCLES, _MOST_BEATS = 10_000_000, 3_000_000
"""The limits of a saved set, so that cocotb's bench needs no more than hours and a gigabyte."""
_SEEDS, _SEED_CYCLES = 16, 2_000_000
"""A fault may need rare stalls, so a set is tried with up to this many seeds, or this many cycles."""

Shows = Literal["the same failure", "another failure", "no failure", "not checked"]


@dataclass(frozen=True)
class Incident:
    """Where a soak failed. Item numbers count from the soak's first item."""

    item: int
    """The wrong item, or the oldest that had not come out."""
    newest_item: int
    items_per_frame: int
    cycle: int
    mismatch: Mismatch | None
    violation: str | None

    @property
    def frame(self) -> int:
        return self.item // self.items_per_frame


@dataclass(frozen=True)
class Replay:
    """A vector set of the soak's `frames`, and what the standard bench `shows` with this `seed`."""

    folder: Path
    frames: range
    seed: int
    shows: Shows
    cycles: int | None = None
    """The cycles up to the failure, or to the end of the run."""


def _spans(incident: Incident, most: int) -> Iterator[range]:
    """The frame ranges to try: the failing frame alone, then with ever more frames before it.

    The longer ranges also hold the later frames that were in the design when it failed.
    """
    frame, end = incident.frame, incident.newest_item // incident.items_per_frame + 1
    most = max(min(most, _MOST_CYCLES * end // max(incident.cycle, 1)), 2)
    end = min(end, frame + most // 2)
    spans, before, earliest = [range(frame, frame + 1)], 1, max(end - most, 0)
    while frame - before > earliest:
        spans.append(range(frame - before, end))
        before *= _GROWTH
    return iter(dict.fromkeys([*spans, range(earliest, end)]))


def _is_same(incident: Incident, frames: range, job: Job, outcome: Outcome) -> bool:
    if incident.mismatch is None:
        violations = incident.violation, outcome.violation
        return (
            not outcome.wrong
            and len({re.sub(r"\b\d+\b", "", each or "") for each in violations}) == 1
        )
    place = incident.item - frames.start * incident.items_per_frame
    number = place + sum(item.opening for item in job.items)
    wanted = incident.mismatch.beat, incident.mismatch.actual
    return any(
        each.item == number and (each.beat, each.actual) == wanted
        for each in outcome.first_mismatches
    )


def _job(session: Session, standard: Job, vectors: VectorSet) -> Job:
    """The job that cocotb's bench would run on the set, less the traces, which are slow to compute."""
    opening = [replace(item, trace=[]) for item in standard.items if item.opening]
    items = opening + bench_of(session.core).batch(vectors).items()
    return job_for(session.core, session.design, items, standard.seed, waves=True)


def _trials(
    session: Session, incident: Incident, replay: Replay, job: Job, log: Path
) -> Iterator[Replay]:
    cycles = 0
    if not any(item.outputs for item in job.items):
        return
    for turn in range(_SEEDS):
        seed = (replay.seed + turn) % (MAX_SEED + 1)
        outcome, failures = session.standard_bench(replace(job, seed=seed), log)
        shows: Shows = "no failure"
        if failures:
            same = _is_same(incident, replay.frames, job, outcome)
            shows = "the same failure" if same else "another failure"
        yield replace(replay, seed=seed, shows=shows, cycles=outcome.cycles)
        if (cycles := cycles + outcome.cycles) > _SEED_CYCLES:
            return


def save_replay(
    session: Session,
    standard: Job,
    source: FrameSource,
    incident: Incident,
    folder: Path,
    on_trial: Callable[[range], None],
) -> Replay:
    """Search for a small set that reproduces the failure, and save it. Ctrl-C ends the search early.

    The trials run in the compiled bench, which matches cocotb's cycle for cycle.
    """
    saved = folder / f"soak-frame-{incident.frame}"
    best = untried = Replay(
        saved, range(incident.frame, incident.frame + 1), standard.seed, "not checked"
    )
    ranks: list[Shows] = ["not checked", "no failure", "another failure"]
    item = standard.items[-1]
    beats = (len(item.inputs) + len(item.outputs)) * incident.items_per_frame
    with suppress(KeyboardInterrupt):
        for frames in _spans(incident, min(source.most_saved, _MOST_BEATS // beats)):
            on_trial(frames)
            tried, job = (
                replace(untried, frames=frames),
                _job(session, standard, source.save(frames, saved)),
            )
            for replay in _trials(session, incident, tried, job, folder / _LOG_FILE):
                if replay.shows == "the same failure":
                    return replay
                best = max(best, replay, key=lambda each: ranks.index(each.shows))
    source.save(best.frames, saved)
    return best
