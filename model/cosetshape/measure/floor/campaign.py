"""Adding runs to points until they are precise enough, with results that depend on the seed alone."""

import time
from collections import deque
from collections.abc import Generator, Sequence
from contextlib import closing
from dataclasses import replace
from pathlib import Path

from cosetshape.measure.campaign import Curve
from cosetshape.measure.energy_check import require_stated_energy
from cosetshape.measure.floor.estimate import FloorPoint
from cosetshape.measure.floor.floor_file import FloorFile
from cosetshape.measure.floor.run import Example, Run, estimate_once, replayed
from cosetshape.measure.point import FerPoint
from cosetshape.measure.sweep import StopRule
from cosetshape.measure.workers import Task, Workers
from cosetshape.scheme.scheme import Scheme
from cosetshape.vectors.reader import VectorSet
from cosetshape.vectors.taps import frame_values
from cosetshape.vectors.writer import write_cases

Examples = dict[int, dict[tuple[int, int], Example]]
"""Failing frames, by run number and by the (bits, checks) of their pattern."""


def _is_done(point: FloorPoint, stop: StopRule) -> bool:
    """Whether to stop. `stop.errors` is compared with the effective number of families."""
    return (
        (point.families >= stop.errors and not point.refusal)
        or point.frames >= stop.max_frames
        or point.seconds >= stop.max_seconds
    )


def _submit(workers: Workers, scheme: Scheme, point: FloorPoint, run: int) -> Task[Run]:
    return workers.call(estimate_once, scheme, point.link.snr_db, point.link.seed, run)


def advance(
    scheme: Scheme, point: FloorPoint, stop: StopRule, workers: Workers, examples: Examples
) -> Generator[FloorPoint, None, None]:
    """Yield the point after each run. Runs end in any order but are added by their numbers."""
    scheme.sigma(point.link.snr_db)  # measures the mean energy once, not in every worker
    require_stated_energy(scheme)
    began = time.monotonic() - point.seconds
    running: deque[Task[Run]] = deque()
    try:
        while not _is_done(point, stop):
            while len(running) < max(workers.slots(), 1):
                running.append(_submit(workers, scheme, point, point.runs + len(running)))
            run = running[0].result()
            running.popleft()
            examples[point.runs] = run.examples
            point = replace(point.extended(run), seconds=time.monotonic() - began)
            for unused in examples.keys() - {pattern.run for pattern in point.patterns}:
                del examples[unused]
            yield point
    finally:
        for task in running:
            task.cancel()


def run_floors(
    curves: Sequence[Curve],
    stop: StopRule,
    seed: int,
    workers: Workers,
    file: FloorFile | None,
    target: float = 0.0,
) -> Generator[tuple[Scheme, FloorPoint, Examples], None, None]:
    """Yield every point as it grows. A curve ends after its first estimate below `target`."""
    for curve in curves:
        for snr_db in sorted(curve.snrs_db):
            point = FloorPoint(FerPoint.unmeasured(curve.scheme, snr_db, seed))
            point, examples = file.resume(point) if file else point, Examples()
            yield curve.scheme, point, examples
            with closing(advance(curve.scheme, point, stop, workers, examples)) as growing:
                for point in growing:
                    if file:
                        file.store(point)
                    yield curve.scheme, point, examples
            if point.fer and point.fer < target:
                break


def save_patterns(
    scheme: Scheme, point: FloorPoint, examples: Examples, workers: Workers, folder: Path
) -> VectorSet:
    """Write one frame of each pattern, the likeliest first. Resumed runs are simulated again."""
    missing = sorted({pattern.run for pattern in point.patterns} - examples.keys())
    tasks = {run: _submit(workers, scheme, point, run) for run in missing}
    try:
        examples = examples | {run: task.result().examples for run, task in tasks.items()}
    finally:
        for task in tasks.values():
            task.cancel()
    snr_db = point.link.snr_db
    cases = (
        (pattern.name, frame_values(replayed(scheme, snr_db, examples[pattern.run][pattern.kind])))
        for pattern in point.patterns
    )
    return write_cases(scheme, folder, snr_db, None, cases)
