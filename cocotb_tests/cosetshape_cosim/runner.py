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


def run_bench(
    core: Core,
    design: Design,
    vectors: VectorSet,
    folder: Path,
    simulator: str,
    *,
    waves: bool = False,
    seed: int = 0,
    progress: Callable[[int, int], None] = lambda compared, items: None,
) -> Report:
    """Drive any design that stands for `core`. The files of the run go to `folder`."""
    timing = Timing(core.latency, core.cycles_per_item, core.capacity, exact=design.timed)
    job = Job(design.ports, items_for(core, vectors), timing, seed, stop_at_mismatch=waves)
    if not job.items:
        return Report([f"no {core.item} to compare"])
    try:
        built = build(design, simulator, waves)
    except BuildError as error:
        return Report([f"{simulator} cannot build the design:\n{_tail(str(error))}"])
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
    outcome, failures = _judge(core, job, folder, trouble)
    return Report(
        failures,
        checked=len(outcome.compared | outcome.wrong),
        mismatches=len(outcome.wrong),
        cycles=outcome.cycles,
        latency=outcome.latency,
        cycles_per_item=outcome.cycles_per_item,
        waves=folder / WAVES_FILES[simulator] if waves else None,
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
