"""cosetshape rtl"""

from pathlib import Path
from typing import Annotated

from typer import Option

from cosetshape_cli.options import (
    BUILD,
    Arch,
    CoreName,
    Engines,
    Iq,
    Json,
    Lanes,
    Overrides,
    Posteriors,
    SchemeOrSet,
    Symbols,
    Words,
    open_either,
)
from cosetshape_cli.output import print_json


def rtl(
    scheme: SchemeOrSet,
    kind: CoreName = "selector",
    lanes: Lanes = None,
    arch: Arch = None,
    symbols: Symbols = None,
    words: Words = None,
    posteriors: Posteriors = None,
    iq: Iq = None,
    engines: Engines = None,
    name: Annotated[
        str | None, Option(help="The top module's name.", show_default="from the configuration")
    ] = None,
    out: Annotated[
        Path, Option(metavar="DIR", help="The output folder. Several cores may share it.")
    ] = BUILD / "rtl",
    overrides: Overrides = None,
    json: Json = False,
) -> None:
    """Write a core as Verilog, with a FuseSoC core file and a datasheet."""
    from cosetshape_hdl.catalog import make_core
    from cosetshape_hdl.export.files import export_core
    from cosetshape_hdl.timing import timing_fields

    core = make_core(
        kind,
        open_either(scheme, overrides),
        lanes=lanes,
        arch=arch,
        symbols=symbols,
        words=words,
        posteriors=posteriors,
        iq=iq,
        engines=engines,
    )
    files = export_core(core, out, name)
    if json:
        print_json({"module": files[0].stem, "files": files, **timing_fields(core)})
        return
    print(*files, sep="\n")
    if core.modes:
        print(f"{len(core.modes)} modes; the datasheet has the cycles of each")
        return
    queued = f" alone, at most {core.queued_latency} queued" * (core.queued_latency > core.latency)
    print(
        f"a {core.item} every {core.sustained_cycles} cycles, latency {core.latency} cycles{queued}"
    )
    for figure, value in core.figures.items():
        print(f"{value:g} {figure.replace('_', ' ')}")
