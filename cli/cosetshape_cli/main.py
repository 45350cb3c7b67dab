"""The entry point: the commands, and how errors become one line and an exit status."""

import gc
import io
import os
import signal
import sys
from functools import cache
from typing import Annotated, Any

import typer

from cosetshape_cli.band import band
from cosetshape_cli.bounds import bounds
from cosetshape_cli.cmodel import cmodel
from cosetshape_cli.compare import compare
from cosetshape_cli.cosim import cosim
from cosetshape_cli.design import design
from cosetshape_cli.fer import fer
from cosetshape_cli.fit import fit
from cosetshape_cli.floor import floor
from cosetshape_cli.generators import generators
from cosetshape_cli.grade import grade
from cosetshape_cli.guarded import guarded
from cosetshape_cli.identify import identify
from cosetshape_cli.info import info
from cosetshape_cli.listing import listing
from cosetshape_cli.matrix import matrix
from cosetshape_cli.output import (
    BAD_INPUT,
    BROKEN_PIPE,
    INTERRUPTED,
    MISMATCH,
    note,
    register_ascii_fallback,
)
from cosetshape_cli.plot import plot
from cosetshape_cli.ranges import ranges
from cosetshape_cli.reproduce import reproduce
from cosetshape_cli.rtl import rtl
from cosetshape_cli.synth import synth
from cosetshape_cli.tables import tables
from cosetshape_cli.vectors import vectors
from cosetshape_cli.wordlengths import wordlengths

COLLECT_AFTER = 10_000
"""The garbage collector's threshold: new objects between two collections."""
_SOURCE_ENDINGS = ".v", ".sv", ".vh", ".svh", ".vhd", ".vhdl"

app = typer.Typer(
    help="Bit-exact model, golden vectors and co-simulated RTL for coset-shaped LDPC-coded QAM.",
    epilog="Start with `cosetshape info M3`. `cosetshape COMMAND --help` lists a command's options.",
    add_completion=False,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
for command in (
    info,
    vectors,
    grade,
    cmodel,
    rtl,
    cosim,
    compare,
    identify,
    synth,
    fer,
    floor,
    plot,
    ranges,
    wordlengths,
    tables,
    design,
    fit,
    bounds,
    reproduce,
    matrix,
    generators,
    band,
):
    app.command()(guarded(command))
app.command("list")(guarded(listing))


def _print_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"cosetshape {version('cosetshape')}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Show the version and exit.")
    ] = False,
) -> None:
    pass


def _repeat_dut(arguments: list[str]) -> list[str]:
    """Spell `--dut a.v b.v` as `--dut a.v --dut b.v`, so that a shell's wildcard works."""
    spelled: list[str] = []
    for argument in arguments:
        follows_file = spelled[-2:-1] == ["--dut"] and argument.lower().endswith(_SOURCE_ENDINGS)
        spelled += ["--dut", argument] if follows_file else [argument]
    return spelled


@cache
def _parser() -> Any:
    """Build the parser once. Typer would read every command's signature again for each command line."""
    return typer.main.get_command(app)


def _invoke(arguments: list[str]) -> int:
    """Run a command without Typer's `main`.

    That would treat an EOFError as Ctrl-C, and give a broken pipe the exit status of a mismatch.
    """
    spelled = _repeat_dut(arguments) or ["--help"]
    try:
        with _parser().make_context("cosetshape", spelled, obj=arguments) as context:
            _parser().invoke(context)
    except typer.Exit as ending:
        return ending.exit_code
    return 0


def run(arguments: list[str]) -> int:
    """Run one command line and return its exit status."""
    try:
        status = _invoke(arguments)
        sys.stdout.flush()
    except typer.TyperException as error:
        message = error.format_message()
    except KeyboardInterrupt:
        return INTERRUPTED
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return BROKEN_PIPE
    except MemoryError:
        message = "out of memory"
    except EOFError as error:
        message = f"a file or a stream ended early: {error}"
    except Exception as error:
        from cosetshape.support.errors import InputError, SelfCheckError, ToolError

        if isinstance(error, SelfCheckError):
            note(f"error: {error}")
            return MISMATCH
        if not isinstance(error, InputError | ToolError | OSError):
            raise
        message = str(error)
    else:
        return status
    note(f"error: {message}")
    return BAD_INPUT


def main() -> None:
    # SIGTERM then unwinds as Ctrl-C does: results are saved, and child processes end.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    for stream in sys.stdout, sys.stderr:
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors=register_ascii_fallback())
    # numba and Amaranth make millions of lasting objects, which the collector would keep visiting.
    gc.set_threshold(COLLECT_AFTER)
    status = run(sys.argv[1:])
    gc.freeze()  # Skips the collection that Python would run at exit.
    sys.exit(status)
