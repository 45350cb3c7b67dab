"""The points that `fer` and `floor` are asked for, and the options that they share."""

import math
import re
from collections.abc import Hashable, Iterable, Sequence
from itertools import product
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from cosetshape_cli.options import has_sign, open_modes, open_scheme, split_assignment
from cosetshape_cli.output import note

if TYPE_CHECKING:
    from cosetshape import FerPoint
    from cosetshape.measure.campaign import Curve
    from cosetshape.measure.sweep import StopRule

SchemeNames = Annotated[
    list[str], Argument(metavar="SCHEME...", help="Presets, codes or scheme files.")
]
Ebn0s = Annotated[str | None, Option(metavar="DB", help="Like --snr, but Eb/N0.")]
Sweeps = Annotated[
    list[str] | None,
    Option(metavar="KEY=A,B", help="Run a curve for each value of a setting. May be repeated."),
]
MaxFrames = Annotated[float, Option(metavar="N", help="End a point after this many frames.")]
MaxSeconds = Annotated[float | None, Option(help="End a point after this many seconds.")]
TargetFer = Annotated[float | None, Option(help="End a curve at its first point below this FER.")]
PointsFile = Annotated[
    Path | None, Option(metavar="FILE.csv", help="Save the points here, and resume from it.")
]


def stop_rule(errors: int, max_frames: float, max_seconds: float | None) -> "StopRule":
    from cosetshape.measure.sweep import StopRule

    frames = int(max_frames) if max_frames.is_integer() else max_frames
    return StopRule(errors, frames, math.inf if max_seconds is None else max_seconds)  # type: ignore[arg-type]


def label_header(swept: list[str]) -> list[str]:
    return ["scheme", *(key.split(".")[-1] for key in swept), "SNR", "Eb/N0"]


def label_cells(point: "FerPoint", swept: list[str]) -> list[str]:
    snr = f"{point.snr_db:.2f}" if round(point.snr_db, 2) == point.snr_db else f"{point.snr_db:.3f}"
    return [point.label, *map(point.setting, swept), snr, f"{point.ebn0_db:.2f}"]


def swept_values(sweeps: list[str]) -> dict[str, list[Any]]:
    from cosetshape_cli.number_lists import parse_values

    swept: dict[str, list[Any]] = {}
    for key, values in (split_assignment("--sweep", sweep) for sweep in sweeps):
        swept.setdefault(key, []).extend(parse_values(key, values))
    return swept


def asked_curves(
    names: list[str],
    overrides: list[str],
    sweeps: list[str],
    snr: str | None,
    ebn0: str | None,
    takes_sets: bool = False,
) -> tuple[list["Curve"], list[str]]:
    """Every curve asked for, checked before any is run, and the swept keys."""
    from cosetshape import FerPoint, InputError
    from cosetshape.measure.campaign import Curve
    from cosetshape.support.settings import format_value
    from cosetshape_cli.number_lists import MAX_POINTS, parse_numbers

    if snr is not None and ebn0 is not None:
        raise InputError("--snr and --ebn0 are both given; allowed: one of them")
    option, text = ("--snr", snr) if ebn0 is None else ("--ebn0", ebn0)
    levels = None if text is None else parse_numbers(option, text)
    swept = {
        key: [f"{key}={format_value(value)}" for value in values]
        for key, values in swept_values(sweeps).items()
    }
    points = len(names) * math.prod(map(len, swept.values())) * (len(levels) if levels else 4)
    if points > MAX_POINTS:
        raise InputError(f"the sweep has {points} points; allowed: at most {MAX_POINTS}")
    curves, by_profile = {}, True
    for name, choice in product(names, product(*swept.values())):
        modes = open_modes(name, [*overrides, *choice]) if takes_sets else None
        for scheme in modes or [open_scheme(name, [*overrides, *choice], any_link=True)]:
            if levels is None or (modes and has_sign(snr or "")):
                snrs = [scheme.design_snr_db + step for step in levels or (-1, -0.5, 0, 0.5)]
            else:
                snrs = levels if ebn0 is None else [scheme.snr_db(level) for level in levels]
            for snr_db in snrs:
                scheme.sigma(snr_db)
            point = FerPoint.unmeasured(scheme, scheme.design_snr_db, 0)
            by_profile &= f"profile={point.profile}" in map(str.lower, choice)
            curves[scheme.name, str(scheme.identity)] = Curve(scheme, snrs)
    return list(curves.values()), _columns(list(swept), list(curves.values()), by_profile)


def _columns(swept: list[str], curves: Sequence["Curve"], by_profile: bool) -> list[str]:
    """The table's columns for the swept keys.

    A shorthand expands to those of its settings that differ between the curves. If `by_profile`, every
    curve is an unmodified profile, and `profile` stays one column.
    """
    from cosetshape.scheme.shorthands import SHORTHANDS

    def varies(key: str) -> bool:
        return len({curve.scheme.identity.get(key) for curve in curves}) > 1

    keys: list[str] = []
    for name in swept:
        expands = name in SHORTHANDS and not (name == "profile" and by_profile)
        keys += filter(varies, SHORTHANDS[name].keys) if expands else [name]
    return list(dict.fromkeys(keys))


def failure_folders(
    folder: Path, curves: Sequence["Curve"], swept: list[str], seed: int
) -> dict[Hashable, Path]:
    """The folder for each point's failing frames: `folder` for a single point, or else a subfolder."""
    from cosetshape import FerPoint
    from cosetshape.support.folders import require_replaceable
    from cosetshape.vectors.manifest import files_of_set

    folders: dict[Hashable, Path] = {}
    for curve in curves:
        curve.scheme.require_fixed_point("--save-failures")
        for snr_db in curve.snrs_db:
            point = FerPoint.unmeasured(curve.scheme, snr_db, seed)
            parts = [point.scheme, *map(point.setting, swept), f"{point.snr_db:g}dB"]
            name = re.sub(r"[^\w.-]+", "-", "_".join(parts))
            taken = folder / name in folders.values()
            folders[point.key] = folder / (f"{name}_{len(folders)}" if taken else name)
    if len(folders) == 1:
        folders = dict.fromkeys(folders, folder)
    for each in folders.values():
        require_replaceable(each, files_of_set)
    return folders


def outdated_notes(points: Iterable["FerPoint"], consequence: str) -> list[str]:
    """A note for each stored curve that a later correction of the model has made wrong."""
    reasons = dict.fromkeys((point.scheme, point.outdated) for point in points if point.outdated)
    return [f"a curve of {name} is wrong: it {why}; {consequence}" for name, why in reasons]


def warn_of_outdated(points: Iterable["FerPoint"]) -> None:
    for text in outdated_notes(points, "its rows are kept, and are not resumed"):
        note(f"warning: {text}")
