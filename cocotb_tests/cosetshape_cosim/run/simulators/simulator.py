"""What the bench needs of a simulator."""

import re
import shutil
from collections.abc import Sequence
from contextlib import AbstractContextManager
from pathlib import Path
from typing import Protocol

from cosetshape import MissingToolError
from cosetshape.support.processes import run_process
from cosetshape_cosim.run.designs import Design
from cosetshape_cosim.run.port_check import Declared

_SHOWN_LINES = 20


class Simulator(Protocol):
    name: str
    waves_file: str
    run_options: Sequence[str]
    design_error: re.Pattern[str]
    """Finds in the log what a design's $error, $fatal or failed assertion printed."""

    def tools(self) -> list[Path]:
        """The programs that a build needs. Raises MissingToolError if one is not installed."""

    def inspect(self, design: Design, folder: Path) -> tuple[Design, dict[str, Declared]]:
        """Compile a user's sources in `folder`. Return them ready to build, and their ports."""

    def build(self, design: Design, folder: Path, waves: bool) -> None:
        """Make the simulation from the sources in `folder`."""

    def recording_waves(self, folder: Path) -> AbstractContextManager[list[str]]:
        """The plusargs of a run after which `waves_file` is in `folder`."""


class BuildError(RuntimeError):
    """The simulator refused the design. The message holds what it printed."""

    def excerpt(self) -> str:
        """The compiler's lines from its first error on, indented."""
        lines = (str(self) or "it printed nothing").splitlines()
        # Verilator takes the files of an expanded design for includes of each other.
        lines = [line for line in lines if "note: In file included from" not in line]
        errors = (at for at, line in enumerate(lines) if re.search("error|sorry", line, re.I))
        return "\n".join(f"  {line}" for line in lines[next(errors, 0) :][:_SHOWN_LINES])


def find_tool(tool: str, simulator: str, package: str) -> Path:
    if found := shutil.which(tool):
        return Path(found)
    raise MissingToolError(
        f"{simulator} needs {tool}, which is not on PATH; install it, "
        f"for example with: apt-get install {package}"
    )


def run_tool(command: Sequence[str], folder: Path, **environment: str) -> str:
    result = run_process(command, folder, environment=environment)
    if result.returncode:
        raise BuildError((result.stderr or result.stdout).strip())
    return result.stdout


def write_sources(design: Design, folder: Path) -> None:
    for name, text in design.sources.items():
        (folder / name).write_text(text, encoding="utf-8")
