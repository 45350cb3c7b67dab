"""Turns a run's outcome and log into failure messages."""

import textwrap
from collections.abc import Mapping, Sequence
from pathlib import Path

from cosetshape_cosim.benches.registry import bench_of
from cosetshape_cosim.drivers.items import Item, Mismatch
from cosetshape_cosim.drivers.ports import PERIOD_NS
from cosetshape_cosim.run.designs import Design
from cosetshape_cosim.run.figures import broken_figures
from cosetshape_cosim.run.job import OUTCOME_FILE, Job, Outcome, load
from cosetshape_cosim.run.launch import LOG_FILE, RESULTS_FILE
from cosetshape_cosim.run.port_check import polarity_hint
from cosetshape_cosim.run.simulators.simulator import Simulator
from cosetshape_hdl.core import Core

_SHOWN_ERRORS, SHOWN_LOG_LINES = 3, 15
ENDED_EARLY = "the simulation ended before the bench did"


def _indented(lines: list[str]) -> str:
    return textwrap.indent("\n".join(lines), "  ")


def _describe(core: Core, item: Item, mismatch: Mismatch) -> str:
    beat = f", beat {mismatch.beat}" if len(item.outputs) > 1 and not mismatch.in_trace else ""
    when = f"cycle {mismatch.cycle} ({mismatch.cycle * PERIOD_NS - PERIOD_NS // 2} ns)"
    details = _indented(bench_of(core).explain(item, mismatch))
    return f"mismatch in {item.label}{beat} at {when}\n{details}"


def design_errors(design: Design, simulator: Simulator, log: str) -> list[str]:
    errors = simulator.design_error.findall(log)
    if not errors:
        return []
    shown = design.in_users_terms(_indented(errors[:_SHOWN_ERRORS]))
    more = len(errors) - _SHOWN_ERRORS
    rest = f"\n  and {more} more" if more > 0 else ""
    return [f"the design's own check failed:\n{shown}{rest}"]


def log_tail(log_file: Path, log: str) -> str:
    return f"the end of {log_file}:\n{_indented(log.strip().splitlines()[-SHOWN_LOG_LINES:])}"


def failures_in(
    core: Core,
    items: Sequence[Item] | Mapping[int, Item],
    outcome: Outcome,
    hint: str | None = None,
) -> list[str]:
    """An outcome's failure messages. `hint` is added if a rule broke before anything was compared."""
    failures = [_describe(core, items[each.item], each) for each in outcome.first_mismatches]
    if outcome.violation:
        failures.append(f"cycle {outcome.cycles}, {outcome.phase}: {outcome.violation}")
        if not outcome.compared and hint:
            failures.append(hint)
    if outcome.finished and outcome.bursts and isinstance(items, Sequence):
        failures += broken_figures(core, items, outcome)
    return failures


def shortfall(core: Core, compared: int, due: int) -> list[str]:
    if compared and compared >= due:
        return []
    return [f"{compared} of {due} {core.item}s were compared"]


def judge(
    core: Core, design: Design, job: Job, simulator: Simulator, folder: Path, trouble: str | None
) -> tuple[Outcome, list[str]]:
    """Read a finished run's outcome and failures. `trouble` is what went wrong with the simulator itself."""
    from cocotb_tools.check_results import get_results

    log_file = folder / LOG_FILE
    log = log_file.read_text("utf-8", "replace")
    failures = design_errors(design, simulator, log)
    if not (folder / OUTCOME_FILE).exists() or not (folder / RESULTS_FILE).exists():
        return Outcome(), failures or [f"{trouble or ENDED_EARLY}; {log_tail(log_file, log)}"]
    outcome = load(Outcome, folder / OUTCOME_FILE)
    failures += failures_in(core, job.items, outcome, polarity_hint(design.ports))
    if failures:
        return outcome, failures
    if trouble:
        return outcome, [f"{trouble}; see {log_file}"]
    if too_few := shortfall(core, len(outcome.compared), len(job.items)):
        return outcome, too_few
    if get_results(folder / RESULTS_FILE) != (1, 0):
        return outcome, [f"cocotb did not report one passed test; see {log_file}"]
    return outcome, []
