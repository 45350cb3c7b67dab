"""cosetshape reproduce"""

from contextlib import closing
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Exit, Option

from cosetshape_cli.options import (
    BUILD,
    Json,
    Scheduler,
    Seed,
    WorkerCount,
    open_workers,
    parse_names,
)
from cosetshape_cli.output import INTERRUPTED, note, print_json, print_table, progress_bar

if TYPE_CHECKING:
    from cosetshape import FerPoint
    from cosetshape.paper.plan import Figure

_REPORT, _POINTS = "report.md", "fer.csv"


def _figures(only: str | None, quick: bool) -> list["Figure"]:
    from cosetshape.paper.plan import FAMILIES, FIGURES

    families = parse_names("--only", only, FAMILIES) if only else FAMILIES
    return [each.quickly() if quick else each for each in FIGURES if each.family in families]


def _claim_files(out: Path, figures: list["Figure"]) -> None:
    """Check that the report and the pictures may be overwritten.

    `plot` draws the same kind of picture, so one counts as ours only if our report is beside it.
    """
    from cosetshape.paper.report import MARK
    from cosetshape.plots.picture_files import is_own_picture
    from cosetshape.support.files import read_bytes
    from cosetshape.support.guard import claim_file

    def is_report(file: Path) -> bool:
        return MARK.encode() in read_bytes(file)[:200]

    def is_figure(file: Path) -> bool:
        return is_report(out / _REPORT) and is_own_picture(file, "reproduce")

    claim_file(out / _REPORT, is_report, "`cosetshape reproduce`")
    for figure in figures:
        claim_file(out / f"{figure.name}.png", is_figure, "`cosetshape reproduce`")


def reproduce(
    out: Annotated[
        Path,
        Option(metavar="DIR", help="The folder for the results. An earlier run there is resumed."),
    ] = BUILD / "paper",
    quick: Annotated[
        bool,
        Option(
            "--quick", help="Take only a few minutes: count fewer errors, at higher error rates."
        ),
    ] = False,
    only: Annotated[
        str | None,
        Option(
            metavar="A,B",
            help="Run only these code lengths: short, medium or long.",
            show_default="all",
        ),
    ] = None,
    seed: Seed = 0,
    workers: WorkerCount = None,
    scheduler: Scheduler = None,
    json: Json = False,
) -> None:
    """Measure the paper's tables and figures again."""
    from cosetshape.measure.campaign import run_curves
    from cosetshape.measure.curves import group_curves
    from cosetshape.measure.fer_file import FerFile
    from cosetshape.paper import report
    from cosetshape.plots import canvas, waterfalls
    from cosetshape.randomness.streams import require_count
    from cosetshape.support.files import write_atomically

    figures = _figures(only, quick)
    require_count(seed, "seed")
    _claim_files(out, figures)
    file = FerFile(out / _POINTS)
    measured: list[tuple[Figure, list[list[FerPoint]]]] = []
    try:
        with open_workers(workers, scheduler) as pool, progress_bar() as bar:
            task = bar.add_task("starting", total=sum(len(figure.runs) for figure in figures))
            for figure in figures:
                repeated = (curves for each, curves in measured if each.name in figure.extends)
                latest = {
                    point.key: point for each in repeated for curve in each for point in curve
                }
                for run in figure.runs:
                    points = run_curves(
                        [run.curve], run.stop, seed, pool, file, figure.target, figure.bits
                    )
                    with closing(points):
                        for _, point in points:
                            latest[point.key] = point
                            counts = f"{point.frame_errors} errors in {point.frames} frames"
                            bar.update(
                                task, description=f"{run.preset} at {point.snr_db:g} dB: {counts}"
                            )
                    bar.advance(task)
                measured.append((figure, group_curves(latest.values())))
    except KeyboardInterrupt:
        note(f"interrupted; run it again to resume from {out / _POINTS}")
        raise Exit(INTERRUPTED) from None

    rows = report.rows_of(measured)
    write_atomically(out / _REPORT, report.markdown(measured, rows, quick, seed).encode())
    for figure, curves in measured:
        title = f"{figure.title} (quick run)" if quick else figure.title
        axes = waterfalls.waterfall(curves, bits=figure.bits, bounds=figure.bounds, title=title)
        canvas.save_plot(axes, out / f"{figure.name}.png")
    if json:
        print_json({"out": out, "quick": quick, "rows": list(map(asdict, rows))})
        return
    print_table(report.HEADER, map(report.cells, rows))
    print(out / _REPORT)
