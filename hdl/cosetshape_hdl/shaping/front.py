"""The part of a transmitter that turns message bytes into a frame's information bits."""

from amaranth.lib import stream, wiring

from cosetshape import Scheme
from cosetshape_hdl.core import BYTES, Core


class Front(wiring.Component):
    """Gathers a frame's information bits.

    Ports:
        i: in. A stream of message bytes.
        information, complete: out. A frame's information bits, and whether they have all arrived.
        release: in. The frame has been used, and may be overwritten.
    """

    selector: Core | None = None
    gathering: int
    """Edges from the first byte until all information bits are in their register."""
    capacity = 1
    """The most frames that have begun to enter and are not released."""

    def __init__(self, scheme: Scheme) -> None:
        super().__init__(
            {
                "i": wiring.In(stream.Signature(BYTES)),
                "information": wiring.Out(scheme.code.k),
                "complete": wiring.Out(1),
                "release": wiring.In(1),
            }
        )

    @property
    def variant(self) -> list[str]:
        return self.selector.variant if self.selector else []

    def cycles_per_frame(self, handing_over: int) -> int:
        """The most cycles between frames, if each is released `handing_over` after it is complete."""
        raise NotImplementedError

    def sustained_cycles(self, handing_over: int) -> int:
        """Likewise, on average over a long run."""
        return self.cycles_per_frame(handing_over)
