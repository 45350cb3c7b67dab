"""GHDL."""

import re
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from functools import partial
from pathlib import Path

from cosetshape_cosim.entries import Declared
from cosetshape_cosim.run.designs import VHDL, Design
from cosetshape_cosim.run.launch import LOG_FILE
from cosetshape_cosim.run.simulators.passed_on import PassedOn, library_of
from cosetshape_cosim.run.simulators.simulator import (
    BuildError,
    Calls,
    find_tool,
    run_tool,
    write_sources,
)
from cosetshape_cosim.run.simulators.vhdl_arrays import COUNT, flattened

_LENIENT = "-fsynopsys", "-frelaxed"
_HIDDEN = Declared(None, 0)
_TREE_OPTION = "--disp-tree=port"


def _make(design: Design, folder: Path) -> None:
    write_sources(design, folder)
    options = f"--work={library_of(design)}", *design.options
    run_tool(["ghdl", "-i", *options, *design.sources], folder)
    run_tool(["ghdl", "-m", *options, design.top], folder)


def _elaborates(folder: Path, design: Design) -> bool:
    try:
        _make(design, folder)
    except BuildError:
        return False
    return True


def _analysed(design: Design, folder: Path, own: list[str]) -> Design:
    """Compile as VHDL-2008, or else as VHDL-93, where `force` or `default` may be names."""
    newer, older = (
        replace(design, options=(f"--std={std}", *_LENIENT, *own)) for std in ("08", "93c")
    )
    try:
        _make(newer, folder)
    except BuildError:
        if not _elaborates(folder, older):
            raise
        return older
    return newer


class Ghdl(PassedOn):
    tested, waves_file = True, "dump.vcd"
    design_error = re.compile(
        r"\S+:\d+:\d+:@\S+:\((?:assertion|report) (?:error|failure)\): .*|(?<=:error: ).*\.vhd:\d+.*"
    )

    def __init__(self) -> None:
        super().__init__("ghdl", "ghdl", VHDL)

    def tools(self) -> list[Path]:
        return [find_tool("ghdl", self.name, "ghdl")]

    def inspect(self, design: Design, folder: Path) -> tuple[Design, dict[str, Declared]]:
        analysed = _analysed(design, folder, self.arguments.for_compiler(VHDL))
        design, signals = super().inspect(analysed, folder)
        tree = (folder / LOG_FILE).read_text("utf-8", "replace")
        directions = dict(re.findall(r"(?m)^[+`]-(\w+) \[port (\w+)\]", tree))
        arrays = [name for name in directions if not signals.get(name, _HIDDEN).width]
        if arrays and (flat := flattened(design, arrays, partial(_elaborates, folder))):
            write_sources(flat, folder)
            design, signals = super().inspect(flat, folder)
            for name in arrays:
                signals[name] = replace(signals[name], elements=signals[f"{name}{COUNT}"].width)
        return design, {
            name: replace(signals.get(name, _HIDDEN), is_input=direction == "in")
            for name, direction in directions.items()
        }

    def compile_arguments(self, design: Design) -> list[str]:
        return list(design.options)

    def recording_waves(self, folder: Path) -> AbstractContextManager[list[str]]:
        return nullcontext([f"--vcd={folder / 'dump.vcd'}"])

    def runner_calls(self, design: Design, built: Path, folder: Path, waves: bool) -> Calls:
        calls = super().runner_calls(design, built, folder, waves=False)
        # numeric_std warns of every U that it meets before the reset.
        plusargs = ["--ieee-asserts=disable", *[_TREE_OPTION] * (built == folder)]
        plusargs += self.arguments.sim
        calls["test"] |= {"test_args": list(design.options), "plusargs": plusargs}
        return calls
