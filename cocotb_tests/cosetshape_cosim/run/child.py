"""Starts the simulator through cocotb's runner, and ends it when the parent is gone."""

import json
import os
import sys
import threading

import psutil
from cocotb_tools.runner import get_runner


def _end_with_parent(pipe: int) -> None:
    """The parent never writes, so the read returns only when it has died, by whatever signal."""
    os.read(pipe, 1)
    for child in psutil.Process().children(recursive=True):
        child.kill()
    os._exit(1)


def main(simulator: str, options: str) -> None:
    pipe = os.dup(0)
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    threading.Thread(target=_end_with_parent, args=[pipe], daemon=True).start()
    get_runner(simulator).test(**json.loads(options))


if __name__ == "__main__":
    main(*sys.argv[1:])
