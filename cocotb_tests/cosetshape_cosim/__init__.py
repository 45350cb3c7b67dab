"""cocotb benches for the cores, their parts, and the runner that builds and judges them."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from cosetshape_cosim.harness import Harness
from cosetshape_cosim.job import Item
from cosetshape_cosim.scoreboard import Scoreboard
from cosetshape_cosim.streams import StreamSink, StreamSource

if TYPE_CHECKING:
    from cosetshape_cosim.port_map import ports_of
    from cosetshape_cosim.runner import Report, cosimulate
    from cosetshape_cosim.stimulus import items_for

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

# These need the model and Amaranth, which the standard bench inside the simulator does not.
_LATE = {
    "Report": "runner",
    "cosimulate": "runner",
    "items_for": "stimulus",
    "ports_of": "port_map",
}


def __getattr__(name: str) -> Any:
    if name not in _LATE:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_LATE[name]}"), name)
