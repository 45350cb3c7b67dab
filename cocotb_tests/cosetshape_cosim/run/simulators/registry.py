"""The simulators by name, and their builds, cached by content."""

import hashlib
import os
import shutil
import sys
from collections.abc import Sequence
from dataclasses import replace
from importlib import metadata, util
from pathlib import Path

from cosetshape import InputError, MissingToolError
from cosetshape.support.files import cache_folder, locked
from cosetshape_cosim.run.designs import VHDL, Design, language_of
from cosetshape_cosim.run.simulators.arguments import NO_ARGUMENTS, Arguments
from cosetshape_cosim.run.simulators.ghdl import Ghdl
from cosetshape_cosim.run.simulators.icarus import Icarus
from cosetshape_cosim.run.simulators.simulator import Simulator, write_sources
from cosetshape_cosim.run.simulators.vendors import VENDORS
from cosetshape_cosim.run.simulators.verilator import Verilator, on_windows

SIMULATORS: dict[str, Simulator] = {
    simulator.name: simulator for simulator in (Verilator(), Icarus(), Ghdl(), *VENDORS)
}


def default_simulator(files: Sequence[Path]) -> str:
    """For a user's design in these `files`, or without any for our own core."""
    if files and language_of(files[-1].name) == VHDL:
        return Ghdl().name
    return Icarus.name if on_windows() else Verilator.name


def _require_cocotb() -> None:
    if util.find_spec("cocotb") is None:
        raise MissingToolError(
            "co-simulation needs cocotb; install the cosim extra, or: pip install cocotb "
            "(where it has no wheel, that needs a C++ compiler and Python's headers)"
        )
    from find_libpython import find_libpython

    stated = os.environ.get("LIBPYTHON_LOC")
    if stated and not Path(stated).is_file():
        raise MissingToolError(f"LIBPYTHON_LOC = {stated}, and there is no libpython there")
    if not (stated or "GPI_USERS" in os.environ or find_libpython()):
        version = f"{sys.version_info.major}.{sys.version_info.minor}"
        raise MissingToolError(
            f"cocotb needs libpython{version}, Python as a shared library, and finds none; install "
            f"it, for example with: apt-get install libpython{version}, or set LIBPYTHON_LOC"
        )


def require_simulator(name: str, arguments: Arguments = NO_ARGUMENTS) -> Simulator:
    """The simulator of that name, once all that it needs is found to be installed."""
    if name not in SIMULATORS:
        raise InputError(f"sim = {name!r}; allowed: {', '.join(SIMULATORS)}")
    SIMULATORS[name].tools()
    _require_cocotb()
    return SIMULATORS[name].with_arguments(arguments)


def _digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:20]


def build(design: Design, simulator: Simulator, waves: bool) -> Path:
    """Return the folder that holds the design's simulation, building it if need be."""
    toolchain = _digest(
        [(tool.resolve(), tool.stat().st_mtime) for tool in simulator.tools()],
        metadata.version("cocotb"),
        metadata.distribution("cocotb").locate_file(""),
        [source.read_bytes() for source in simulator.recipe()],
        waves,
    )
    arguments = simulator.arguments
    content = _digest(replace(design, timed=False), sorted(design.ports.names), arguments.compile)
    folder = cache_folder() / "builds" / f"{simulator.name}-{toolchain}" / content
    with locked(folder):
        if arguments.may_name_files or not (folder / "complete").exists():
            shutil.rmtree(folder, ignore_errors=True)
            folder.mkdir()
            write_sources(design, folder)
            simulator.build(design, folder, waves)
            (folder / "complete").touch()
    return folder
