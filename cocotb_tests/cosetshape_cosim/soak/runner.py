"""A soak run: the standard bench once, then many random frames, and a replay of any failure."""

import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Protocol

from cosetshape import InputError, VectorSet
from cosetshape.vectors.faults.aiming import Aim
from cosetshape.vectors.mode_writer import ModeAim
from cosetshape_cosim.benches.registry import bench_of, items_for
from cosetshape_cosim.drivers.batch import Items
from cosetshape_cosim.run.designs import Design
from cosetshape_cosim.run.figures import figure_report
from cosetshape_cosim.run.folder import SOAK_LOG_FILE
from cosetshape_cosim.run.job import Job
from cosetshape_cosim.run.runner import Report, cannot_build, job_for
from cosetshape_cosim.run.simulators.arguments import NO_ARGUMENTS, Arguments
from cosetshape_cosim.run.simulators.registry import build
from cosetshape_cosim.run.simulators.simulator import BuildError
from cosetshape_cosim.run.verdict import failures_in, shortfall
from cosetshape_cosim.soak.build import CompiledBench
from cosetshape_cosim.soak.mode_frames import FrameSource, frame_source
from cosetshape_cosim.soak.phases import SoakPhases
from cosetshape_cosim.soak.replay import Incident, Replay, save_replay
from cosetshape_cosim.soak.session import Session
from cosetshape_hdl.core import Core


@dataclass(frozen=True)
class SoakReport(Report):
    """A soak's report. If the standard bench failed, no soak ran, and the counts are that bench's."""

    frames: int = 0
    """The number of frames that came out right."""
    seconds: float = 0.0
    failed_frame: int | None = None
    saved: Replay | None = None
    interrupted: bool = False


class Watcher(Protocol):
    def stage(self, words: str) -> None: ...
    def progress(self, frames: int, cycles: int) -> None: ...


class Soak:
    """Sends `frames` frames through a design that has passed the standard bench."""

    def __init__(self, session: Session, job: Job, source: FrameSource, frames: int) -> None:
        self._session, self._source, self._frames = session, source, frames
        # A trace needs the reference decoder, which is far slower than the RTL.
        self._job = replace(job, ports=replace(job.ports, trace=None))
        self._per_frame = 1

    def _batches(self) -> Iterator[Items]:
        bench = bench_of(self._session.core)
        for chunk in self._source.chunks(range(self._frames)):
            batch = bench.batch(chunk)
            self._per_frame = max(len(batch) // chunk.frames, 1)
            yield batch

    def _label(self, number: int) -> str:
        frame, place = divmod(number, self._per_frame)
        part = "block" if self._session.core.item == "block" else "codeword"
        return f"frame {frame} of the soak" + f", its {part} {place}" * (self._per_frame > 1)

    def _failures(self, phases: SoakPhases) -> list[str]:
        core, outcome = self._session.core, phases.outcome
        items = {number: phases.item(number) for number in outcome.wrong}
        for number in (number for number in items if number >= phases.offset):
            items[number] = replace(items[number], label=self._label(number - phases.offset))
        oldest = min(phases.compared // self._per_frame, self._frames - 1)
        located = replace(outcome, phase=f"in frame {oldest} of the soak")
        return failures_in(core, items, located)

    def run(self, log: Path, watcher: Watcher) -> tuple[SoakReport, Incident | None]:
        session, start, interrupted = self._session, time.monotonic(), False
        with session.powered(self._job, log) as harness:
            phases = SoakPhases(harness, self._job, self._batches())
            harness.process.on_wait = lambda: watcher.progress(
                phases.compared // self._per_frame, harness.process.counters.cycle
            )
            try:
                session.complete(phases, harness)
            except KeyboardInterrupt:
                interrupted = True
            counters = harness.process.counters
        outcome, compared, total = phases.outcome, phases.compared, self._frames * self._per_frame
        failures = self._failures(phases) + session.log_failures(harness, log)
        too_few = shortfall(session.core, compared, total)
        if interrupted:
            too_few = [f"interrupted after {compared // self._per_frame} of {self._frames} frames"]
        report = SoakReport(
            failures or too_few,
            checked=compared + len(outcome.wrong),
            mismatches=len(outcome.wrong),
            cycles=counters.cycle,
            frames=compared // self._per_frame,
            seconds=time.monotonic() - start,
            interrupted=interrupted and not failures,
        )
        if not failures:
            return report, None
        mismatch = next(iter(outcome.first_mismatches), None)
        # Frames that give nothing may lie between the last right one and the wrong one.
        compared = max(compared, mismatch.item - phases.offset if mismatch else 0)
        newest = compared + counters.items_in - counters.items_out
        return report, Incident(
            min(compared, total - 1),
            min(newest, total - 1),
            self._per_frame,
            counters.cycle,
            mismatch,
            outcome.violation,
        )


def run_soak(
    core: Core,
    design: Design,
    vectors: VectorSet,
    frames: int,
    folder: Path,
    watcher: Watcher,
    arguments: Arguments = NO_ARGUMENTS,
    aim: Aim | ModeAim | None = None,
    on_failure: Callable[[SoakReport], None] = lambda report: None,
) -> SoakReport:
    """Run the standard bench on `vectors`, and then a soak of `frames` frames.

    The soak takes its SNR and its seed from `vectors`, which `aim` built.
    `on_failure` gets the report before the search for a replay, which may take long.
    """
    seed, log, bench = vectors.manifest["seed"] or 0, folder / SOAK_LOG_FILE, bench_of(core)
    job = job_for(core, design, items_for(core, vectors), seed, waves=True)
    if any(item.tolerance for item in job.items):
        raise InputError(
            "--soak compares exactly; allowed with a tolerance: the standard bench, which sends every sample"
        )
    try:
        built = build(design, CompiledBench().with_arguments(arguments), waves=False)
    except BuildError as error:
        return SoakReport([cannot_build(design, "verilator", error)])
    session = Session(core, design, built, arguments.sim)
    watcher.stage("running the standard bench")
    try:
        outcome, failures = session.standard_bench(job, log)
    except KeyboardInterrupt:
        return SoakReport(["interrupted in the standard bench"], interrupted=True)
    notes = [] if design.timed else bench.notes(vectors, design.ports)
    if failures:
        # The run ends at its first wrong value, so only the phase can hint at a lost beat or a bad reset.
        phase = "" if outcome.finished else f" {outcome.phase}"
        return SoakReport(
            failures,
            checked=sum(
                not job.items[number].opening for number in outcome.compared | outcome.wrong
            ),
            mismatches=len(outcome.wrong),
            cycles=outcome.cycles,
            notes=[*notes, f"the standard bench fails{phase}, so the soak did not begin"],
        )
    notes.append(f"the standard bench passes, in {outcome.cycles} cycles")
    watcher.stage(f"soaking {frames} frames")
    source = frame_source(vectors, seed, bench.harsh_entry)
    job = replace(job, timing=outcome.measured or job.timing)
    report, incident = Soak(session, job, source, frames).run(log, watcher)
    report = replace(
        report,
        latency=outcome.latency,
        cycles_per_item=outcome.cycles_per_item,
        held=outcome.held,
        figures=figure_report(core, job.items, outcome)[0],
        notes=notes,
    )
    if incident is None:
        return replace(
            report,
            grade=bench.grade(vectors, design.ports, aim).as_json() if report.passed else None,
        )

    def on_trial(span: range) -> None:
        tried = f"frames {span[0]} to {span[-1]}" if len(span) > 1 else "it alone"
        watcher.stage(f"frame {incident.frame} fails; trying a replay of {tried}")

    on_failure(report := replace(report, failed_frame=incident.frame))
    try:
        return replace(report, saved=save_replay(session, job, source, incident, folder, on_trial))
    except InputError as error:
        # Still report the failure, which may have taken hours to find.
        return replace(report, failures=[*report.failures, f"it was not saved: {error}"])
