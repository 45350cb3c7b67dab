"""A design, optimized and linked with the C++ bench."""

import shutil
from pathlib import Path

from cosetshape import MissingToolError
from cosetshape.support.files import locked
from cosetshape_cosim.drivers.ports import PERIOD_NS
from cosetshape_cosim.run.designs import VERILOG, Design
from cosetshape_cosim.run.simulators.simulator import run_tool
from cosetshape_cosim.run.simulators.verilator import (
    Verilator,
    ascending_ports,
    find_verilator,
    header_ports,
    on_windows,
    verilate_top,
)
from cosetshape_cosim.run.simulators.verilator_make import make

PROGRAM, ASCENDING_FILE = "bench", "ascending.txt"
_SOURCES, _OBJECT = Path(__file__).parent / "bench", "bench.o"


def _add_bench(folder: Path) -> None:
    """Copy bench.o into `folder`. It is the same for every design, so it is compiled once and cached."""
    kept = folder.parent / _OBJECT
    with locked(kept):
        if not kept.exists():
            run_tool(["g++", "-std=gnu++17", "-O2", "-c", "bench.cpp"], folder)
            (folder / _OBJECT).replace(kept)
    shutil.copyfile(kept, folder / _OBJECT)


class CompiledBench(Verilator):
    name = "verilator-soak"

    def tools(self) -> list[Path]:
        if on_windows():
            raise MissingToolError("--soak needs Linux or macOS; on Windows, run it in WSL")
        return Verilator().tools()

    def recipe(self) -> list[Path]:
        return [*super().recipe(), Path(__file__), *sorted(_SOURCES.iterdir())]

    def build(self, design: Design, folder: Path, waves: bool) -> None:
        for source in _SOURCES.iterdir():
            shutil.copyfile(source, folder / source.name)
        own = self.arguments.for_compiler(VERILOG)
        ascending = ascending_ports(design, folder, *own) if design.users_files else []
        (folder / ASCENDING_FILE).write_text("\n".join(ascending), encoding="utf-8")
        verilate_top(design, folder, "-o", PROGRAM, *own, "design.cpp")
        added = " ".join(f"add(top->{port.member});" for port in header_ports(folder))
        macros = f"#define PERIOD_NS {PERIOD_NS}\n#define ADD_PORTS {added}\n"
        (folder / "ports.h").write_text(macros, encoding="utf-8")
        _add_bench(folder)
        # -O2, -Os and Verilator's own -O3 make our cores no faster.
        make(folder, find_verilator()[1], {"OPT_FAST": "-O1", "USER_LDFLAGS": _OBJECT})
