"""cosetshape grade"""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from cosetshape_cli.options import Compared, Json, open_vectors, split_names
from cosetshape_cli.output import print_json


def grade(
    folder: Annotated[Path, Argument(metavar="DIR", help="A vector set.")],
    kind: Annotated[
        str | None,
        Option(
            "--core",
            metavar="CORE",
            help="The core to grade for: selector, transmitter, demapper, decoder, deshaper or receiver.",
            show_default="every core whose input is in the set, except the receiver",
        ),
    ] = None,
    compared: Compared = None,
    json: Json = False,
) -> None:
    """Say how many of a core's listed faults a vector set would catch, and which it misses."""
    from cosetshape.vectors.faults.aiming import cores_of, grade_set, require_core
    from cosetshape.vectors.faults.catalog import views
    from cosetshape.vectors.faults.grade import Grade
    from cosetshape.vectors.faults.mode_grades import grade_modes, graded_mode

    vectors = open_vectors(folder)
    taps = vectors.manifest["taps"]
    by_core = views(split_names(compared), taps)
    scheme = vectors.modes[graded_mode(vectors)] if vectors.modes else vectors.scheme

    def graded(core: str) -> Grade:
        if vectors.modes:
            return grade_modes(vectors, core, lambda mode: by_core[core])
        return grade_set(vectors, core, by_core[core])

    grades = {
        core: graded(core) for core in ([require_core(kind)] if kind else cores_of(scheme, taps))
    }
    if json:
        print_json({"grades": {core: each.as_json() for core, each in grades.items()}})
        return
    for core, each in grades.items():
        print(f"{core}, by {', '.join(sorted(by_core[core].taps))}: {each.summary()}")
        for line in each.missed_lines():
            print(f"  {line}")
