"""Child processes that import nothing from the working folder and never outlive their caller."""

import os
import subprocess
import sys
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path

import psutil

PYTHON = (sys.executable, "-P")
"""Without -P, a user's random.py in the working folder would replace the library's."""


def kill_descendants(pid: int) -> None:
    with suppress(psutil.NoSuchProcess):
        for child in psutil.Process(pid).children(recursive=True):
            with suppress(psutil.NoSuchProcess):
                child.kill()


def run_process(
    command: Sequence[str],
    folder: Path | None = None,
    text: str = "",
    environment: Mapping[str, str] | None = None,
) -> subprocess.CompletedProcess[str]:
    """Run a tool on `text` and capture what it prints. An interrupt ends its children too."""
    # An enclosing make, as in `make cosim`, must not pass its flags on.
    inherited = {k: v for k, v in os.environ.items() if k not in ("MAKEFLAGS", "MFLAGS")}
    with subprocess.Popen(
        command,
        cwd=folder,
        env={**inherited, **(environment or {})},
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        encoding="utf-8",
        errors="replace",
    ) as process:
        try:
            out, err = process.communicate(text)
        except BaseException:
            kill_descendants(process.pid)
            process.kill()
            raise
    return subprocess.CompletedProcess(command, process.returncode, out, err)
