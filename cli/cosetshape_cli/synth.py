"""cosetshape synth"""

from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from cosetshape_cli.options import (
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
from cosetshape_cli.output import print_facts, print_json, progress_bar

if TYPE_CHECKING:
    from cosetshape_hdl.core import Core


_QUOTED_ITERATIONS = 10

Rates = tuple[dict[str, Any], dict[str, str]]
"""A core's timing at its Fmax: the fields of the JSON, and the lines that are printed."""


def _rates(core: "Core", fmax_mhz: float) -> Rates:
    from cosetshape_hdl.timing import timing_fields

    rate = fmax_mhz * core.message_bits / core.sustained_cycles
    return {"mbit_per_s": rate, **timing_fields(core)}, {
        "latency": f"{core.latency} cycles alone, at most {core.queued_latency} queued",
        "throughput": f"a {core.item} every {core.sustained_cycles} cycles, {rate:.1f} message Mbit/s",
        **{name.replace("_", " "): f"{value:g}" for name, value in core.figures.items()},
    }


def _mode_rates(core: "Core", fmax_mhz: float) -> Rates:
    from cosetshape_hdl.timing import timing_fields

    modes, facts = timing_fields(core)["modes"], {}
    for number, mode in enumerate(modes):
        cycles, when = mode.get("cycles_per_frame"), ""
        if cycles is None:
            cycles = max(_QUOTED_ITERATIONS * mode["cycles_per_iteration"], mode["beats"])
            when = f" at {_QUOTED_ITERATIONS} iterations"
        mode["mbit_per_s"] = rate = fmax_mhz * mode["k"] / cycles
        facts[f"mode {number}"] = f"{mode['name']}, {rate:.1f} message Mbit/s{when}"
    return {"mbit_per_s": max(mode["mbit_per_s"] for mode in modes), "modes": modes}, facts


def synth(
    scheme: SchemeOrSet,
    kind: CoreName = "selector",
    lanes: Lanes = None,
    arch: Arch = None,
    symbols: Symbols = None,
    words: Words = None,
    posteriors: Posteriors = None,
    iq: Iq = None,
    engines: Engines = None,
    seed: Annotated[int, Option(help="Seed of the placer.")] = 1,
    speed_grade: Annotated[int, Option(help="That of the ECP5: 6, 7 or 8, the fastest.")] = 6,
    overrides: Overrides = None,
    json: Json = False,
) -> None:
    """Place and route a core on an ECP5-45k, and report its area and speed."""
    from cosetshape.randomness.streams import require_count
    from cosetshape_hdl import to_verilog
    from cosetshape_hdl.catalog import make_core
    from cosetshape_hdl.export.synthesis import place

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
    require_count(seed, "seed", 1, 2**31 - 1)
    with progress_bar() as bar:
        bar.add_task(f"Yosys and nextpnr on {core.module_name}", total=None)
        placed = place(to_verilog(core), core.module_name, seed, core.congested, speed_grade)
    fields, facts = (_mode_rates if core.modes else _rates)(core, placed.fmax_mhz)
    if json:
        print_json(
            {"module": core.module_name, **vars(placed), "ram_bits": placed.ram_bits, **fields}
        )
        return
    print_facts(
        {
            "module": core.module_name,
            "logic cells": placed.logic_cells,
            "flip-flops": placed.flip_flops,
            "RAM": f"{placed.block_rams} block RAMs, {placed.lut_rams} LUT RAMs, {placed.ram_bits} bits",
            "Fmax": f"{placed.fmax_mhz:.1f} MHz",
            **facts,
            "log": placed.log,
        }
    )
