"""Build a design, run the bench on it, and judge what comes back."""

import os
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

from cocotb_tools.check_results import get_results

from cosetshape import InputError, VectorSet
from cosetshape_cosim.coverage import Coverage, measure_coverage
from cosetshape_cosim.designs import Design, standard_design
from cosetshape_cosim.diagnosis import describe
from cosetshape_cosim.job import (
    HEARTBEAT_FILE,
    JOB_FILE,
    OUTCOME_FILE,
    Item,
    Job,
    Outcome,
    Timing,
    load,
    save,
)
from cosetshape_cosim.launch import LOG_FILE, RESULTS_FILE, WAVES_FILES, launch
from cosetshape_cosim.simulators import BuildError, build
from cosetshape_cosim.stimulus import items_for
from cosetshape_hdl import to_verilog
from cosetshape_hdl.core import Core

RUN_FILES = {JOB_FILE, OUTCOME_FILE, HEARTBEAT_FILE, LOG_FILE, RESULTS_FILE, *WAVES_FILES.values()}

Progress = Callable[[int, int], None]
"""Told how many items have been compared, and how many there are."""


@dataclass(frozen=True)
class Report:
    """`checked` counts distinct blocks or frames compared, and `mismatches` those that differ."""

    failures: list[str]
    checked: int = 0
    mismatches: int = 0
    cycles: int = 0
    latency: int | None = None
    cycles_per_item: float | None = None
    waves: Path | None = None
    coverage: Coverage = field(default_factory=dict)

    @property
    def passed(self) -> bool:
        return not self.failures


def _tail(text: str, lines: int = 15) -> str:
    return "\n".join(f"  {line}" for line in text.strip().splitlines()[-lines:])


def _judge(core: Core, job: Job, folder: Path, trouble: str | None) -> tuple[Outcome, list[str]]:
    if not (folder / OUTCOME_FILE).exists() or not (folder / RESULTS_FILE).exists():
        log = (folder / LOG_FILE).read_text(errors="replace")
        cause = trouble or "the simulation ended before the bench did"
        return Outcome(), [f"{cause}; the end of {folder / LOG_FILE}:\n{_tail(log)}"]
    outcome = load(Outcome, folder / OUTCOME_FILE)
    failures = [describe(core, job.items[found.item], found) for found in outcome.first_mismatches]
    if outcome.violation:
        failures.append(f"cycle {outcome.cycles}, {outcome.phase}: {outcome.violation}")
    if failures:
        return outcome, failures
    if trouble:
        return outcome, [f"{trouble}; see {folder / LOG_FILE}"]
    if not outcome.compared or len(outcome.compared) < len(job.items):
        return outcome, [f"{len(outcome.compared)} of {len(job.items)} {core.item}s were compared"]
    if get_results(folder / RESULTS_FILE) != (1, 0):
        return outcome, [f"cocotb did not report one passed test; see {folder / LOG_FILE}"]
    return outcome, []


def job_for(core: Core, design: Design, items: list[Item], seed: int, waves: bool) -> Job:
    if "table" not in design.ports.inputs.fields:
        items = [item for item in items if not item.opening]
    latencies = sorted(item.latency for item in items if item.latency)
    usual = 2 * latencies[len(latencies) // 2] if latencies else None
    timing = Timing(core.latency, core.cycles_per_item, core.capacity, design.timed, usual)
    return Job(design.ports, items, timing, seed, stop_at_mismatch=waves)


def run_job(
    core: Core, design: Design, job: Job, folder: Path, simulator: str, progress: Progress
) -> tuple[Outcome, list[str]]:
    """Return what the bench saw, and each failure in words. The run's files go to `folder`."""
    if not job.items:
        return Outcome(), [f"no {core.item} to compare"]
    waves = job.stop_at_mismatch
    try:
        built = build(design, simulator, waves)
    except BuildError as error:
        return Outcome(), [f"{simulator} cannot build the design:\n{_tail(str(error))}"]
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for name in RUN_FILES:
            (folder / name).unlink(missing_ok=True)
        save(job, folder / JOB_FILE)
    except OSError as error:
        raise InputError(f"{folder}: cannot be written: {error.strerror}") from None
    trouble = launch(
        simulator,
        built,
        design.top,
        folder.resolve(),
        waves,
        lambda done: progress(done, len(job.items)),
    )
    return _judge(core, job, folder, trouble)


def run_bench(
    core: Core,
    design: Design,
    vectors: VectorSet,
    folder: Path,
    simulator: str,
    *,
    waves: bool = False,
    seed: int = 0,
    progress: Progress = lambda compared, items: None,
) -> Report:
    """Drive any design that stands for `core` through the standard bench."""
    job = job_for(core, design, items_for(core, vectors), seed, waves)
    outcome, failures = run_job(core, design, job, folder, simulator, progress)
    of_the_set = {number for number in outcome.compared if not job.items[number].opening}
    picture = folder / WAVES_FILES[simulator]
    return Report(
        failures,
        checked=len(of_the_set | outcome.wrong),
        mismatches=len(outcome.wrong),
        cycles=outcome.cycles,
        latency=outcome.latency,
        cycles_per_item=outcome.cycles_per_item,
        waves=picture if waves and picture.exists() else None,
        coverage=measure_coverage(core, vectors, job, outcome) if outcome.finished else {},
    )


def cosimulate(
    core: Core,
    vectors: VectorSet,
    folder: str | os.PathLike[str],
    *,
    simulator: str = "verilator",
    waves: bool = False,
    seed: int = 0,
) -> Report:
    """Drive a core's Verilog from a vector set. `seed` decides the stalls."""
    design = standard_design(core, to_verilog(core))
    return run_bench(core, design, vectors, Path(folder), simulator, waves=waves, seed=seed)
