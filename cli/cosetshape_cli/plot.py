"""cosetshape plot"""

import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from cosetshape_cli.options import Json, parse_names, require_rate
from cosetshape_cli.output import note, print_json, print_table
from cosetshape_cli.plot_ladders import plot_ladders
from cosetshape_cli.points import outdated_notes

if TYPE_CHECKING:
    from cosetshape import FerPoint
    from cosetshape.measure.curves import Decibels, Points


def _bound_names(text: str) -> list[str]:
    from cosetshape.theory.bounds import BOUNDS

    names = parse_names("--bounds", text.replace("-", "_"), [*BOUNDS, "all"])
    return [name for name in BOUNDS if names & {name, "all"}]


def _needs_ebn0(points: list["FerPoint"]) -> bool:
    """Whether Eb/N0 is the only axis that all the points have."""
    from cosetshape import InputError
    from cosetshape.measure.curves import has_level

    no_snr = [point.scheme for point in points if not has_level(point, ebn0=False)]
    no_ebn0 = [point.scheme for point in points if not has_level(point, ebn0=True)]
    if no_snr and no_ebn0:
        raise InputError(
            f"{no_snr[0]} has no snr_db and {no_ebn0[0]} has no ebn0_db, so they share no axis"
        )
    if no_snr:
        note(f"note: {no_snr[0]} has no Es/N0, so the plot is against Eb/N0")
    return bool(no_snr)


def _crossings(curve: "Points", rate: float, bits: bool) -> dict[str, "Decibels | None"]:
    from cosetshape.measure.curves import crossing, has_level

    def on_axis(ebn0: bool) -> "Decibels | None":
        known = all(has_level(point, ebn0) for point in curve)
        return crossing(curve, rate, bits, ebn0) if known else None

    return {"snr_db": on_axis(ebn0=False), "ebn0_db": on_axis(ebn0=True)}


def _level_json(level: "Decibels") -> dict[str, float | None]:
    return {"value": level.value, "margin": None if math.isnan(level.margin) else level.margin}


def _zero_rate_notes(points: list["FerPoint"]) -> list[str]:
    from cosetshape.measure.curves import has_errors

    zeros = [point.scheme for point in points if not point.frames and not has_errors(point)]
    return [
        f"{name} has a rate of 0, which is left out: without a count of frames it bounds nothing"
        for name in dict.fromkeys(zeros)
    ]


def _cell(value: object) -> str:
    return (
        "unknown" if value is None else f"{value:.5g}" if isinstance(value, float) else str(value)
    )


def plot(
    files: Annotated[
        list[Path],
        Argument(
            metavar="FILE.csv...",
            help="Results of `fer`, `floor` or AFF3CT, or tables of error rates.",
        ),
    ],
    out: Annotated[
        Path | None,
        Option(
            metavar="FILE",
            help="The picture to write: PNG, SVG or PDF.",
            show_default="the first file, as .png",
        ),
    ] = None,
    ebn0: Annotated[bool, Option("--ebn0", help="Plot against Eb/N0.")] = False,
    ber: Annotated[
        float | None,
        Option(metavar="RATE", help="Plot bit error rates, and read the SNRs at this BER."),
    ] = None,
    bounds: Annotated[
        str | None,
        Option(metavar="A,B", help="Overlay bounds, by the names that `bounds` shows, or all."),
    ] = None,
    loss: Annotated[
        str | None, Option(metavar="KEY", help="Plot the loss in dB against this setting.")
    ] = None,
    fer: Annotated[float, Option(help="The FER at which SNRs and losses are read.")] = 1e-3,
    rates: Annotated[
        str | None,
        Option(
            metavar="FER,FER",
            help="Plot each mode set's bits a symbol against the SNR at these FERs, with the limit.",
        ),
    ] = None,
    title: Annotated[str | None, Option(help="A title above the plot.")] = None,
    json: Json = False,
) -> None:
    """Draw FER curves, or loss against word length, and print each SNR or loss at the target FER."""
    from cosetshape import InputError
    from cosetshape.measure.curves import group_curves, labels
    from cosetshape.measure.floor.joining import join_curves
    from cosetshape.measure.link_rates import bits_per_symbol, rate_notes, rates_differ
    from cosetshape.plots import canvas, waterfalls
    from cosetshape.plots.inputs import read_results
    from cosetshape.plots.picture_files import claim_picture
    from cosetshape.scheme.keys import known_key

    require_rate("--fer", fer)
    rate, what = (fer, "FER") if ber is None else (require_rate("--ber", ber), "BER")
    if loss and (bounds or ber):
        raise InputError("--bounds and --ber go with a waterfall; leave them or --loss out")
    if rates and (loss or bounds or ber or ebn0):
        raise InputError(
            "--rates is a plot of its own; leave --loss, --bounds, --ber and --ebn0 out"
        )
    points, estimates = read_results(files, bits=bool(ber))
    if estimates and (loss or ber):
        raise InputError("--loss and --ber need counts; leave them or the floor file out")
    if estimates and rates:
        raise InputError("--rates needs counts; leave it or the floor file out")
    for point in estimates:
        if point.refusal:
            note(
                f"note: {point.link.scheme} at {point.link.snr_db:g} dB has no figure: {point.refusal}"
            )
    estimates = [point for point in estimates if point.fer]
    if not points and not estimates:
        raise InputError(f"{', '.join(map(str, files))}: there is no point to plot")
    # A loss is the same on either axis.
    ebn0 = (ebn0 and not loss) or _needs_ebn0(points)
    curves = group_curves(points, ebn0)
    picture = claim_picture(out or files[0].with_suffix(".png"), "plot")
    rows: list[tuple[dict[str, Any], dict[str, Decibels | None]]]
    notes, hidden = _zero_rate_notes(points), {"bits_per_symbol"}
    notes += outdated_notes([*points, *(each.link for each in estimates)], "measure it again")
    if rates:
        plot_ladders(group_curves(points), rates, picture, title, notes, json)
        return
    if loss:
        key, figure = known_key(loss), "loss_db"
        families = waterfalls.losses(curves, key, fer, ebn0)
        axes = waterfalls.loss_plot(families, key, fer, title)
        rows = [
            ({"curve": label, key: value}, {figure: level})
            for label, family in families.items()
            for value, level in family.items()
        ]
    else:
        overlays = _bound_names(bounds) if bounds else []
        joined = join_curves(curves, estimates)
        counted, floors = [each.counted for each in joined], [each.estimated for each in joined]
        axes = waterfalls.waterfall(
            counted, floors=floors, ebn0=ebn0, bits=bool(ber), bounds=overlays, title=title
        )
        figure = "ebn0_db" if ebn0 else "snr_db"
        rows, notes = [], notes + rate_notes(counted)
        if rates_differ(counted):
            hidden.clear()
        for label, curve in zip(labels(counted), joined, strict=True):
            names: dict[str, Any] = {
                "curve": label,
                "bits_per_symbol": bits_per_symbol(curve.counted),
            }
            levels = _crossings(curve.counted, rate, bool(ber))
            if estimates:
                names["from"] = (
                    "counts" if levels[figure] or not curve.estimated else "lower estimate"
                )
                if names["from"] != "counts":
                    levels = _crossings(curve.as_counts(ebn0), rate, bits=False)
            rows.append((names, levels))
    canvas.save_plot(axes, picture)
    for text in notes:
        note(f"note: {text}")
    if json:
        figures = [
            names | {name: level and _level_json(level) for name, level in levels.items()}
            for names, levels in rows
        ]
        print_json({"out": picture, what.lower(): rate, "curves": figures, "notes": notes})
        return
    columns = [name for name in rows[0][0] if name not in hidden]
    print_table(
        [*columns, f"{figure} at {what} {rate:g}"],
        [
            [*(_cell(names[name]) for name in columns), str(levels[figure] or "no crossing")]
            for names, levels in rows
        ],
    )
    print(picture)
