"""cosetshape info"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from cosetshape_cli.options import Json, Overrides, SchemeOrSet, open_modes, open_scheme
from cosetshape_cli.output import print_facts, print_json, print_table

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


def _show_modes(modes: list["Scheme"], json: bool) -> None:
    from cosetshape.scheme.keys import is_per_mode
    from cosetshape.support.settings import format_value, nested

    values = modes[0].settings.by_key()
    shared = {key: value for key, value in values.items() if not is_per_mode(key)}
    if json:
        each = [{"name": scheme.mode, **_content(scheme)} for scheme in modes]
        print_json({"scheme": modes[0].set_name, "modes": each, "settings": nested(shared)})
        return

    def row(number: int, scheme: "Scheme") -> list[str]:
        sizes = scheme.code.name, scheme.constellation.label, scheme.n, scheme.k
        figures = f"{scheme.bits_per_symbol:.3f}", f"{scheme.energy_gain_db:.2f}"
        return [*map(str, (number, scheme.mode, *sizes)), *figures, f"{scheme.design_snr_db:g}"]

    header = ["mode", "name", "code", "modulation", "n", "k", "bits a symbol"]
    print_table(
        [*header, "energy gain (dB)", "design SNR (dB)"], map(row, range(len(modes)), modes)
    )
    print()
    print_facts({key: format_value(value) for key, value in shared.items()})


def _draw(scheme: "Scheme", picture: Path) -> None:
    from cosetshape.plots.canvas import save_plot
    from cosetshape.plots.constellation import points_plot, shaping_plot
    from cosetshape.plots.picture_files import claim_picture

    claim_picture(picture, "info", "--plot")
    draw = shaping_plot if scheme.settings.modulation.constellation == "qam" else points_plot
    save_plot(draw(scheme)[0], picture)


def info(
    scheme: SchemeOrSet,
    overrides: Overrides = None,
    plot: Annotated[
        Path | None,
        Option(metavar="FILE", help="Draw the constellation and amplitudes, as PNG, SVG or PDF."),
    ] = None,
    json: Json = False,
) -> None:
    """Show a scheme's sizes, its measured energy gain and every setting."""
    from cosetshape import InputError
    from cosetshape.scheme.decoder_facts import decoder_fact, ignored_keys
    from cosetshape.support.settings import format_value

    if modes := open_modes(scheme, overrides):
        if plot:
            raise InputError(
                f"--plot is given for a mode set; allowed: with one mode, as {scheme}:0"
            )
        _show_modes(modes, json)
        return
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
