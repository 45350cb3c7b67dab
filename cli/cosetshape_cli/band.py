"""cosetshape band"""

from typing import Annotated

from typer import Option

from cosetshape_cli.options import Json, Overrides, SchemeName, open_scheme
from cosetshape_cli.output import print_json, print_table

_MOST_LOSS_DB = 3


def band(
    scheme: SchemeName,
    max_loss: Annotated[
        float, Option(help="The energy that the shaped symbols may lose to exact ESS, in dB.")
    ] = 0.03,
    overrides: Overrides = None,
    json: Json = False,
) -> None:
    """Choose the shaping.band and shaping.mantissa_bits that give ESS its smallest table."""
    from cosetshape import InputError
    from cosetshape.optimize.bands import energy_loss_db, smallest_table
    from cosetshape.scheme.loading import with_settings
    from cosetshape.shaping.ess.shaper import SphereShaper

    if not 0 < max_loss <= _MOST_LOSS_DB:
        raise InputError(f"--max-loss = {max_loss:g}; allowed: above 0, up to {_MOST_LOSS_DB}")
    given = open_scheme(scheme, [*(overrides or ()), "shaping.method=ess"])
    assert isinstance(given.shaper, SphereShaper)
    best = smallest_table(given.shaper.matcher, max_loss)
    chosen = {"shaping.band": best.band, "shaping.mantissa_bits": best.mantissa_bits}
    cases = ("in_use", given, given.shaper.matcher), ("found", with_settings(given, chosen), best)
    results = {
        name: {
            **(each.shaper.summary() or {}),
            "energy_gain_db": each.energy_gain_db,
            "loss_db": energy_loss_db(sphere),
        }
        for name, each, sphere in cases
    }
    if json:
        print_json({"scheme": given.name, "max_loss_db": max_loss, **results})
        return
    print(f"{given.name}: {given.facts()['shaping']}")
    rows = [
        [
            name.replace("_", " "),
            str(result["band"] or "none"),
            str(result["mantissa_bits"] or "exact"),
            f"{result['table_bits']:,}",
            f"{result['energy_gain_db']:.3f}",
            f"{result['loss_db']:.3f}",
        ]
        for name, result in results.items()
    ]
    print_table(["", *chosen, "table bits", "energy gain (dB)", "loss (dB)"], rows)
