"""cosetshape matrix"""

from pathlib import Path
from typing import Annotated

from typer import Option

from cosetshape_cli.options import BUILD, Json, Overrides, SchemeName, parse_overrides
from cosetshape_cli.output import note, print_json


def matrix(
    scheme: SchemeName,
    out: Annotated[
        Path | None,
        Option(
            metavar="FILE",
            help="The file to write, ending in .alist or .qc.",
            show_default="build/SCHEME.alist",
        ),
    ] = None,
    overrides: Overrides = None,
    json: Json = False,
) -> None:
    """Write a scheme's parity-check matrix as alist or as AFF3CT's .qc."""
    from cosetshape.codes.families.registry import code_kind
    from cosetshape.scheme.loading import load_settings
    from cosetshape.support.names import file_stem
    from cosetshape.support.ranges import format_ranges
    from cosetshape_cli.matrix_files import is_qc, write_matrix

    name, settings, notes = load_settings(scheme, parse_overrides(overrides))
    code = code_kind(settings).punctured_matrix(settings)
    path = out or BUILD / f"{file_stem(name)}.alist"
    for text in (*notes, *code.notes):
        note(f"note: {text}")
    write_matrix(code, path)
    if code.punctured and not is_qc(path):
        ranges = format_ranges(list(code.punctured))
        note(f"note: alist has no puncturing; keep code.punctured = {ranges!r}")
    if json:
        print_json({"out": path})
    else:
        print(path)
