"""cosetshape bounds"""

import math
from typing import Annotated

from typer import Option

from cosetshape_cli.options import Json, Overrides, SchemeName, open_scheme, require_rate
from cosetshape_cli.output import print_json, print_table


def bounds(
    scheme: SchemeName,
    fer: Annotated[float, Option(help="The target FER at which the bounds are evaluated.")] = 1e-4,
    overrides: Overrides = None,
    json: Json = False,
) -> None:
    """Show theoretical bounds on the SNR needed at a scheme's modulation, length and rate."""
    from cosetshape.theory.bounds import BOUNDS, Link, bound_snr_db

    require_rate("--fer", fer)
    loaded = open_scheme(scheme, overrides, any_link=True)
    levels = {name: bound_snr_db(Link.of(loaded), name, fer) for name in BOUNDS}
    if json:
        reached = {name: level if math.isfinite(level) else None for name, level in levels.items()}
        print_json({"scheme": loaded.name, "fer": fer, **reached})
        return

    def shown(level: float) -> str:
        return f"{level:.3f}" if math.isfinite(level) else "never"

    print(f"{loaded.name} at FER {fer:g}, in dB")
    rows = [
        [BOUNDS[name], name, shown(level), shown(loaded.ebn0_db(level))]
        for name, level in levels.items()
    ]
    print_table(["bound", "name", "SNR", "Eb/N0"], rows)
