"""Measuring points until a stop rule is met, with counts that depend on the seed alone."""

import math
import time
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

from cosetshape.measure.energy_check import require_stated_energy
from cosetshape.measure.point import KEPT_FAILURES, FerPoint
from cosetshape.measure.tally import Tally, batch_frames, tally_frames
from cosetshape.measure.workers import Task, Workers, local_workers
from cosetshape.randomness.streams import require_count
from cosetshape.scheme.scheme import Scheme
from cosetshape.simd.slices import WORD
from cosetshape.support.arrays import Integers
from cosetshape.support.errors import InputError


@dataclass(frozen=True)
class StopRule:
    """A point is done at whichever of these comes first."""

    errors: int = 100
    max_frames: int = 1_000_000
    max_seconds: float = math.inf

    def __post_init__(self) -> None:
        require_count(self.errors, "errors", 1)
        require_count(self.max_frames, "max-frames", 1, 2**59)
        if not self.max_seconds > 0:
            raise InputError(f"max-seconds = {self.max_seconds}; allowed: more than 0")

    def met_by(self, point: FerPoint) -> bool:
        return (
            point.frame_errors >= self.errors
            or point.frames >= self.max_frames
            or point.seconds >= self.max_seconds
        )


def _timed_tally(*job: Any) -> tuple[Integers, float]:
    start = time.perf_counter()
    return tally_frames(*job), time.perf_counter() - start


def _extended(point: FerPoint, totals: Integers, most_errors: int) -> FerPoint:
    """Add the next frames' running totals to a point, stopping at the frame of error `most_errors`."""
    failures = totals[:-1][: most_errors - point.frame_errors]
    added = failures[-1] if point.frame_errors + len(failures) == most_errors else totals[-1]
    numbers = point.frames + failures[:KEPT_FAILURES, 0] - 1
    return replace(
        point,
        tally=Tally(*(before + int(more) for before, more in zip(point.tally, added, strict=True))),
        failing_frames=(*point.failing_frames, *numbers.tolist())[:KEPT_FAILURES],
    )


def advance(
    scheme: Scheme, point: FerPoint, stop: StopRule, workers: Workers
) -> Iterator[FerPoint]:
    """Yield the point as it grows. Tasks run in any order but are added in frame order."""
    scheme.sigma(point.snr_db)  # measures the mean energy once, not in every worker
    require_stated_energy(scheme)
    began = time.monotonic() - point.seconds
    running: deque[Task[tuple[Integers, float]]] = deque()
    next_frame = point.frames
    affordable = float(max(batch_frames(scheme) // 8, WORD))
    try:
        while not stop.met_by(point):
            slots = max(workers.slots(), 1)
            # Work past the last error is thrown away, so tasks shrink as it comes near.
            expected = (
                (stop.errors - point.frame_errors) * point.frames / max(point.frame_errors, 1)
            )
            size = min(affordable, expected / (2 * slots)) if point.frames else affordable
            while len(running) < 2 * slots and next_frame < stop.max_frames:
                count = min(math.ceil(size / WORD) * WORD, stop.max_frames - next_frame)
                job = scheme, point.snr_db, point.seed, next_frame, count
                running.append(workers.call(_timed_tally, *job))
                next_frame += count
            totals, seconds = running.popleft().result()
            done = int(totals[-1, 0])
            affordable = min(done * workers.task_seconds / seconds, 8 * done)
            point = replace(_extended(point, totals, stop.errors), seconds=time.monotonic() - began)
            yield point
    finally:
        for task in running:
            task.cancel()


def complete(scheme: Scheme, point: FerPoint, stop: StopRule, workers: Workers) -> FerPoint:
    last = deque(advance(scheme, point, stop, workers), maxlen=1)
    return last[0] if last else point


def measure_fer(
    scheme: Scheme,
    snr_db: float,
    *,
    errors: int = StopRule.errors,
    max_frames: int = StopRule.max_frames,
    seed: int = 0,
    workers: int | None = None,
) -> FerPoint:
    """Count frame errors at one SNR. The counts depend on the seed, and never on the workers.

    Args:
        scheme: The link.
        snr_db: Es/N0 in dB.
        errors: Stop at the frame that brings this many errors.
        max_frames: Or stop after this many frames.
        seed: From 0 to 2^63 − 1.
        workers: How many run at once. The default is one for each core.

    Example:
        >>> point = cs.measure_fer(cs.load_scheme("M3"), 14, errors=10)
        >>> point.frame_errors, point.frames
        (10, 106)
    """
    point = FerPoint.unmeasured(scheme, snr_db, require_count(seed, "seed"))
    with local_workers(workers) as pool:
        return complete(scheme, point, StopRule(errors, max_frames), pool)
