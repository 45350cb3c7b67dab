"""cosetshape plot --rates"""

from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING

from cosetshape_cli.options import require_rate
from cosetshape_cli.output import note, print_json, print_table

if TYPE_CHECKING:
    from cosetshape.measure.curves import Points


def plot_ladders(
    curves: Sequence["Points"],
    rates: str,
    picture: Path,
    title: str | None,
    notes: list[str],
    json: bool,
) -> None:
    from cosetshape import InputError
    from cosetshape.plots import canvas
    from cosetshape.plots.ladders import ladder_plot, ladders

    try:
        fers = [require_rate("--rates", float(word)) for word in rates.split(",")]
    except ValueError:
        raise InputError(f"--rates = {rates!r}; allowed: FERs, such as 1e-2,1e-4") from None
    if not all(point.frames for curve in curves for point in curve):
        raise InputError("--rates needs counts; leave it or the tables of rates out")
    canvas.save_plot(ladder_plot(curves, fers, title), picture)
    rungs = [(name, rung) for name, each in ladders(curves, fers).items() for rung in each]
    for text in notes:
        note(f"note: {text}")
    if json:
        modes = [
            {
                "set": name,
                "mode": rung.mode,
                "bits_per_symbol": rung.bits_per_symbol,
                "snrs_db": [level and asdict(level) for level in rung.snrs_db],
            }
            for name, rung in rungs
        ]
        print_json({"out": picture, "fers": fers, "modes": modes, "notes": notes})
        return
    print_table(
        ["set", "mode", "bits a symbol", *(f"snr_db at FER {fer:g}" for fer in fers)],
        [
            [name, rung.mode, f"{rung.bits_per_symbol:.3f}"]
            + [str(level or "no crossing") for level in rung.snrs_db]
            for name, rung in rungs
        ],
    )
    print(picture)
