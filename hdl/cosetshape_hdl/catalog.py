# amaranth: UnusedElaboratable=no
"""The cores by name."""

from cosetshape import InputError, Scheme
from cosetshape_hdl.core import Core
from cosetshape_hdl.selector.core import Selector

CORES = ("selector",)


def make_core(kind: str, scheme: Scheme, lanes: int | None, arch: str | None) -> Core:
    if kind not in CORES:
        raise InputError(f"core = {kind!r}; allowed: {', '.join(CORES)}")
    return Selector(scheme, lanes=lanes, arch=arch or "walsh")
