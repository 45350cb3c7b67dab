"""cosetshape plot"""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option

from cosetshape_cli.options import Json, require_rate
from cosetshape_cli.output import print_json, print_table


def plot(
    files: Annotated[list[Path], Argument(metavar="FILE.csv...", help="FER files.")],
    out: Annotated[
        Path | None, Option(metavar="FILE", help="PNG, SVG or PDF.", show_default="FILE.png")
    ] = None,
    ebn0: Annotated[bool, Option("--ebn0", help="Plot against Eb/N0.")] = False,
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
        axes, figure = plots.waterfall(curves, ebn0=ebn0, title=title), "snr_db"
        named = zip(labels(curves), curves, strict=True)
        rows = [({"curve": label}, crossing(curve, fer)) for label, curve in named]
    plots.save_plot(axes, picture)
    if json:
        figures = [{**names, figure: level and asdict(level)} for names, level in rows]
        print_json({"out": picture, "fer": fer, "curves": figures})
        return
    print_table(
        [*rows[0][0], f"{figure} at FER {fer:g}"],
        [[*map(str, names.values()), str(level or "no crossing")] for names, level in rows],
    )
    print(picture)
