"""What `cosim` prints. The public functions that print a report return the exit status."""

import shlex
from pathlib import Path
from typing import TYPE_CHECKING

from cosetshape_cli.cosim_soak import replay_command, saved_lines, soak_fields
from cosetshape_cli.options import open_vectors
from cosetshape_cli.output import INTERRUPTED, MISMATCH, note, print_json

if TYPE_CHECKING:
    from rich.progress import Progress

    from cosetshape import VectorSet
    from cosetshape_cosim.run.link import LinkReport
    from cosetshape_cosim.run.runner import Report
    from cosetshape_cosim.soak.runner import SoakReport


class CosimConsole:
    def __init__(self, bar: "Progress") -> None:
        self._bar, self.task = bar, bar.add_task("starting", total=None)

    def note(self, line: str) -> None:
        note(line)

    def progress(self, doing: str, done: int = 0, total: int | None = None) -> None:
        self._bar.update(self.task, description=doing, completed=done, total=total)

    def open_vectors(self, folder: Path) -> "VectorSet":
        return open_vectors(folder)


def print_findings(report: "Report") -> None:
    for line in *report.notes, *report.failures:
        print(line, flush=True)


def _print_report(report: "Report", item: str, replay: str | None) -> None:
    print_findings(report)
    _print_verdict(report, item, replay)


def _print_verdict(report: "Report", item: str, replay: str | None) -> None:
    if report.waves:
        print(f"waves: {report.waves}")
    elif replay and not report.passed:
        print(f"replay with waves: {replay}")
    for situation, (met, cases) in report.coverage.items():
        print(f"covered {met:5} of {cases:<6} {situation}")
    if report.latency is not None:
        print(f"latency {report.latency} cycles, a {item} every {report.cycles_per_item:g} cycles")
    if report.held is not None:
        noun = item if report.held == 1 else f"{item}s"
        print(f"with its output held, it takes {report.held} {noun}")
    for name, figure in report.figures.items():
        measured = "not seen" if figure["measured"] is None else f"{figure['measured']:.7g}"
        print(f"datasheet {name.replace('_', ' ')}: {figure['stated']:.7g}, measured {measured}")
    if error := report.llr_error:
        print(
            f"LLR error in units of the last bit: largest {error['largest']}, mean {error['mean']:.3g}"
        )
    if report.grade:
        print("this run", "\n".join(report.grade["text"]))
    counts = f"{report.checked} {item}s compared, {report.mismatches} mismatches"
    print(f"{'PASS' if report.passed else 'FAIL'}: {counts}, {report.cycles} cycles")


def print_soak(
    report: "SoakReport", shown: "SoakReport | None", item: str, arguments: list[str], json: bool
) -> int:
    """Print a soak's report, less the findings of `shown`, which were printed when it failed."""
    unsaved = report.failed_frame is not None and report.saved is None
    replay = None if unsaved else replay_command(arguments, report.saved)
    if json:
        print_json(
            {"passed": report.passed, **vars(report), **soak_fields(report), "replay": replay}
        )
    elif report.interrupted:
        print(*report.notes, f"{report.failures[0]}, with no mismatch so far", sep="\n")
    elif shown is None:
        _print_report(report, item, replay)
    else:
        print(*report.failures[len(shown.failures) :], *saved_lines(report), sep="\n")
        _print_verdict(report, item, replay)
    return INTERRUPTED if report.interrupted else 0 if report.passed else MISMATCH


def print_core(report: "Report", item: str, arguments: list[str], json: bool) -> int:
    kept = (word for word in arguments if word not in ("--waves", "--json"))
    replay = shlex.join(["cosetshape", *kept, "--waves"])
    if json:
        print_json({"passed": report.passed, **vars(report), "replay": replay})
    else:
        _print_report(report, item, replay)
    return 0 if report.passed else MISMATCH


def print_link(snr: str, report: "LinkReport", json: bool) -> int:
    from cosetshape.support.ranges import format_ranges

    if not report.model_errors:
        note(f"note: no frame fails at {snr}, so only good frames were compared")
    if json:
        print_json({"passed": report.passed, **vars(report)})
        return 0 if report.passed else MISMATCH
    for line in *report.notes, *report.failures:
        print(line)
    if not report.passed:
        print("to locate it, run each core's own bench with --vectors and the folder above")
    for name, errors in ("model", report.model_errors), ("RTL", report.rtl_errors):
        print(f"{name:5} loses {len(errors)} frames at {snr}: {format_ranges(errors, ', ')}")
    counts = f"{report.checked} frames compared, {report.mismatches} mismatches"
    print(f"{'PASS' if report.passed else 'FAIL'}: {counts}, {report.cycles} cycles")
    return 0 if report.passed else MISMATCH
