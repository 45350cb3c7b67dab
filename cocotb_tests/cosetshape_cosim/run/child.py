"""Starts the simulator through cocotb's runner, and ends it when the parent is gone."""

import json
import os
import sys
import threading
from pathlib import Path

import psutil
from cocotb_tools.runner import VHDL, Verilog, get_runner

from cosetshape_cosim.run.job import HEARTBEAT_FILE


def _end_with_parent(pipe: int) -> None:
    """Kill the simulator when the parent dies. It never writes to `pipe`, so only that ends the read."""
    os.read(pipe, 1)
    for child in psutil.Process().children(recursive=True):
        child.kill()
    os._exit(1)


def _tagged(word: str) -> str | VHDL | Verilog:
    """Tag an argument that starts with `vhdl:` or `verilog:`, so that only that compiler gets it."""
    language, _, rest = word.partition(":")
    if language.lower() == "vhdl":
        return VHDL(rest)
    return Verilog(rest) if language.lower() == "verilog" else word


def main(simulator: str, calls_file: str) -> None:
    pipe = os.dup(0)
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    threading.Thread(target=_end_with_parent, args=[pipe], daemon=True).start()
    runner, calls = get_runner(simulator), json.loads(Path(calls_file).read_bytes())
    if "build" in calls:
        tagged = list(map(_tagged, calls["build"]["build_args"]))
        runner.build(**calls["build"] | {"build_args": tagged})
    # The build is over. The bench will write into this file once it runs.
    Path(calls_file).with_name(HEARTBEAT_FILE).touch()
    runner.test(**calls["test"])


if __name__ == "__main__":
    main(*sys.argv[1:])
