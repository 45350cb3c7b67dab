"""A test module that only writes down the signals of a design's top, as cocotb sees them."""

import json
import os
from pathlib import Path
from typing import Any

import cocotb

from cosetshape_cosim.drivers.pins import vectors_in
from cosetshape_cosim.run.job import PORTS_FILE, RUN_FOLDER_VARIABLE


def _shape(handle: Any) -> tuple[int, int, int]:
    """A signal's width, lowest index and number of elements. The width is 0 if cocotb cannot reach it."""
    try:
        widths = [len(vector) for vector in vectors_in(handle)]
    except (IndexError, TypeError):
        return 0, 0, 1
    is_vector = len(widths) == 1 and hasattr(handle, "range")
    return sum(widths), min(handle.range) if is_vector and len(handle.range) else 0, len(widths)


@cocotb.test()
async def list_signals(dut: Any) -> None:
    shapes = {name: _shape(handle) for name, handle in dut._items()}
    (Path(os.environ[RUN_FOLDER_VARIABLE]) / PORTS_FILE).write_text(json.dumps(shapes))
