"""cosetshape floor"""

from collections.abc import Hashable, Sequence
from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Exit, Option

from cosetshape_cli.options import (
    Json,
    Overrides,
    Scheduler,
    Seed,
    WorkerCount,
    open_workers,
    require_rate,
)
from cosetshape_cli.output import (
    INTERRUPTED,
    MISMATCH,
    note,
    print_json,
    print_table,
    progress_bar,
)
from cosetshape_cli.points import (
    Ebn0s,
    MaxFrames,
    MaxSeconds,
    PointsFile,
    SchemeNames,
    Sweeps,
    TargetFer,
    asked_curves,
    failure_folders,
    label_cells,
    label_header,
    stop_rule,
    warn_of_outdated,
)

if TYPE_CHECKING:
    from cosetshape.measure.floor.estimate import FloorPoint

_SHOWN_PATTERNS = 5


def _name(point: "FloorPoint", swept: list[str]) -> str:
    link = point.link
    return f"{' '.join([link.scheme, *map(link.setting, swept)])} at {link.snr_db:g} dB"


def _content(point: "FloorPoint", swept: list[str]) -> dict[str, Any]:
    from cosetshape.measure.floor.floor_file import summary

    patterns = [
        {
            "name": pattern.name,
            "share": None if point.refusal else pattern.weight / point.total,
            "positions": pattern.positions,
        }
        for pattern in point.patterns
    ]
    columns = summary(point, swept)
    del columns["weights"], columns["checksum"]
    return columns | {"patterns": patterns}


def _print_points(points: Sequence["FloorPoint"], swept: list[str]) -> None:
    def row(point: "FloorPoint") -> list[str]:
        return [
            *label_cells(point.link, swept),
            str(point.frames),
            f"{point.families:.1f}",
            f"{point.fer:.2e}" if point.fer else "refused",
            "{:.1e}..{:.1e}".format(*point.interval) if point.interval else "-",
            f"{point.seconds:.1f}",
        ]

    header = [*label_header(swept), "frames", "families", "FER, lower estimate", "95% interval"]
    print_table([*header, "s"], map(row, points))
    for point in points:
        if point.patterns:
            print(f"\n{_name(point, swept)} ends in:")
        for pattern in point.patterns[:_SHOWN_PATTERNS]:
            share = "" if point.refusal else f"{pattern.weight / point.total:.0%}"
            where = f", as at bits {' '.join(map(str, pattern.positions))}"
            print(f"{share:>6}  {pattern.name}{where if pattern.positions else ''}")


def floor(
    schemes: SchemeNames,
    snr: Annotated[
        str | None,
        Option(
            metavar="DB",
            help="Es/N0 values in dB: a list such as 17,18, or a range such as 16:20:1.",
        ),
    ] = None,
    ebn0: Ebn0s = None,
    sweep: Sweeps = None,
    families: Annotated[
        int, Option(help="End a point when it is as precise as a count of this many errors.")
    ] = 50,
    max_frames: MaxFrames = 3e7,
    max_seconds: MaxSeconds = None,
    target_fer: TargetFer = None,
    seed: Seed = 0,
    workers: WorkerCount = None,
    scheduler: Scheduler = None,
    out: PointsFile = None,
    save_failures: Annotated[
        Path | None,
        Option(metavar="DIR", help="Write a failing frame of each error pattern as vectors."),
    ] = None,
    overrides: Overrides = None,
    json: Json = False,
) -> None:
    """Estimate frame error rates too low to count, and name the error patterns behind them."""
    from cosetshape import InputError
    from cosetshape.measure.floor.campaign import run_floors, save_patterns
    from cosetshape.measure.floor.estimate import ASSUMPTIONS, FEWEST_FAMILIES
    from cosetshape.measure.floor.floor_file import FloorFile
    from cosetshape.measure.floor.run import require_estimable
    from cosetshape.randomness.streams import require_count

    stop = stop_rule(require_count(families, "families", FEWEST_FAMILIES), max_frames, max_seconds)
    target = 0.0 if target_fer is None else require_rate("--target-fer", target_fer)
    require_count(seed, "seed")
    curves, swept = asked_curves(schemes, overrides or [], sweep or [], snr, ebn0)
    for curve in curves:
        require_estimable(curve.scheme)
    if snr is None and ebn0 is None:
        design = curves[0].scheme.design_snr_db
        raise InputError(f"--snr or --ebn0 is needed, such as --snr {design + 2:g},{design + 3:g}")
    folders = failure_folders(save_failures, curves, swept, seed) if save_failures else {}
    file = FloorFile(out, swept) if out else None
    warn_of_outdated(point.link for point in (file.points if file else ()))

    results: dict[Hashable, tuple[Any, FloorPoint, Any]] = {}
    notes, interrupted = [], False
    try:
        with open_workers(workers, scheduler) as pool, progress_bar() as bar:
            task = bar.add_task("starting", total=1)
            with closing(run_floors(curves, stop, seed, pool, file, target)) as updates:
                for scheme, point, examples in updates:
                    if point.runs:
                        results[point.key] = scheme, point, examples
                    share = max(point.families / families, point.frames / stop.max_frames)
                    counts = f"{point.families:.0f} families in {point.frames} frames"
                    bar.update(
                        task, completed=share, description=f"{_name(point, swept)}: {counts}"
                    )
            for key in filter(results.__contains__, folders):
                bar.update(task, description=f"writing {folders[key]}")
                if results[key][1].patterns:
                    saved = save_patterns(*results[key], pool, folders[key])
                    notes.append(f"{saved.folder}: {saved.frames} failing frames, one a pattern")
                else:
                    notes.append(f"{folders[key]} was not written: no frame failed")
    except KeyboardInterrupt:
        interrupted = True
        notes.append(f"interrupted; run it again to resume from {out}" if out else "interrupted")

    points = [point for _, point, _ in results.values()]
    if json:
        contents = [_content(point, swept) for point in points]
        print_json({"interrupted": interrupted, "assumptions": ASSUMPTIONS, "points": contents})
    else:
        _print_points(points, swept)
        print(f"\n{ASSUMPTIONS}")
    refused = [point for point in points if point.refusal]
    for point in refused:
        advice = "allow more frames" if point.total else "try a lower SNR"
        note(f"no figure for {_name(point, swept)}: {point.refusal}; {advice}")
    for text in notes:
        note(text)
    raise Exit(INTERRUPTED if interrupted else MISMATCH if refused else 0)
