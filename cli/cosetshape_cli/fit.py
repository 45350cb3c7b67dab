"""cosetshape fit"""

import math
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from cosetshape_cli.options import (
    Json,
    Overrides,
    Scheduler,
    SchemeName,
    Seed,
    WorkerCount,
    open_scheme,
    open_workers,
    require_search_target,
    scheme_file_path,
)
from cosetshape_cli.output import print_json, print_table, progress_bar

if TYPE_CHECKING:
    from cosetshape.optimize.bit_map_fit import Entrant, Fit


def _content(entrant: "Entrant") -> dict[str, Any]:
    optimum, point = entrant.optimum, entrant.point
    return {
        **entrant.scheme.bit_map.identity(),
        "exit_iterations": optimum.iterations,
        "exit_threshold_db": optimum.threshold_db if math.isfinite(optimum.threshold_db) else None,
        "snr_db": point.snr_db,
        "frames": point.frames,
        "frame_errors": point.frame_errors,
    }


def _row(entrant: "Entrant") -> list[str]:
    optimum, point = entrant.optimum, entrant.point
    return [
        " | ".join(entrant.scheme.bit_map.identity()["modulation.bit_map"]),
        str(optimum.iterations),
        f"{optimum.threshold_db:.2f}",
        str(point.frame_errors),
        f"{point.fer:.2e}",
    ]


def _report(found: "Fit", fer: float, path: Path) -> None:
    fer_heading = f"FER at {found.entrants[0].point.snr_db:g} dB"
    header = ["block columns by plane", "EXIT iterations", "threshold (dB)", "errors", fer_heading]
    print_table(header, map(_row, found.entrants))
    print(f"\nOn fresh frames, FER {fer:g} takes {found.given_snr} dB with the given map,")
    print(f"and {found.winner_snr} dB with the first: a gain of {found.gain} dB.")
    if found.pick is found.given:
        print(f"That is no sure gain, so {path} keeps the given map.")
    else:
        print(f"Written to {path}.")


def fit(
    scheme: SchemeName,
    fer: Annotated[float, Option(help="The FER at which bit maps are compared.")] = 1e-3,
    errors: Annotated[int, Option(help="Frame errors to count for each final measurement.")] = 200,
    candidates: Annotated[int, Option(help="The maximum number of bit maps to simulate.")] = 12,
    seed: Seed = 0,
    workers: WorkerCount = None,
    scheduler: Scheduler = None,
    out: Annotated[
        Path | None,
        Option(
            metavar="FILE.toml",
            help="Where to write the scheme with the best bit map.",
            show_default="build/SCHEME-fit.toml",
        ),
    ] = None,
    overrides: Overrides = None,
    json: Json = False,
) -> None:
    """Optimize the bit map (the block columns of each bit plane) by EXIT analysis and simulation."""
    from cosetshape.optimize.bit_map_fit import fit_bit_map
    from cosetshape.randomness.streams import require_count
    from cosetshape.scheme.found_files import save_found
    from cosetshape.support.files import locked

    loaded = open_scheme(scheme, overrides)
    require_search_target(fer, errors, seed)
    require_count(candidates, "candidates", 1, 1000)
    path = scheme_file_path(out, loaded, "fit")
    with locked(path), open_workers(workers, scheduler) as pool, progress_bar() as bar:
        task = bar.add_task("starting", total=None)
        found = fit_bit_map(
            loaded, fer, errors, candidates, seed, pool, lambda s: bar.update(task, description=s)
        )
        save_found(found.pick, path, "fit")
    if not json:
        _report(found, fer, path)
        return
    print_json(
        {
            "candidates": list(map(_content, found.entrants)),
            "given_snr_db": asdict(found.given_snr),
            "fitted_snr_db": asdict(found.winner_snr),
            "gain_db": asdict(found.gain),
            "changed": found.pick is not found.given,
            "out": path,
        }
    )
