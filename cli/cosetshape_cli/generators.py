"""cosetshape generators"""

from typing import Annotated

from typer import Option

from cosetshape_cli.options import Json, Overrides, SchemeName, Seed, open_scheme
from cosetshape_cli.output import print_json, print_table, progress_bar

_MOST_ROUNDS = 100_000


def generators(
    scheme: SchemeName,
    rounds: Annotated[
        int | None, Option(help="Search rounds, each of which tries 32 codes.", show_default="20")
    ] = None,
    seed: Seed = 0,
    overrides: Overrides = None,
    json: Json = False,
) -> None:
    """Search for trellis shaping generators for a scheme's QAM, shaping.states and shaping.rate."""
    from cosetshape.randomness.streams import require_count
    from cosetshape.scheme.loading import with_settings
    from cosetshape.shaping.trellis.generators import DEFAULT_ROUNDS, search_generators
    from cosetshape.shaping.trellis.shaper import require_trellis
    from cosetshape.support.settings import format_value

    rounds = require_count(
        DEFAULT_ROUNDS if rounds is None else rounds, "--rounds", 1, _MOST_ROUNDS
    )
    seed = require_count(seed, "--seed")
    given = open_scheme(scheme, [*(overrides or ()), "shaping.method=trellis"])
    code = require_trellis(given.shaper).trellis.code
    with progress_bar() as bar:
        task = bar.add_task(f"{code.states} states at rate 1/{code.section_bits}", total=rounds)
        sizes = code.section_bits, code.states
        words = search_generators(given.pam, *sizes, rounds, seed, lambda: bar.advance(task))
    found = with_settings(given, {"shaping.generators": words})
    results = {
        name: {
            **(each.shaper.summary() or {}),
            "energy_gain_db": each.energy_gain_db,
            "margin_db": each.energy_gain_margin_db,
        }
        for name, each in (("in_use", given), ("found", found))
    }
    if json:
        print_json({"scheme": given.name, "rounds": rounds, "seed": seed, **results})
        return
    print(f"{given.name}: {given.facts()['shaping']}")
    rows = [
        [
            name.replace("_", " "),
            format_value(result["generators"]),
            f"{result['energy_gain_db']:.3f} ± {result['margin_db']:.3f}",
            f"{result['spread']:.2f}",
            str(result["metric_bits"]),
        ]
        for name, result in results.items()
    ]
    print_table(["", "shaping.generators", "energy gain (dB)", "error spread", "metric bits"], rows)
