"""cosetshape plot"""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from cosetshape_cli.options import Json, parse_names, require_rate
from cosetshape_cli.output import print_json, print_table


def _bound_names(text: str) -> list[str]:
    from cosetshape.theory.bounds import BOUNDS

    names = parse_names("--bounds", text.replace("-", "_"), [*BOUNDS, "all"])
    return [name for name in BOUNDS if names & {name, "all"}]


def plot(
    files: Annotated[list[Path], Argument(metavar="FILE.csv...", help="FER files.")],
    out: Annotated[
        Path | None, Option(metavar="FILE", help="PNG, SVG or PDF.", show_default="FILE.png")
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
    title: Annotated[str | None, Option(help="A title above the plot.")] = None,
    json: Json = False,
) -> None:
    """Draw FER curves, or loss against word length, and print the figures."""
    from cosetshape import InputError, read_fer
    from cosetshape.experiments import plots
    from cosetshape.experiments.curves import crossing, group_curves, labels
    from cosetshape.settings import known_key

    require_rate("--fer", fer)
    rate, what = (fer, "FER") if ber is None else (require_rate("--ber", ber), "BER")
    if loss and (bounds or ber):
        raise InputError("--bounds and --ber go with a waterfall; leave them or --loss out")
    curves = group_curves(point for file in files for point in read_fer(file))
    if not curves:
        raise InputError(f"{', '.join(map(str, files))}: there is no point to plot")
    picture = out or files[0].with_suffix(".png")
    rows: list[tuple[dict[str, Any], Any]]
    if loss:
        key, figure = known_key(loss), "loss_db"
        families = plots.losses(curves, key, fer)
        axes = plots.loss_plot(families, key, fer, title)
        rows = [
            ({"curve": label, key: value}, level)
            for label, family in families.items()
            for value, level in family.items()
        ]
    else:
        overlays = _bound_names(bounds) if bounds else []
        axes = plots.waterfall(curves, ebn0=ebn0, bits=bool(ber), bounds=overlays, title=title)
        figure = "snr_db"
        named = zip(labels(curves), curves, strict=True)
        rows = [({"curve": label}, crossing(curve, rate, bool(ber))) for label, curve in named]
    plots.save_plot(axes, picture)
    if json:
        figures = [{**names, figure: level and asdict(level)} for names, level in rows]
        print_json({"out": picture, what.lower(): rate, "curves": figures})
        return
    print_table(
        [*rows[0][0], f"{figure} at {what} {rate:g}"],
        [[*map(str, names.values()), str(level or "no crossing")] for names, level in rows],
    )
    print(picture)
