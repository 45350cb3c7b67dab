"""What the bench needs of a simulator."""

import re
import shutil
from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from contextlib import AbstractContextManager, nullcontext
from copy import copy
from pathlib import Path
from subprocess import CompletedProcess
from typing import Any, Self

from cosetshape import InputError, MissingToolError
from cosetshape.support.processes import run_process
from cosetshape_cosim.entries import Declared
from cosetshape_cosim.run.designs import VERILOG, VHDL, Design, language_of
from cosetshape_cosim.run.simulators.arguments import NO_ARGUMENTS, Arguments

_SHOWN_LINES = 20

Calls = dict[str, dict[str, Any]]
"""The arguments of the runner's `test`, and of its `build` if that must come first."""


class Simulator(ABC):
    name: str
    """The simulator's name in cocotb's runner."""
    languages: tuple[str, ...] = (VERILOG,)
    tested = True
    licensed = False
    """Whether it may wait for a licence."""
    waves_file: str | None = None
    run_options: Sequence[str] = ()
    design_error: re.Pattern[str]
    """Finds in the log what a design's $error, $fatal or failed assertion printed."""

    arguments = NO_ARGUMENTS

    def with_arguments(self, arguments: Arguments) -> Self:
        changed = copy(self)
        changed.arguments = arguments
        return changed

    @property
    def notes(self) -> list[str]:
        untested = f"{self.name} is untested with cosetshape; cocotb's runner drives it"
        return [] if self.tested else [untested]

    @abstractmethod
    def tools(self) -> list[Path]:
        """The programs that a build needs. Raises MissingToolError if one is not installed."""

    def recipe(self) -> list[Path]:
        """Our own source files that affect a build, and so are part of its cache key."""
        return sorted(Path(__file__).parent.glob("*.py"))

    @abstractmethod
    def inspect(self, design: Design, folder: Path) -> tuple[Design, dict[str, Declared]]:
        """Compile a user's sources in `folder`. Return them ready to build, and their ports."""

    @abstractmethod
    def build(self, design: Design, folder: Path, waves: bool) -> None:
        """Make the simulation from the sources in `folder`."""

    def recording_waves(self, folder: Path) -> AbstractContextManager[list[str]]:
        """A context that yields the plusargs which record waves. On exit, `waves_file` is in `folder`."""
        return nullcontext([])

    def runner_calls(self, design: Design, built: Path, folder: Path, waves: bool) -> Calls:
        """What to ask of cocotb's runner, for a run in `folder`."""
        # Icarus takes its options before the design, and plusargs after it.
        plusargs = [word for word in self.arguments.sim if word.startswith("+")]
        options = [word for word in self.arguments.sim if not word.startswith("+")]
        test = {
            "hdl_toplevel": design.top,
            "hdl_toplevel_lang": design.language.lower(),
            "build_dir": str(built),
            "test_dir": str(folder),
            "test_args": [*self.run_options, *options],
            "plusargs": plusargs,
            "waves": waves,
        }
        return {"test": test}

    def require_languages(self, files: Iterable[str]) -> None:
        first_of = {language_of(file): file for file in reversed(list(files))}
        if first_of.keys() <= set(self.languages):
            return
        if len(first_of) > 1:
            raise InputError(
                f"{first_of[VERILOG]} is Verilog and {first_of[VHDL]} is VHDL, and {self.name} "
                f"takes only {self.languages[0]}; allowed for both: --sim questa, riviera or xcelium"
            )
        ((language, file),) = first_of.items()
        raise InputError(
            f"{file} is {language}, and {self.name} takes only {self.languages[0]}; "
            f"use --sim {'ghdl' if language == VHDL else 'verilator'}"
        )


class BuildError(RuntimeError):
    """The simulator refused the design. The message holds what it printed."""

    def excerpt(self) -> str:
        """The compiler's lines from its first error on, indented."""
        lines = (str(self) or "it printed nothing").splitlines()
        # Verilator takes the files of an expanded design for includes of each other.
        lines = [line for line in lines if "note: In file included from" not in line]
        errors = (at for at, line in enumerate(lines) if re.search("error|sorry", line, re.I))
        return "\n".join(f"  {line}" for line in lines[next(errors, 0) :][:_SHOWN_LINES])


def find_tool(tool: str, simulator: str, package: str | None) -> Path:
    if found := shutil.which(tool):
        return Path(found)
    example = (
        f", for example with: apt-get install {package}" if package else ", or use another --sim"
    )
    raise MissingToolError(f"{simulator} needs {tool}, which is not on PATH; install it{example}")


def define_options(design: Design) -> list[str]:
    includes = [f"-I{place}" for place in design.include_folders]
    return includes + [f"-D{name}={value}" for name, value in design.defines.items()]


def run_tool(command: Sequence[str], folder: Path, **environment: str) -> CompletedProcess[str]:
    result = run_process(command, folder, environment=environment)
    if result.returncode:
        raise BuildError((result.stderr or result.stdout).strip())
    return result


def write_sources(design: Design, folder: Path) -> None:
    for name, text in design.sources.items():
        (folder / name).write_text(text, encoding="utf-8")
