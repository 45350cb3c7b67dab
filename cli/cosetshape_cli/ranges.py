"""cosetshape ranges"""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from cosetshape_cli.options import (
    Json,
    Overrides,
    SchemeOrSet,
    Seed,
    SetSnr,
    open_modes,
    open_scheme,
    parse_snr,
    snr_of_each,
)
from cosetshape_cli.output import print_json, print_table

if TYPE_CHECKING:
    from cosetshape import Histogram, Ranges


def _seen(histogram: "Histogram") -> list[int]:
    seen = histogram.words[histogram.counts > 0]
    return [int(seen[0]), int(seen[-1])] if len(seen) else [0, 0]


def _content(found: "Ranges", histograms: bool) -> dict[str, Any]:
    def tap(each: "Histogram") -> dict[str, Any]:
        content: dict[str, Any] = {"bits": each.bits, "frac": each.frac, "seen": _seen(each)}
        content |= {"saturated": each.saturated, "unused_bits": each.unused_bits}
        return content | ({"low": each.low, "counts": each.counts.tolist()} if histograms else {})

    return {
        "scheme": found.name,
        **{key: getattr(found, key) for key in ("snr_db", "gmi", "gmi_sampled", "gmi_ideal")},
        "taps": {name: tap(each) for name, each in found.taps.items()},
        **({"modes": [_content(each, False) for each in found.modes]} if found.modes else {}),
    }


def _percent(histogram: "Histogram | None") -> str:
    return f"{100 * histogram.saturated:.3g}%" if histogram else "-"


def _print_ranges(found: "Ranges") -> None:
    from cosetshape.support.ranges import format_ranges

    def row(name: str, each: "Histogram") -> list[str]:
        seen = " to ".join(f"{word / 2**each.frac:g}" for word in _seen(each))
        unused = format_ranges(each.unused_bits) or "none"
        return [name, str(each.bits), str(each.frac), seen, _percent(each), unused]

    def mode_row(each: "Ranges") -> list[str]:
        rates = (f"{rate:.3f}" for rate in (each.gmi_ideal, each.gmi_sampled, each.gmi))
        shares = (_percent(each.taps.get(name)) for name in found.taps)
        return [each.name.rpartition(":")[2], f"{each.snr_db:g}", *rates, *shares]

    header = ["signal", "bits", "fractional", "values seen", "at a limit", "unused bits"]
    print_table(header, (row(*each) for each in found.taps.items()))
    print()
    if found.modes:
        header = ["mode", "SNR", "GMI unquantized", "sampled", "demapped", *found.taps]
        print_table(header, map(mode_row, found.modes))
    else:
        print(
            f"GMI at {found.snr_db:g} dB, in bits a symbol: {found.gmi_ideal:.3f} unquantized, "
            f"{found.gmi_sampled:.3f} after the sampler, {found.gmi:.3f} after the demapper"
        )


def ranges(
    scheme: SchemeOrSet,
    snr: SetSnr = None,
    frames: Annotated[
        int | None, Option(help="The number of frames.", show_default="two million bits")
    ] = None,
    seed: Seed = 0,
    out: Annotated[
        Path | None, Option(metavar="FILE", help="Draw the histograms, as PNG, SVG or PDF.")
    ] = None,
    overrides: Overrides = None,
    json: Json = False,
) -> None:
    """Show how each quantizer uses its format, and the information that is left for the decoder."""
    from cosetshape.measure.ranges import measure_ranges, pooled, ranges_at
    from cosetshape.plots import canvas
    from cosetshape.plots.picture_files import claim_picture
    from cosetshape.plots.ranges import ranges_plot

    modes = open_modes(scheme, overrides)
    loaded = modes[0] if modes else open_scheme(scheme, overrides)
    picture = out and claim_picture(out, "ranges")
    if modes:
        found = pooled(loaded.set_name, ranges_at(modes, snr_of_each(modes, snr), frames, seed))
    else:
        found = measure_ranges(loaded, parse_snr(snr), frames=frames, seed=seed)
    if picture:
        canvas.save_plot(ranges_plot(found), picture)
    if json:
        print_json(_content(found, histograms=True) | {"out": picture})
        return
    _print_ranges(found)
    if picture:
        print(picture)
