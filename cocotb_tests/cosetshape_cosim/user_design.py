"""A user's own Verilog or SystemVerilog, checked and made ready for the bench."""

import re
import tempfile
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from cosetshape import InputError
from cosetshape.files import read_text
from cosetshape_cosim.designs import Design
from cosetshape_cosim.port_map import Declared, port_problems
from cosetshape_cosim.ports import Ports
from cosetshape_cosim.simulators import (
    VERILATOR_LANGUAGE,
    BuildError,
    require_simulator,
    run_tool,
    verilator_root,
)
from cosetshape_hdl.axi import TRACE
from cosetshape_hdl.verilog import require_identifier

_FLAT = "design.sv"


def _verilator(folder: Path, *arguments: str) -> str:
    root = verilator_root()
    command = [str(root / "bin" / "verilator_bin"), *VERILATOR_LANGUAGE, *arguments]
    return run_tool(command, folder, VERILATOR_ROOT=str(root))


def _inspect_with_verilator(folder: Path, sources: list[str], top: str) -> dict[str, Declared]:
    (folder / _FLAT).write_text(_verilator(folder, "-E", *sources), encoding="utf-8")
    _verilator(folder, "--cc", "-Mdir", ".", "--prefix", "Vtop", "--top-module", top, _FLAT)
    found = re.findall(r"VL_(IN|OUT|INOUT)\w*\(&(\w+),(\d+),(\d+)", (folder / "Vtop.h").read_text())
    declared = {}
    for direction, mangled, high, low in found:
        name = re.sub(
            "__0([0-9A-F]{2})", lambda code: chr(int(code[1], 16)), mangled.removeprefix("__SYM__")
        )
        declared[name] = Declared(direction == "IN", abs(int(high) - int(low)) + 1)
    return declared


def _inspect_with_icarus(folder: Path, sources: list[str], top: str) -> dict[str, Declared]:
    run_tool(["iverilog", "-g2012", "-s", top, "-o", "ports.vvp", *sources], folder)
    run_tool(["iverilog", "-g2012", "-E", "-o", _FLAT, *sources], folder)
    scopes = (folder / "ports.vvp").read_text(errors="replace").split(" .scope ")
    root = next(scope for scope in scopes if re.match(rf'module, "{top}" "{top}" \d+ \d+;', scope))
    found = re.findall(r'\.port_info \d+ /(\w+) (\d+) "([^"]+)"', root)
    return {name: Declared(direction == "INPUT", int(width)) for direction, width, name in found}


def user_design(files: Sequence[Path], top: str, ports: Ports, simulator: str) -> Design:
    """Includes are expanded here, so that the build cache sees a change in any of them."""
    require_identifier(top, "top")
    require_simulator(simulator)
    with tempfile.TemporaryDirectory() as scratch:
        folder, names = Path(scratch), {}
        for number, file in enumerate(files):
            if file.suffix.lower() in (".vhd", ".vhdl"):
                raise InputError(
                    f"{file}: --dut takes Verilog or SystemVerilog; for VHDL use compare"
                )
            names[f"source{number}.sv"] = file
            (folder / f"source{number}.sv").write_text(read_text(file), encoding="utf-8")
        places = dict.fromkeys([*(file.resolve().parent for file in files), Path.cwd()])
        for number, place in enumerate(places):
            (folder / f"include{number}").symlink_to(place)
        sources = [*(f"-Iinclude{number}" for number in range(len(places))), *names]
        inspect = _inspect_with_verilator if simulator == "verilator" else _inspect_with_icarus
        try:
            declared = inspect(folder, sources, top)
        except BuildError as error:
            lines = str(error).splitlines() or ["it printed nothing"]
            cause = next((line for line in lines if "error" in line.lower()), lines[0])
            cause = re.sub(r"source\d+\.sv", lambda name: str(names[name[0]]), cause)
            raise InputError(f"{simulator} cannot compile {top}: {cause}") from None
        text = (folder / _FLAT).read_text(encoding="utf-8", errors="replace")
    if ports.trace and ports.trace.valid == f"{TRACE}_tvalid" and ports.trace.valid not in declared:
        ports = replace(ports, trace=None)
    if problems := port_problems(ports, declared):
        raise InputError(
            f"{top} does not fit the bench: {'; '.join(problems)}. Map ports with --port"
        )
    return Design({_FLAT: text}, top, ports, timed=False)
