"""cosetshape tables"""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated

from typer import Option

from cosetshape_cli.options import (
    Json,
    Overrides,
    Scheduler,
    SchemeOrSet,
    Seed,
    WorkerCount,
    open_modes,
    open_scheme,
    open_workers,
    require_search_target,
    scheme_file_path,
)
from cosetshape_cli.output import announcing, print_json, print_table


def tables(
    scheme: SchemeOrSet,
    bits: Annotated[int, Option(help="The bits of a stored message, with its sign: 2 to 4.")] = 4,
    fer: Annotated[float, Option(help="The FER at which the tables are chosen.")] = 1e-3,
    errors: Annotated[int, Option(help="Frame errors to count for each loss.")] = 200,
    seed: Seed = 0,
    workers: WorkerCount = None,
    scheduler: Scheduler = None,
    out: Annotated[
        Path | None,
        Option(
            metavar="FILE.toml",
            help="Where to write the scheme with its tables.",
            show_default="build/SCHEME-tables.toml",
        ),
    ] = None,
    overrides: Overrides = None,
    json: Json = False,
) -> None:
    """Design non-uniform messages for table-min-sum, and measure their loss."""
    from cosetshape.measure.journal import open_journal
    from cosetshape.measure.losses import LossMeter, cases_of
    from cosetshape.measure.thresholds import ThresholdSearch
    from cosetshape.optimize.message_tables import design_tables, require_designable
    from cosetshape.optimize.wordlengths.designs import memory_bits
    from cosetshape.optimize.wordlengths.report import reference_text
    from cosetshape.randomness.streams import require_count
    from cosetshape.scheme.found_files import save_found
    from cosetshape.support.files import locked

    modes = open_modes(scheme, overrides)
    given = modes or [open_scheme(scheme, overrides)]
    require_search_target(fer, errors, seed)
    for each in given:
        require_designable(each, require_count(bits, "--bits", 2, 4))
    path = scheme_file_path(out, modes or given[0], "tables")
    question = [(each.name, each.identity) for each in given], bits, fer, errors, seed
    with (
        locked(path),
        open_workers(workers, scheduler) as pool,
        announcing() as announce,
        open_journal("tables", question) as journal,
    ):
        meter = LossMeter(ThresholdSearch(pool, seed, lambda point: None, journal), {fer: errors})
        found = design_tables(cases_of(given, {}, fer), bits, meter, seed, announce)
        save_found(found.modes if modes else found.modes[0], path, "tables")
    rows = list(zip(found.modes, map(memory_bits, found.modes), found.losses, strict=True))
    if json:
        values = found.modes[0].settings.by_key()
        print_json(
            {
                "out": path,
                "reference": reference_text(given[0]),
                **{name: values[f"decoder.{name}"] for name in ("thresholds", "values")},
                "losses": [
                    {"scheme": each.name, "memory_bits": memory, "loss_db": loss and asdict(loss)}
                    for each, memory, loss in rows
                ],
            }
        )
        return
    print(f"The reference is {reference_text(given[0])}.\n")
    print_table(
        ["scheme", "memory bits", f"loss at FER {fer:g} (dB)"],
        [[each.name, str(memory), str(loss or "not reached")] for each, memory, loss in rows],
    )
    print(path)
