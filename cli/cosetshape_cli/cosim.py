"""cosetshape cosim"""

from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Context, Exit, Option

from cosetshape_cli.cosim_output import (
    CosimConsole,
    print_core,
    print_findings,
    print_link,
    print_soak,
)
from cosetshape_cli.cosim_soak import SoakProgress
from cosetshape_cli.options import (
    BUILD,
    Arch,
    Engines,
    Iq,
    Json,
    Lanes,
    Overrides,
    Posteriors,
    SchemeOrSet,
    Seed,
    SetSnr,
    Symbols,
    Words,
    open_either,
    snrs_for,
    was_typed,
)
from cosetshape_cli.output import note, progress_bar

if TYPE_CHECKING:
    from cosetshape_cosim.soak.runner import SoakReport


def cosim(
    context: Context,
    scheme: SchemeOrSet,
    kind: Annotated[
        str,
        Option(
            "--core",
            metavar="CORE",
            help="The core to check: selector, transmitter, deshaper, demapper, decoder or receiver; "
            "or link, for transmitter and receiver together.",
        ),
    ] = "selector",
    lanes: Lanes = None,
    arch: Arch = None,
    symbols: Symbols = None,
    words: Words = None,
    posteriors: Posteriors = None,
    iq: Iq = None,
    engines: Engines = None,
    sim: Annotated[
        str,
        Option(
            metavar="NAME",
            help="The simulator: verilator, icarus or ghdl. Others that cocotb supports are untested.",
            show_default="verilator; icarus on Windows; ghdl for VHDL",
        ),
    ] = "verilator",
    compile_args: Annotated[
        list[str] | None,
        Option(metavar="WORDS", help="Further arguments for the compiler. May be repeated."),
    ] = None,
    sim_args: Annotated[
        list[str] | None,
        Option(metavar="WORDS", help="Further arguments for the simulation. May be repeated."),
    ] = None,
    vectors: Annotated[
        Path | None,
        Option(
            metavar="DIR",
            help="An existing vector set to run.",
            show_default="a new set with directed frames",
        ),
    ] = None,
    frames: Annotated[
        int | None,
        Option(
            help="The number of random frames in a new set.",
            show_default="depends on the core's speed",
        ),
    ] = None,
    soak: Annotated[
        int | None,
        Option(
            metavar="FRAMES",
            help="Run this many random frames in a fast, compiled Verilator bench.",
        ),
    ] = None,
    snr: SetSnr = None,
    seed: Seed = 0,
    waves: Annotated[
        bool, Option("--waves", help="Record waves, up to the first mismatch.")
    ] = False,
    netlist: Annotated[
        bool, Option("--netlist", help="Simulate the synthesized ECP5 netlist.")
    ] = False,
    dut: Annotated[
        list[Path] | None,
        Option(metavar="FILE...", help="Your Verilog, SystemVerilog or VHDL, in compile order."),
    ] = None,
    top: Annotated[
        str | None,
        Option(
            metavar="NAME", help="Your design's top module.", show_default="the last file's name"
        ),
    ] = None,
    port: Annotated[
        list[str] | None,
        Option(metavar="OURS=YOURS", help="A port map entry, such as aclk=clk. May be repeated."),
    ] = None,
    port_map: Annotated[
        Path | None, Option(metavar="FILE.toml", help="Read the port map from this file.")
    ] = None,
    tolerance: Annotated[
        int | None,
        Option(
            metavar="UNITS",
            help="The error allowed in your demapper's LLRs, in LSBs.",
            show_default="0",
        ),
    ] = None,
    parameter: Annotated[
        list[str] | None,
        Option(
            metavar="NAME=VALUE", help="A parameter or generic of the top module. May be repeated."
        ),
    ] = None,
    define: Annotated[
        list[str] | None, Option(metavar="NAME[=VALUE]", help="A Verilog macro. May be repeated.")
    ] = None,
    include: Annotated[
        list[Path] | None,
        Option(metavar="DIR", help="A folder of Verilog include files. May be repeated."),
    ] = None,
    out: Annotated[Path, Option(metavar="DIR", help="Where runs keep their files.")] = BUILD
    / "cosim",
    overrides: Overrides = None,
    json: Json = False,
) -> None:
    """Check a generated core, or your own RTL, against the model in an HDL simulator."""
    from cosetshape_cosim.run.dispatch import run_core, run_whole_link, soak_core
    from cosetshape_cosim.run.request import Request, UserRtl
    from cosetshape_cosim.run.simulators.arguments import Arguments

    options = {"lanes": lanes, "arch": arch, "symbols": symbols, "engines": engines}
    request = Request(
        loaded := open_either(scheme, overrides),
        kind.lower(),
        {**options, "words": words, "posteriors": posteriors, "iq": iq},
        UserRtl(
            dut or [],
            top,
            include or [],
            port_map,
            port or [],
            parameter or [],
            define or [],
            tolerance,
        ),
        sim if soak is not None or was_typed(context, "sim") else None,
        Arguments.given(" ".join(compile_args or ()), " ".join(sim_args or ())),
        vectors=vectors,
        frames=frames,
        soak=soak,
        snrs_db=snrs_for(loaded, snr),
        seed=seed,
        waves=waves,
        netlist=netlist,
        out=out,
    )
    shown: list[SoakReport] = []

    def show_at_once(failed: "SoakReport") -> None:
        """Print a soak's failure before the search for a replay, which may take long."""
        if json:
            note("\n".join(failed.failures))
        else:
            shown.append(failed)
            print_findings(failed)

    with progress_bar() as bar:
        console = CosimConsole(bar)
        if soak is not None:
            watcher = SoakProgress(bar, console.task, soak)
            core, soaked = soak_core(request, console, watcher, show_at_once)
            print_result = partial(
                print_soak, soaked, next(iter(shown), None), core.item, context.obj
            )
        elif request.core == "link":
            print_result = partial(print_link, *run_whole_link(request, console))
        else:
            core, report = run_core(request, console)
            print_result = partial(print_core, report, core.item, context.obj)
    raise Exit(print_result(json))
