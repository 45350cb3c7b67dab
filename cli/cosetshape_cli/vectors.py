"""cosetshape vectors"""

from pathlib import Path
from typing import Annotated

from typer import Option

from cosetshape_cli.options import BUILD, Json, Overrides, SchemeName, Seed, Snr, open_scheme
from cosetshape_cli.output import print_json


def vectors(
    scheme: SchemeName,
    snr: Snr = None,
    frames: Annotated[int, Option(help="Random frames.")] = 8,
    seed: Seed = 0,
    directed: Annotated[
        bool, Option("--directed", help="Add corner cases: ties, every index, saturation and more.")
    ] = False,
    out: Annotated[
        Path | None,
        Option(
            metavar="DIR", help="New, empty or an earlier set.", show_default="build/vectors/SCHEME"
        ),
    ] = None,
    overrides: Overrides = None,
    json: Json = False,
) -> None:
    """Write golden vectors for every stage of the link."""
    from cosetshape import write_vectors

    loaded = open_scheme(scheme, overrides)
    folder = out or BUILD / "vectors" / loaded.name
    written = write_vectors(loaded, folder, snr_db=snr, frames=frames, seed=seed, directed=directed)
    manifest = written.manifest
    if json:
        print_json({"out": folder, **manifest})
        return
    kinds = ", ".join(f"{case['frames']} {case['kind']}" for case in manifest["cases"])
    print(f"{folder}: {len(manifest['taps'])} taps at {manifest['snr_db']:g} dB; frames: {kinds}")
