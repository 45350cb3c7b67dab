"""cosetshape synth"""

from typing import Annotated

from typer import Option

from cosetshape_cli.options import (
    Arch,
    CoreName,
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
from cosetshape_cli.output import print_facts, print_json, progress_bar


def synth(
    scheme: SchemeOrSet,
    kind: CoreName = "selector",
    lanes: Lanes = None,
    arch: Arch = None,
    symbols: Symbols = None,
    words: Words = None,
    posteriors: Posteriors = None,
    iq: Iq = None,
    seed: Annotated[int, Option(help="Seed of the placer.")] = 1,
    overrides: Overrides = None,
    json: Json = False,
) -> None:
    """Place and route a core on an ECP5-45k, and report its area and speed."""
    from cosetshape.randomness.streams import require_count
    from cosetshape_hdl import to_verilog
    from cosetshape_hdl.catalog import make_core
    from cosetshape_hdl.export.synthesis import place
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
    )
    require_count(seed, "seed", 1, 2**31 - 1)
    with progress_bar() as bar:
        bar.add_task(f"Yosys and nextpnr on {core.module_name}", total=None)
        placed = place(to_verilog(core), core.module_name, seed, core.congested)
    rate = placed.fmax_mhz * core.message_bits / core.sustained_cycles
    if json:
        figures = {**vars(placed), "ram_bits": placed.ram_bits, "mbit_per_s": rate}
        print_json({"module": core.module_name, **figures, **timing_fields(core)})
        return
    print_facts(
        {
            "module": core.module_name,
            "logic cells": placed.logic_cells,
            "flip-flops": placed.flip_flops,
            "RAM": f"{placed.block_rams} block RAMs, {placed.lut_rams} LUT RAMs, {placed.ram_bits} bits",
            "Fmax": f"{placed.fmax_mhz:.1f} MHz",
            "latency": f"{core.latency} cycles alone, at most {core.queued_latency} queued",
            "throughput": f"a {core.item} every {core.sustained_cycles} cycles, {rate:.1f} message Mbit/s",
            **{name.replace("_", " "): f"{value:g}" for name, value in core.figures.items()},
            "log": placed.log,
        }
    )
