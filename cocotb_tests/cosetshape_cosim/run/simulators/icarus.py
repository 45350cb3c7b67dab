"""Icarus Verilog."""

import os
import re
import shutil
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from cosetshape_cosim.entries import Declared
from cosetshape_cosim.run.designs import VERILOG, Design
from cosetshape_cosim.run.simulators.simulator import (
    BuildError,
    Simulator,
    define_options,
    find_tool,
    run_tool,
)

_WAVES_MODULE = """\
module cosetshape_waves;
  reg [8*4096-1:0] path;
  initial begin
    if ($value$plusargs("cosetshape_waves=%s", path)) $dumpfile(path);
    $dumpvars(0, {top});
  end
endmodule
"""


def _compile(design: Design, folder: Path, *arguments: str) -> None:
    # Under -g2012, an `always @*` misses its inputs' initial values and starts as X.
    language = ["-g2005", "-gno-xtypes"] if design.verilog_2005 else ["-g2012"]
    parameters = [f"-P{design.top}.{name}={value}" for name, value in design.parameters.items()]
    options = [*language, *define_options(design), *parameters]
    printed = run_tool(["iverilog", *options, *arguments, *design.sources], folder).stderr
    # Icarus would ignore the bad parameter and use its default.
    if ignored := re.search(r"parameter \S+ not found.*|error: .* for defparam.*", printed):
        raise BuildError(ignored[0])


class Icarus(Simulator):
    name, waves_file = "icarus", "dump.fst"
    # $stop ends the run as a failure, instead of opening a prompt.
    run_options: Sequence[str] = ("-N",)
    design_error = re.compile(r"(?:ERROR|FATAL): .+:\d+: (?:.*\n){1,8}? +Time: .*")

    def tools(self) -> list[Path]:
        return [find_tool(tool, self.name, "iverilog") for tool in ("iverilog", "vvp")]

    def inspect(self, design: Design, folder: Path) -> tuple[Design, dict[str, Declared]]:
        top = design.top
        own = self.arguments.for_compiler(VERILOG)
        _compile(design, folder, *own, "-s", top, "-o", "ports.vvp")
        _compile(design, folder, *own, "-E", "-o", "expanded")
        scopes = (folder / "ports.vvp").read_text("utf-8", "replace").split(" .scope ")
        root = next(each for each in scopes if re.match(rf'module, "{top}" "{top}" \d+ \d+;', each))
        ranges = re.findall(r' \.(?:net|var)\S* "([^"]+)", (-?\d+) (-?\d+)', root)
        lowest = {name: min(int(left), int(right)) for name, left, right in ranges}
        declared = {
            name: Declared(direction == "INPUT", int(width), lowest.get(name, 0))
            for direction, width, name in re.findall(
                r'\.port_info \d+ /(\w+) (\d+) "([^"]+)"', root
            )
        }
        return replace(
            design, expanded=(folder / "expanded").read_text("utf-8", "replace")
        ), declared

    def build(self, design: Design, folder: Path, waves: bool) -> None:
        (folder / "options.f").write_text("+timescale+1ns/1ps\n")
        arguments = ["-o", "sim.vvp", "-f", "options.f", "-s", design.top]
        if waves:
            (folder / "cosetshape_waves.v").write_text(_WAVES_MODULE.format(top=design.top))
            arguments += ["-s", "cosetshape_waves", "cosetshape_waves.v"]
        _compile(design, folder, *arguments, *self.arguments.for_compiler(VERILOG))

    @contextmanager
    def recording_waves(self, folder: Path) -> Iterator[list[str]]:
        """Write the waves to an ASCII path, as $dumpfile requires, and then move them to `folder`."""
        spellings = (
            spell(place)
            for place in (folder, tempfile.gettempdir())
            for spell in (str, os.path.relpath)
        )
        place = next((text for text in spellings if text.isascii()), ".")
        partial = Path(place) / f".cosetshape-{os.getpid()}-{self.waves_file}"
        try:
            yield [f"+cosetshape_waves={partial}"]
        finally:
            if partial.exists():
                shutil.move(partial, folder / self.waves_file)
