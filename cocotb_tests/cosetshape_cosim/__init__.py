"""cocotb benches for the cores, their parts, and the runner that builds and judges them."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from cosetshape_cosim.drivers.items import Item
from cosetshape_cosim.drivers.scoreboard import Scoreboard
from cosetshape_cosim.drivers.streams import StreamSink, StreamSource

if TYPE_CHECKING:
    from cosetshape_cosim.benches.registry import items_for
    from cosetshape_cosim.drivers.harness import Harness
    from cosetshape_cosim.run.port_map import ports_of
    from cosetshape_cosim.run.runner import Report, cosimulate

__all__ = [
    "Harness",
    "Item",
    "Report",
    "Scoreboard",
    "StreamSink",
    "StreamSource",
    "cosimulate",
    "items_for",
    "ports_of",
]

# Imported on first use: the bench inside the simulator needs neither the model nor Amaranth, and
# the standalone bench is written without cocotb, which some platforms lack.
_LAZY_IMPORTS = {
    "Harness": "drivers.harness",
    "Report": "run.runner",
    "cosimulate": "run.runner",
    "items_for": "benches.registry",
    "ports_of": "run.port_map",
}


def __getattr__(name: str) -> Any:
    if name not in _LAZY_IMPORTS:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_LAZY_IMPORTS[name]}"), name)
