# amaranth: UnusedElaboratable=no
"""The cores by name."""

from inspect import signature
from typing import Any

from cosetshape import InputError, Scheme
from cosetshape_hdl.core import Core
from cosetshape_hdl.decoder.core import Decoder
from cosetshape_hdl.demapper.core import Demapper
from cosetshape_hdl.deshaper import Deshaper
from cosetshape_hdl.modes.decoder.core import MultiModeDecoder
from cosetshape_hdl.modes.receiver.core import MultiModeReceiver
from cosetshape_hdl.modes.transmitter.core import MultiModeTransmitter
from cosetshape_hdl.receiver.core import Receiver
from cosetshape_hdl.selector.core import Selector
from cosetshape_hdl.shaping.ess.core import EssShaper
from cosetshape_hdl.shaping.registry import selector_of
from cosetshape_hdl.transmitter.core import Transmitter

CORES = {
    core.kind: core
    for core in (Selector, EssShaper, Transmitter, Deshaper, Demapper, Decoder, Receiver)
}
MODE_SET_CORES: dict[str, type[Core]] = {
    core.kind: core for core in (MultiModeTransmitter, MultiModeDecoder, MultiModeReceiver)
}


def make_core(kind: str, scheme: Scheme | list[Scheme], **options: Any) -> Core:
    if not isinstance(scheme, Scheme):
        if kind.lower() not in MODE_SET_CORES:
            raise InputError(
                f"core = {kind!r}; allowed for a mode set: {', '.join(MODE_SET_CORES)}, "
                "or any core with one mode, as SET:MODE"
            )
        return make_with(MODE_SET_CORES[kind.lower()], scheme, **options)
    scheme.refuse_reference_link()
    core = CORES.get(kind.lower())
    if core is None:
        raise InputError(f"core = {kind!r}; allowed: {', '.join(CORES)}")
    if core is Selector:
        core = selector_of(scheme)
    return make_with(core, scheme, **options)


def make_with(core: type[Core], scheme: Scheme | list[Scheme], **options: Any) -> Core:
    """Options that are None take the core's default. One that the core lacks is refused."""
    given = {name: value for name, value in options.items() if value is not None}
    of_a_set = "" if isinstance(scheme, Scheme) else " of a mode set"
    for name in given.keys() - signature(core.__init__).parameters.keys():
        raise InputError(f"--{name} does not apply to the {core.kind}{of_a_set}")
    return core(scheme, **given)  # type: ignore[arg-type]
