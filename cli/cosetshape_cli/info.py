"""cosetshape info"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from cosetshape_cli.options import Json, Overrides, SchemeName, open_scheme
from cosetshape_cli.output import print_facts, print_json

if TYPE_CHECKING:
    from cosetshape import Scheme


def _content(scheme: "Scheme") -> dict[str, Any]:
    from cosetshape.scheme.decoder_facts import decoder_fact, ignored_keys
    from cosetshape.support.settings import nested

    return {
        "scheme": scheme.name,
        "n": scheme.n,
        "k": scheme.k,
        "symbols": scheme.symbols,
        "bits_per_symbol": scheme.bits_per_symbol,
        "mean_energy": scheme.mean_energy,
        "energy_gain_db": scheme.energy_gain_db,
        "design_snr_db": scheme.design_snr_db,
        "code": scheme.code.summary(),
        "shaping": scheme.shaper.summary(),
        "decoder": decoder_fact(scheme),
        "ignored_settings": ignored_keys(scheme),
        "stand_ins": scheme.stand_ins,
        "notes": scheme.notes,
        "settings": nested(scheme.settings.by_key()),
    }


def _draw(scheme: "Scheme", picture: Path) -> None:
    from cosetshape.plots.canvas import save_plot
    from cosetshape.plots.constellation import points_plot, shaping_plot
    from cosetshape.plots.picture_files import claim_picture

    claim_picture(picture, "info", "--plot")
    draw = shaping_plot if scheme.settings.modulation.constellation == "qam" else points_plot
    save_plot(draw(scheme)[0], picture)


def info(
    scheme: SchemeName,
    overrides: Overrides = None,
    plot: Annotated[
        Path | None,
        Option(metavar="FILE", help="Draw the constellation and amplitudes, as PNG, SVG or PDF."),
    ] = None,
    json: Json = False,
) -> None:
    """Show a scheme's sizes, its measured energy gain and every setting."""
    from cosetshape.scheme.decoder_facts import decoder_fact, ignored_keys
    from cosetshape.support.settings import format_value

    loaded = open_scheme(scheme, overrides, any_link=True)
    if plot:
        _draw(loaded, plot)
    if json:
        print_json(_content(loaded))
        return
    print_facts(loaded.facts() | {"decoder": decoder_fact(loaded)})
    print()
    values = {key: format_value(value) for key, value in loaded.settings.by_key().items()}
    print_facts(values | {key: f"{values[key]} (no effect here)" for key in ignored_keys(loaded)})
