"""Runs a built simulation in a process group of its own, and kills it if it stops moving."""

import os
import signal
import subprocess
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from cocotb_tools.runner import get_runner

from cosetshape_cosim.job import HEARTBEAT_FILE, JOB_VARIABLE

LOG_FILE, RESULTS_FILE = "simulator.log", "results.xml"
# cocotb has Icarus write FST. Verilator would need lz4's headers for that.
WAVES_FILES = {"verilator": "dump.vcd", "icarus": "dump.fst"}
FROZEN_SECONDS = 120.0

# cocotb's runner obeys these, and a user's or pytest's own settings must not filter the bench.
_FOREIGN_SETTINGS = ("COCOTB_", "PYTEST_", "WAVES", "GUI", "SIM_CMD_", "TESTCASE", "MODULE")


def launch(
    simulator: str,
    built: Path,
    top: str,
    folder: Path,
    waves: bool,
    progress: Callable[[int], None],
) -> str | None:
    """Run the bench on the job in `folder`. Return what went wrong with the simulator, if anything."""
    environment = {k: v for k, v in os.environ.items() if not k.startswith(_FOREIGN_SETTINGS)}
    environment[JOB_VARIABLE] = str(folder)
    # cocotb would otherwise rewrite the asserts of every module that the bench imports.
    environment["COCOTB_REWRITE_ASSERTION_FILES"] = ""
    heartbeat = folder / HEARTBEAT_FILE
    heartbeat.touch()
    with (folder / LOG_FILE).open("wb") as log:
        process = subprocess.Popen(
            [
                sys.executable,
                "-m",
                __name__,
                simulator,
                str(built),
                top,
                str(int(waves)),
                str(Path.cwd()),
            ],
            cwd=folder,
            env=environment,
            stdin=subprocess.DEVNULL,
            stdout=log,
            stderr=subprocess.STDOUT,
            start_new_session=True,
        )
    try:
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
    finally:
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        process.wait()
    return "the simulator crashed" if process.returncode else None


def _main(simulator: str, built: str, top: str, waves: str, users_folder: str) -> None:
    # The simulator runs in the user's folder, where their design's $readmemh looks for its files.
    picture = Path.cwd() / WAVES_FILES[simulator]
    traced = simulator == "verilator" and waves == "1"
    get_runner(simulator).test(
        test_module="cosetshape_cosim.bench",
        hdl_toplevel=top,
        hdl_toplevel_lang="verilog",
        build_dir=built,
        test_dir=users_folder,
        test_args=["--trace-file", str(picture)] if traced else [],
        plusargs=[f"+cosetshape_waves={picture}"],
        results_xml=str(Path.cwd() / RESULTS_FILE),
        waves=waves == "1",
    )


if __name__ == "__main__":
    _main(*sys.argv[1:])
