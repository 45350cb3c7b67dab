"""Runs a built simulation in a child process, and kills it if it stops moving."""

import json
import logging
import os
import re
import subprocess
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

from cosetshape.support.processes import PYTHON, kill_descendants
from cosetshape_cosim.run.job import HEARTBEAT_FILE, RUN_FOLDER_VARIABLE, USERS_FOLDER_VARIABLE

if TYPE_CHECKING:
    from cosetshape_cosim.run.simulators.simulator import Calls, Simulator

CALLS_FILE, LOG_FILE, RESULTS_FILE = "runner.json", "simulator.log", "results.xml"
FROZEN_SECONDS = 120.0
_LICENCE_WAIT = re.compile(r"(?i)(?=.*licen[cs]e).*(wait|queu|retry|re-?connect|lost)")

# cocotb's runner obeys these, and a user's or pytest's own settings must not filter the bench.
_FOREIGN_SETTINGS = ("COCOTB_", "PYTEST_", "WAVES", "GUI", "SIM_CMD_", "TESTCASE", "MODULE")


def frozen() -> str:
    return f"the simulator hangs: no clock edge for {FROZEN_SECONDS:g} s"


def _awaits_licence(log: Path, started: bool) -> bool:
    """Whether a stuck simulator may be waiting for a licence.

    Before the bench starts, it may wait silently. After that, the log's last line says so.
    """
    last_line = log.read_text("utf-8", "replace").rstrip().rpartition("\n")[2]
    return not started or bool(_LICENCE_WAIT.search(last_line))


def _watch(
    process: subprocess.Popen[bytes],
    simulator: "Simulator",
    folder: Path,
    progress: Callable[[int], None],
) -> str | None:
    """Wait for the simulator and report progress. Return a message if it hung or crashed.

    The heartbeat file is absent during the build, and empty until the bench starts.
    """
    heartbeat, log = folder / HEARTBEAT_FILE, folder / LOG_FILE
    stamp, moved, started = 0, time.monotonic(), False
    while process.poll() is None:
        with suppress(subprocess.TimeoutExpired):
            process.wait(0.2)
        if heartbeat.exists() and heartbeat.stat().st_mtime_ns != stamp:
            stamp, moved = heartbeat.stat().st_mtime_ns, time.monotonic()
            with suppress(ValueError):
                progress(int(heartbeat.read_text()))
                started = True
        elif time.monotonic() - moved > FROZEN_SECONDS:
            if simulator.licensed and _awaits_licence(log, started):
                waiting = "%s may be waiting for a licence; see %s, or end the wait with Ctrl-C"
                logging.getLogger(__name__).warning(waiting, simulator.name, log)
                moved = time.monotonic()
            elif stamp:
                return frozen()
    return "the simulator crashed" if process.returncode else None


def launch(
    simulator: "Simulator",
    calls: "Calls",
    module: str,
    folder: Path,
    progress: Callable[[int], None] = lambda compared: None,
) -> str | None:
    """Run a cocotb test `module` for `folder`. Return what went wrong with the simulator, if anything."""
    environment = {k: v for k, v in os.environ.items() if not k.startswith(_FOREIGN_SETTINGS)}
    environment |= {USERS_FOLDER_VARIABLE: str(Path.cwd()), RUN_FOLDER_VARIABLE: str(folder)}
    # cocotb would otherwise rewrite the asserts of every module that the bench imports.
    environment["COCOTB_REWRITE_ASSERTION_FILES"] = ""
    test = calls["test"] | {"test_module": module, "results_xml": str(folder / RESULTS_FILE)}
    (folder / CALLS_FILE).write_text(json.dumps(calls | {"test": test}), encoding="utf-8")
    (folder / HEARTBEAT_FILE).unlink(missing_ok=True)
    with (
        (folder / LOG_FILE).open("wb") as log,
        subprocess.Popen(
            [*PYTHON, "-m", "cosetshape_cosim.run.child", simulator.name, str(folder / CALLS_FILE)],
            env=environment,
            stdin=subprocess.PIPE,
            stdout=log,
            stderr=subprocess.STDOUT,
            start_new_session=True,
        ) as process,
    ):
        try:
            return _watch(process, simulator, folder, progress)
        finally:
            if process.poll() is None:
                kill_descendants(process.pid)
                process.kill()
