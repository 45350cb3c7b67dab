# amaranth: UnusedElaboratable=no
"""The logic of each kind of shaper."""

from collections.abc import Callable
from dataclasses import dataclass

from cosetshape import InputError, Scheme
from cosetshape.shaping.coset.shaper import CosetShaper
from cosetshape.shaping.matching.shaper import AmplitudeShaper
from cosetshape.shaping.none import Unshaped
from cosetshape.shaping.shaper import Shaper
from cosetshape.shaping.trellis.shaper import TrellisShaper
from cosetshape_hdl.core import Core
from cosetshape_hdl.selector.core import Selector
from cosetshape_hdl.selector.trellis.core import TrellisSelector
from cosetshape_hdl.shaping.coset import CosetBlocks, CosetFront
from cosetshape_hdl.shaping.front import Front
from cosetshape_hdl.shaping.none import PlainBytes, PlainFront
from cosetshape_hdl.shaping.sender import Blocks, MessageSender
from cosetshape_hdl.shaping.trellis import TrellisBytes, TrellisFront


@dataclass(frozen=True)
class ShaperLogic:
    front: Callable[[Scheme, int | None, str, int], Front]
    """Takes the selector's lanes and architecture, and the cycles in which a frame is sent."""
    blocks: Callable[[Scheme], Blocks]
    selector: type[Core] = Selector


SHAPER_LOGIC: dict[type[Shaper], ShaperLogic] = {
    Unshaped: ShaperLogic(PlainFront, lambda scheme: PlainBytes(scheme.k)),
    CosetShaper: ShaperLogic(CosetFront, CosetBlocks),
    TrellisShaper: ShaperLogic(TrellisFront, TrellisBytes, TrellisSelector),
}


def logic_of(scheme: Scheme) -> ShaperLogic:
    if isinstance(scheme.shaper, AmplitudeShaper):
        raise InputError(
            f"{scheme.shaper.described_as} has no RTL; allowed: the demapper and decoder cores, "
            "or another shaper"
        )
    if type(scheme.shaper) not in SHAPER_LOGIC:
        raise InputError(
            f"the shaping of {scheme.name} has no RTL for whole frames; allowed: none, trellis, or "
            "coset shaping of blocks. For shaping.scope = 'word' there is only the selector core"
        )
    return SHAPER_LOGIC[type(scheme.shaper)]


def selector_of(scheme: Scheme) -> type[Core]:
    """The block selector also takes whole words, and refuses a shaper that has none."""
    logic = SHAPER_LOGIC.get(type(scheme.shaper))
    return logic.selector if logic else Selector


def has_selector(scheme: Scheme) -> bool:
    return "selector_in" in scheme.shaper.taps()


def message_sender(scheme: Scheme) -> MessageSender:
    return MessageSender(scheme.code.k, scheme.k, logic_of(scheme).blocks(scheme))
