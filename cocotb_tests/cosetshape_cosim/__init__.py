"""cocotb benches for the cores, and the runner that builds and judges them."""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from cosetshape_cosim.runner import Report, cosimulate

__all__ = ["Report", "cosimulate"]


def __getattr__(name: str) -> Any:
    # The simulator imports this package too, and has no use for the model or for Amaranth.
    if name in ("Report", "cosimulate"):
        from cosetshape_cosim import runner

        return getattr(runner, name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
