# amaranth: UnusedElaboratable=no
"""The logic of each kind of shaper."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

from cosetshape import InputError, Scheme
from cosetshape.shaping.coset.shaper import CosetShaper
from cosetshape.shaping.ess.shaper import SphereShaper
from cosetshape.shaping.matching.shaper import AmplitudeShaper
from cosetshape.shaping.none import Unshaped
from cosetshape.shaping.shaper import Shaper
from cosetshape.shaping.trellis.shaper import TrellisShaper
from cosetshape_hdl.core import Core
from cosetshape_hdl.selector.core import Selector
from cosetshape_hdl.selector.trellis.core import TrellisSelector
from cosetshape_hdl.shaping.coset import CosetBlocks, CosetFront
from cosetshape_hdl.shaping.ess.front import SphereFront
from cosetshape_hdl.shaping.ess.sender import SphereSender
from cosetshape_hdl.shaping.front import Front
from cosetshape_hdl.shaping.none import PlainBytes, PlainFront
from cosetshape_hdl.shaping.sender import Blocks, MessageSender, Sender
from cosetshape_hdl.shaping.trellis import TrellisBytes, TrellisFront


@dataclass(frozen=True)
class ShaperLogic:
    front: Callable[[Scheme, int | None, str, int], Front]
    """Takes the selector's lanes and architecture, and the cycles in which a frame is sent."""
    sender: Callable[[Scheme], Sender]
    selector: type[Core] = Selector
    has_engines: bool = False
    """Whether `front` and `sender` also take a number of `engines`."""


def _in_blocks(blocks: Callable[[Scheme], Blocks]) -> Callable[[Scheme], Sender]:
    return lambda scheme: MessageSender(scheme.code.k, scheme.k, blocks(scheme))


SHAPER_LOGIC: dict[type[Shaper], ShaperLogic] = {
    Unshaped: ShaperLogic(PlainFront, _in_blocks(lambda scheme: PlainBytes(scheme.k))),
    CosetShaper: ShaperLogic(CosetFront, _in_blocks(CosetBlocks)),
    TrellisShaper: ShaperLogic(TrellisFront, _in_blocks(TrellisBytes), TrellisSelector),
    SphereShaper: ShaperLogic(SphereFront, SphereSender, has_engines=True),
}


def logic_of(scheme: Scheme, engines: int | None = None) -> ShaperLogic:
    if isinstance(scheme.shaper, AmplitudeShaper) and type(scheme.shaper) not in SHAPER_LOGIC:
        raise InputError(
            f"{scheme.shaper.described_as} has no RTL; allowed: the demapper and decoder cores, "
            "or another shaper"
        )
    if type(scheme.shaper) not in SHAPER_LOGIC:
        raise InputError(
            f"the shaping of {scheme.name} has no RTL for whole frames; allowed: none, trellis, ESS, or "
            "coset shaping of blocks. For shaping.scope = 'word' there is only the selector core"
        )
    logic = SHAPER_LOGIC[type(scheme.shaper)]
    if engines is None:
        return logic
    if not logic.has_engines:
        raise InputError(f"engines is set, and {scheme.name} has none; allowed: with ESS")
    options = {"engines": engines}
    return replace(
        logic, front=partial(logic.front, **options), sender=partial(logic.sender, **options)
    )


def selector_of(scheme: Scheme) -> type[Core]:
    """The block selector also takes whole words, and refuses a shaper that has none."""
    logic = SHAPER_LOGIC.get(type(scheme.shaper))
    return logic.selector if logic else Selector


def has_selector(scheme: Scheme) -> bool:
    return "selector_in" in scheme.shaper.taps()
