"""cosetshape cmodel"""

from pathlib import Path
from typing import Annotated

from typer import Option

from cosetshape_cli.options import (
    BUILD,
    Json,
    Overrides,
    SchemeOrSet,
    SetSnr,
    open_modes,
    open_scheme,
    parse_snr,
    snr_of_each,
)
from cosetshape_cli.output import print_json


def cmodel(
    scheme: SchemeOrSet,
    snr_text: SetSnr = None,
    prefix: Annotated[
        str | None,
        Option(
            metavar="NAME",
            help="Begins every name and file, so that two models link into one program.",
            show_default="cs, and cosetshape for files",
        ),
    ] = None,
    out: Annotated[
        Path | None,
        Option(
            metavar="DIR",
            help="The output folder: new, empty, or an earlier model to replace.",
            show_default="build/cmodel/SCHEME",
        ),
    ] = None,
    overrides: Overrides = None,
    json: Json = False,
) -> None:
    """Write a bit-exact C model, with a DPI-C package and a MEX gateway."""
    from cosetshape.cmodel.writer import write_c_model
    from cosetshape.support.names import file_stem

    if modes := open_modes(scheme, overrides):
        name, snrs_db = modes[0].set_name, snr_of_each(modes, snr_text)
    else:
        modes, snr = [open_scheme(scheme, overrides)], parse_snr(snr_text)
        name, snrs_db = modes[0].name, [modes[0].design_snr_db if snr is None else snr]
    folder = out or BUILD / "cmodel" / file_stem(name)
    files = write_c_model(modes, folder, snrs_db, prefix)
    if json:
        described = [
            {"name": each.mode or each.name, "n": each.n, "k": each.k, "snr_db": snr_db}
            for each, snr_db in zip(modes, snrs_db, strict=True)
        ]
        print_json({"out": folder, "files": files, "modes": described})
        return
    content = (
        f"{len(modes)} modes" if len(modes) > 1 else f"{name}, demapping for {snrs_db[0]:g} dB"
    )
    print(f"{folder}: a C model of {content}")
    print("`make` there builds it and checks it against its vectors; README.md has the rest.")
