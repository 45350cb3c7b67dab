"""cosetshape fer"""

from collections.abc import Hashable, Iterable, Sequence
from contextlib import closing
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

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
from cosetshape_cli.output import INTERRUPTED, note, print_json, print_table, progress_bar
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
    from cosetshape import FerPoint, Scheme
    from cosetshape.measure.format_floors import FormatFloor


def _print_points(points: Sequence["FerPoint"], swept: list[str]) -> None:
    def row(point: "FerPoint") -> list[str]:
        low, high = point.interval
        return [
            *label_cells(point, swept),
            str(point.frames),
            str(point.frame_errors),
            f"{point.fer:.2e}",
            f"{low:.1e}..{high:.1e}" if point.frame_errors else f"<{high:.1e}",
            f"{point.ber:.1e}",
            f"{point.mean_iterations:.2f}",
            str(point.tally.undetected_errors),
            "/".join(f"{100 * share:.2g}" for share in point.saturation.values()) or "-",
            f"{point.seconds:.1f}",
        ]

    header = [*label_header(swept), "frames", "errors"]
    header += ["FER", "95% interval", "BER", "iter", "undet", "sat% s/l/p", "s"]
    print_table(header, map(row, points))


def _format_floors(
    results: Iterable[tuple["Scheme", "FerPoint"]],
) -> list[tuple["FerPoint", "FormatFloor"]]:
    """The error floors that the fixed-point formats cause, each with a point that names its curve."""
    from cosetshape.measure.format_floors import find_format_floor

    curves: dict[Scheme, list[FerPoint]] = {}
    for scheme, point in results:
        curves.setdefault(scheme, []).append(point)
    found = [(points[0], find_format_floor(scheme, points)) for scheme, points in curves.items()]
    return [(point, floor) for point, floor in found if floor]


def _floor_note(point: "FerPoint", floor: "FormatFloor", swept: list[str]) -> str:
    curve = ", ".join([point.scheme, *(f"{key}={point.setting(key)}" for key in swept)])
    snrs = ", ".join(f"{snr_db:.2f}" for snr_db in floor.snrs_db)
    options = " ".join(f"--set {key}={value}" for key, value in floor.advice.items())
    advice = (
        f"Try {options}, which decodes {floor.decoded_with_advice} of them."
        if floor.advice
        else "Try more integer and fractional bits for samples, LLRs, messages and posteriors."
    )
    return (
        f"note: {curve}: the fixed-point formats cause the errors at SNR {snrs} dB: floating point "
        f"decodes {floor.decoded_in_float} of {floor.frames} failing frames, even with more noise. "
        f"{advice}"
    )


def fer(
    schemes: SchemeNames,
    snr: Annotated[
        str | None,
        Option(
            metavar="DB",
            help="Es/N0 values in dB: a list such as 14,14.5, or a range such as 13:15:0.25. "
            "For a mode set, values that start with a sign count from each mode's design SNR.",
            show_default="around the design SNR",
        ),
    ] = None,
    ebn0: Ebn0s = None,
    sweep: Sweeps = None,
    errors: Annotated[int, Option(help="End a point at this many frame errors.")] = 100,
    max_frames: MaxFrames = 1e6,
    max_seconds: MaxSeconds = None,
    target_fer: TargetFer = None,
    seed: Seed = 0,
    workers: WorkerCount = None,
    scheduler: Scheduler = None,
    out: PointsFile = None,
    save_failures: Annotated[
        Path | None, Option(metavar="DIR", help="Write the first 100 failing frames as vectors.")
    ] = None,
    overrides: Overrides = None,
    json: Json = False,
) -> None:
    """Measure frame error rates."""
    from cosetshape.measure import failures
    from cosetshape.measure.campaign import run_curves
    from cosetshape.measure.fer_file import FerFile, summary
    from cosetshape.randomness.streams import require_count

    stop = stop_rule(errors, max_frames, max_seconds)
    target = 0.0 if target_fer is None else require_rate("--target-fer", target_fer)
    require_count(seed, "seed")
    curves, swept = asked_curves(schemes, overrides or [], sweep or [], snr, ebn0, takes_sets=True)
    folders = failure_folders(save_failures, curves, swept, seed) if save_failures else {}
    file = FerFile(out, swept) if out else None
    warn_of_outdated(file.points if file else ())

    results: dict[Hashable, tuple[Scheme, FerPoint]] = {}
    floors: list[tuple[FerPoint, FormatFloor]] = []
    interrupted = False
    try:
        with open_workers(workers, scheduler) as pool, progress_bar() as bar:
            task = bar.add_task("starting", total=1)
            with closing(run_curves(curves, stop, seed, pool, file, target)) as updates:
                for scheme, point in updates:
                    if point.frames:
                        results[point.key] = scheme, point
                    share = max(point.frame_errors / stop.errors, point.frames / stop.max_frames)
                    label = " ".join([point.scheme, *map(point.setting, swept)])
                    counts = f"{point.frame_errors} errors in {point.frames} frames"
                    bar.update(
                        task,
                        completed=share,
                        description=f"{label} at {point.snr_db:g} dB: {counts}",
                    )
            bar.update(task, description="decoding failing frames again in floating point")
            floors = _format_floors(results.values())
    except KeyboardInterrupt:
        interrupted = True

    points = [point for _, point in results.values()]
    if json:
        print_json(
            {
                "interrupted": interrupted,
                "points": [summary(each, swept) for each in points],
                "format_floors": [
                    {"scheme": point.scheme, "settings": point.settings, **asdict(floor)}
                    for point, floor in floors
                ],
            }
        )
    else:
        _print_points(points, swept)
    for point, floor in floors:
        note(_floor_note(point, floor, swept))
    for scheme, point in results.values():
        if point.key not in folders:
            continue
        if point.failing_frames:
            saved = failures.save_failures(scheme, point, folders[point.key])
            note(f"{saved.folder}: {saved.frames} failing frames")
        else:
            note(f"{folders[point.key]} was not written: no frame failed")
    if interrupted:
        note(f"interrupted; run it again to resume from {out}" if out else "interrupted")
        raise Exit(INTERRUPTED)
