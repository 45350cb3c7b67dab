"""Runs a built simulation in a child process, and kills it if it stops moving."""

import json
import os
import subprocess
import time
from collections.abc import Callable
from contextlib import nullcontext, suppress
from pathlib import Path

from cosetshape.support.processes import PYTHON, kill_descendants
from cosetshape_cosim.run.job import HEARTBEAT_FILE, USERS_FOLDER_VARIABLE
from cosetshape_cosim.run.simulators.simulator import Simulator

LOG_FILE, RESULTS_FILE = "simulator.log", "results.xml"
FROZEN_SECONDS = 120.0

# cocotb's runner obeys these, and a user's or pytest's own settings must not filter the bench.
_FOREIGN_SETTINGS = ("COCOTB_", "PYTEST_", "WAVES", "GUI", "SIM_CMD_", "TESTCASE", "MODULE")


def _watch(
    process: subprocess.Popen[bytes], heartbeat: Path, progress: Callable[[int], None]
) -> str | None:
    stamp, moved = 0, time.monotonic()
    while process.poll() is None:
        with suppress(subprocess.TimeoutExpired):
            process.wait(0.2)
        if heartbeat.stat().st_mtime_ns != stamp:
            stamp, moved = heartbeat.stat().st_mtime_ns, time.monotonic()
            with suppress(ValueError):
                progress(int(heartbeat.read_text()))
        elif time.monotonic() - moved > FROZEN_SECONDS:
            return f"the simulator hangs: no clock edge for {FROZEN_SECONDS:g} s"
    return "the simulator crashed" if process.returncode else None


def launch(
    simulator: Simulator,
    built: Path,
    top: str,
    folder: Path,
    waves: bool,
    progress: Callable[[int], None],
) -> str | None:
    """Run the bench on the job in `folder`. Return what went wrong with the simulator, if anything."""
    environment = {k: v for k, v in os.environ.items() if not k.startswith(_FOREIGN_SETTINGS)}
    environment[USERS_FOLDER_VARIABLE] = str(Path.cwd())
    # cocotb would otherwise rewrite the asserts of every module that the bench imports.
    environment["COCOTB_REWRITE_ASSERTION_FILES"] = ""
    heartbeat = folder / HEARTBEAT_FILE
    heartbeat.touch()
    recording = simulator.recording_waves(folder) if waves else nullcontext([])
    with recording as plusargs, (folder / LOG_FILE).open("wb") as log:
        options = {
            "test_module": "cosetshape_cosim.run.entry",
            "hdl_toplevel": top,
            "hdl_toplevel_lang": "verilog",
            "build_dir": str(built),
            "test_dir": str(folder),
            "test_args": simulator.run_options,
            "plusargs": plusargs,
            "results_xml": str(folder / RESULTS_FILE),
            "waves": waves,
        }
        with subprocess.Popen(
            [*PYTHON, "-m", "cosetshape_cosim.run.child", simulator.name, json.dumps(options)],
            env=environment,
            stdin=subprocess.PIPE,
            stdout=log,
            stderr=subprocess.STDOUT,
            start_new_session=True,
        ) as process:
            try:
                return _watch(process, heartbeat, progress)
            finally:
                if process.poll() is None:
                    kill_descendants(process.pid)
                    process.kill()
