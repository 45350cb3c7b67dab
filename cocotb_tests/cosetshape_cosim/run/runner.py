"""Build a design, run the bench on it, and judge what comes back."""

import os
from collections.abc import Callable, Mapping, Sequence
from contextlib import nullcontext
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from cosetshape import InputError, VectorSet
from cosetshape.vectors.faults.aiming import Aim
from cosetshape.vectors.mode_writer import ModeAim
from cosetshape_cosim.benches.bench import Coverage
from cosetshape_cosim.benches.registry import bench_of, items_for
from cosetshape_cosim.drivers.items import Item
from cosetshape_cosim.run import limits
from cosetshape_cosim.run.coverage import stream_coverage
from cosetshape_cosim.run.designs import Design, standard_design
from cosetshape_cosim.run.figures import Figures, figure_report
from cosetshape_cosim.run.folder import clear_earlier_run
from cosetshape_cosim.run.job import (
    JOB_FILE,
    Job,
    Outcome,
    Timing,
    save,
)
from cosetshape_cosim.run.launch import launch
from cosetshape_cosim.run.simulators.arguments import NO_ARGUMENTS, Arguments
from cosetshape_cosim.run.simulators.passed_on import SIMULATION_FOLDER
from cosetshape_cosim.run.simulators.registry import build, require_simulator
from cosetshape_cosim.run.simulators.simulator import BuildError, Simulator
from cosetshape_cosim.run.verdict import judge
from cosetshape_hdl import to_verilog
from cosetshape_hdl.core import Core

_BENCH_MODULE = "cosetshape_cosim.run.entry"

Progress = Callable[[int, int], None]
"""Called with the number of items compared so far, and the total."""


@dataclass(frozen=True)
class Report:
    """The result of a co-simulation.

    Attributes:
        passed: Whether there are no failures.
        failures: A message for each failure.
        checked: The distinct blocks or frames compared.
        mismatches: How many of those differ from the model.
        cycles: Clock cycles simulated.
        coverage: For each kind of situation, the cases met and the cases that there are.
        notes: How a design was driven, and what a pass does not show.
        figures: For each figure of our core's datasheet, its `stated` and its `measured` value.
        grade: For a run that passes: how many faults are `listed`, how many it would have `caught`,
            and those that it `missed`.
        llr_error: For a demapper with a tolerance: its `largest` and `mean` absolute error, in LSBs.

    Example:
        >>> Report(failures=["the design hangs"]).passed
        False
    """

    failures: list[str]
    checked: int = 0
    mismatches: int = 0
    cycles: int = 0
    latency: int | None = None
    cycles_per_item: float | None = None
    waves: Path | None = None
    coverage: Coverage = field(default_factory=dict)
    held: int | None = None
    notes: list[str] = field(default_factory=list)
    figures: Figures = field(default_factory=dict, kw_only=True)
    grade: dict[str, Any] | None = field(default=None, kw_only=True)
    llr_error: dict[str, float] | None = field(default=None, kw_only=True)

    @property
    def passed(self) -> bool:
        return not self.failures


def job_for(core: Core, design: Design, items: list[Item], seed: int, waves: bool) -> Job:
    bench = bench_of(core)
    if "table" not in design.ports.inputs.fields:
        items = bench.without_tables(items)
    latencies = sorted(item.latency for item in items if item.latency and not item.once)
    usual = 2 * latencies[len(latencies) // 2] if latencies else None
    if core.modes:
        usual = 2 * sorted(len(item.inputs) + len(item.outputs) for item in items)[len(items) // 2]
    exact = design.timed and core.states_timing
    timing = Timing(core.latency, core.cycles_per_item, core.capacity, exact, usual)
    bounds = limits.limits_for(core.latency + core.cycles_per_item, design.timed)
    patience = design.ports.patience or max(bounds.patience, bench.patience)
    bounds = replace(bounds, patience=patience)
    return Job(design.ports, items, timing, seed, waves, bounds, replays_wrong=bench.diagnoses)


def cannot_build(design: Design, simulator: str, error: BuildError) -> str:
    return f"{simulator} cannot build the design:\n{design.in_users_terms(error.excerpt())}"


def run_job(
    core: Core, design: Design, job: Job, folder: Path, tool: Simulator, progress: Progress
) -> tuple[Outcome, list[str]]:
    """Return what the bench saw, and each failure in words. The run's files go to `folder`."""
    if not job.items:
        return Outcome(), [f"no {core.item} to compare"]
    waves = job.stop_at_mismatch
    tool.require_languages(design.sources)
    try:
        built = build(design, tool, waves)
    except BuildError as error:
        return Outcome(), [cannot_build(design, tool.name, error)]
    try:
        folder.mkdir(parents=True, exist_ok=True)
        clear_earlier_run(folder, tool)
        save(job, folder / JOB_FILE)
    except OSError as error:
        raise InputError(f"{folder}: cannot be written: {error.strerror}") from None
    place = folder.resolve()
    with tool.recording_waves(place) if waves else nullcontext([]) as plusargs:
        calls = tool.runner_calls(design, built, place, waves)
        calls["test"]["plusargs"] = [*calls["test"]["plusargs"], *plusargs]
        trouble = launch(
            tool, calls, _BENCH_MODULE, place, lambda done: progress(done, len(job.items))
        )
    return judge(core, design, job, tool, folder, trouble)


def _error_sizes(errors: Mapping[int, int]) -> dict[str, float] | None:
    total = sum(size * count for size, count in errors.items())
    return {"largest": max(errors), "mean": total / sum(errors.values())} if errors else None


def run_bench(
    core: Core,
    design: Design,
    vectors: VectorSet,
    folder: Path,
    simulator: str,
    *,
    waves: bool = False,
    seed: int = 0,
    arguments: Arguments = NO_ARGUMENTS,
    progress: Progress = lambda compared, items: None,
    aim: Aim | ModeAim | None = None,
) -> Report:
    """Drive any design that stands for `core` through the standard bench. `aim` built the set."""
    job = job_for(core, design, items_for(core, vectors), seed, waves)
    bench, tool = bench_of(core), require_simulator(simulator, arguments)
    outcome, failures = run_job(core, design, job, folder, tool, progress)
    of_the_set = {number for number in outcome.compared if not job.items[number].opening}
    if outcome.alone:
        failures += bench.diagnose(vectors, job.items, outcome.alone, folder)
    figures, notes = figure_report(core, job.items, outcome)
    notes += [] if design.timed else bench.notes(vectors, design.ports)
    picture = folder / (tool.waves_file or SIMULATION_FOLDER)
    coverage = {}
    if outcome.finished:
        met = bench.coverage(vectors, outcome.compared) | stream_coverage(job, outcome)
        coverage = {situation: counts for situation, counts in met.items() if counts[1]}
    return Report(
        failures,
        checked=len(of_the_set | outcome.wrong),
        mismatches=len(outcome.wrong),
        cycles=outcome.cycles,
        latency=outcome.latency,
        cycles_per_item=outcome.cycles_per_item,
        waves=picture if waves and picture.exists() else None,
        coverage=coverage,
        held=outcome.held,
        notes=notes + tool.notes,
        figures=figures,
        grade=None if failures else bench.grade(vectors, design.ports, aim).as_json(),
        llr_error=_error_sizes(outcome.errors),
    )


def cosimulate(
    core: Core,
    vectors: VectorSet,
    folder: str | os.PathLike[str],
    *,
    simulator: str = "verilator",
    waves: bool = False,
    seed: int = 0,
    compile_args: str | Sequence[str] = (),
    sim_args: str | Sequence[str] = (),
) -> Report:
    """Drive a core's Verilog from a vector set, through the standard bench.

    Args:
        core: One of the cores of `cosetshape_hdl`.
        vectors: A set of the core's scheme.
        folder: Gets the run's log and waves.
        simulator: "verilator" or "icarus"; on Windows, "icarus". Others that cocotb's runner knows
            are untested.
        waves: Record waves, and stop at the first mismatch.
        seed: Decides the stalls.
        compile_args: Further arguments for the compiler: a list of words, or one string.
        sim_args: Likewise, for the simulation.

    Example:
        >>> scheme = cs.load_scheme("M3")
        >>> report = cosimulate(Selector(scheme), cs.write_vectors(scheme, "golden"), "run")
        >>> report.passed, report.checked
        (True, 48)
    """
    design = standard_design(core, to_verilog(core))
    arguments = Arguments.given(compile_args, sim_args)
    return run_bench(
        core, design, vectors, Path(folder), simulator, waves=waves, seed=seed, arguments=arguments
    )
