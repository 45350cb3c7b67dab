"""cosetshape matrix"""

from pathlib import Path
from typing import Annotated

from typer import Option

from cosetshape_cli.options import BUILD, Json, Overrides, SchemeName, open_scheme
from cosetshape_cli.output import note, print_json


def matrix(
    scheme: SchemeName,
    out: Annotated[
        Path | None,
        Option(metavar="FILE", help="Ends in .alist or .qc.", show_default="build/SCHEME.alist"),
    ] = None,
    overrides: Overrides = None,
    json: Json = False,
) -> None:
    """Write a scheme's parity-check matrix as alist or as AFF3CT's .qc."""
    from cosetshape import InputError
    from cosetshape.codes.formats.alist import format_alist
    from cosetshape.codes.formats.grids import format_qc
    from cosetshape.files import write_atomically

    loaded = open_scheme(scheme, overrides)
    code, path = loaded.code, out or BUILD / f"{loaded.name}.alist"
    if path.suffix.lower() not in (".alist", ".qc"):
        raise InputError(f"--out {path}; allowed: a name ending in .alist or .qc")
    if str(path.resolve()) == loaded.settings.code.file:
        raise InputError(f"--out {path} is the code's own file; name another")
    as_qc = path.suffix.lower() == ".qc"
    write_atomically(
        path,
        (format_qc(code.checks, code.punctured) if as_qc else format_alist(code.checks)).encode(),
    )
    if len(code.punctured) and not as_qc:
        note(
            f"note: alist has no puncturing; keep code.punctured = {loaded.identity['code.punctured']!r}"
        )
    if json:
        print_json({"out": path})
    else:
        print(path)
