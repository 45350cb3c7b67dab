"""Simulators whose build is passed on to cocotb's runner. It is repeated in each run's folder."""

import json
import os
import re
import shutil
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from cosetshape_cosim.entries import Declared
from cosetshape_cosim.run.designs import VERILOG, VHDL, Design, language_of
from cosetshape_cosim.run.job import PORTS_FILE
from cosetshape_cosim.run.launch import LOG_FILE, launch
from cosetshape_cosim.run.simulators.arguments import split_language
from cosetshape_cosim.run.simulators.simulator import BuildError, Calls, Simulator, find_tool

SIMULATION_FOLDER = "simulation"
_TOOLS_OWN_LIBRARIES = {"ieee", "std", "work"}
# A user's own choice replaces ours, since a tool may refuse a repeated option.
_A_TIMESCALE = r"-(override_)?timescale(=.*)?"
_A_STANDARD = r"-v?(87|93|200x|20\d\d)|--std=.*"


@dataclass(frozen=True)
class Flags:
    """A simulator's flags for what the bench needs. Empty where cocotb's runner supplies them."""

    timescale: str = ""
    vhdl_2008: str = ""
    access: str = ""
    resolution: str = ""
    """Sets the time resolution when the top is VHDL, which has no timescale."""


def _has(words: Iterable[str], pattern: str) -> bool:
    return any(re.fullmatch(pattern, word, re.I) for word in words)


def vhdl_texts(design: Design) -> list[str]:
    """The VHDL sources, without comments."""
    sources = design.sources.items()
    return [re.sub("--.*", "", text) for name, text in sources if language_of(name) == VHDL]


def library_of(design: Design) -> str:
    """The one library to compile into: the name that the design uses, since `work` matches any name."""
    clauses = re.findall(r"(?i)\blibrary\s+([\w\s,]+);", " ".join(vhdl_texts(design)))
    named = set(re.findall(r"\w+", " ".join(clauses).lower())) - _TOOLS_OWN_LIBRARIES
    return named.pop() if len(named) == 1 else "top"


def _copy_data_files(design: Design, folder: Path) -> None:
    """Copy the files that VHDL sources name. They are read before the bench enters the user's folder."""
    quoted = re.findall(r'"([^"\n]{1,200}\.\w+)"', " ".join(vhdl_texts(design)))
    for name in map(Path, {*quoted, *design.parameters.values()}):
        if name.is_absolute() or ".." in name.parts or name.suffix == ".py":
            continue
        places = (Path(place) / name for place in reversed(design.include_folders))
        if found := next(filter(os.path.isfile, places), None):
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(found, folder / name)


class PassedOn(Simulator):
    tested = False
    design_error = re.compile(
        r"(?m)^(?:# )?(?:\*\* (?:Error|Fatal|Failure)|\w+: \*[EF],|Error:|Fatal:|=[EF]:).*"
    )

    def __init__(
        self,
        name: str,
        program: str,
        *languages: str,
        flags: Flags | None = None,
        licensed: bool = False,
    ) -> None:
        self.name, self._program, self.languages = name, program, languages
        self._flags, self.licensed = flags or Flags(), licensed

    def tools(self) -> list[Path]:
        return [find_tool(self._program, self.name, None)]

    def inspect(self, design: Design, folder: Path) -> tuple[Design, dict[str, Declared]]:
        """List the top's signals through cocotb, which includes internal ones and gives no directions."""
        (folder / PORTS_FILE).unlink(missing_ok=True)
        calls = self.runner_calls(design, folder, folder, waves=False)
        launch(self, calls, "cosetshape_cosim.run.probe", folder)
        if not (folder / PORTS_FILE).exists():
            raise BuildError((folder / LOG_FILE).read_text("utf-8", "replace"))
        shapes = json.loads((folder / PORTS_FILE).read_bytes())
        spell = str.lower if design.language == VHDL else str
        return design, {spell(name): Declared(None, *shape) for name, shape in shapes.items()}

    def build(self, design: Design, folder: Path, waves: bool) -> None:
        """Do nothing: only the sources are cached, and cocotb's runner builds them for each run."""

    @property
    def _needs_timescale(self) -> bool:
        return not _has(self.arguments.for_compiler(VERILOG), _A_TIMESCALE)

    def compile_arguments(self, design: Design) -> list[str]:
        """The compiler's arguments. Any `verilog:` or `vhdl:` prefix stays, for child.py to read."""
        words = self._flags.access.split()
        if self._needs_timescale:
            words += [f"verilog:{word}" for word in self._flags.timescale.split()]
        if not _has(self.arguments.for_compiler(VHDL), _A_STANDARD):
            words += [f"vhdl:{word}" for word in self._flags.vhdl_2008.split()]
        present = {None, *(language_of(name).lower() for name in design.sources)}
        words += self.arguments.compile
        return [word for word in words if split_language(word)[0] in present]

    def runner_calls(self, design: Design, built: Path, folder: Path, waves: bool) -> Calls:
        # A unit left in a library by an earlier run might be taken for the design's.
        place = folder / SIMULATION_FOLDER
        shutil.rmtree(place, ignore_errors=True)
        place.mkdir()
        _copy_data_files(design, place)
        library, test = (
            library_of(design),
            super().runner_calls(design, place, place, waves)["test"],
        )
        build: dict[str, Any] = {
            "sources": [str(built / name) for name in design.sources],
            "hdl_library": library,
            "hdl_toplevel": design.top,
            "build_dir": str(place),
            "build_args": self.compile_arguments(design),
            "parameters": design.parameters,
        }
        if VERILOG in map(language_of, design.sources):
            build |= {"includes": design.include_folders, "defines": design.defines}
            build |= {"timescale": ("1ns", "1ps") if self._needs_timescale else None}
        if design.language == VHDL and "-t" not in self.arguments.sim:
            test["test_args"] += self._flags.resolution.split()
        # Inputs must wait for the last delta cycle, or they overtake a clock that passes a signal.
        test |= {"extra_env": {"COCOTB_TRUST_INERTIAL_WRITES": "0"}}
        return {"build": build, "test": test | {"hdl_toplevel_library": library}}
