# amaranth: UnusedElaboratable=no
"""No shaping: the message is the information."""

from amaranth import Module, Value
from amaranth.lib import wiring

from cosetshape import Scheme
from cosetshape.shaping.shaper import no_selector
from cosetshape_hdl.core import BYTE
from cosetshape_hdl.shaping.front import Front
from cosetshape_hdl.shaping.splitter import Splitter


class PlainFront(Front):
    """Gathers a message, which without shaping is the frame's information bits."""

    def __init__(self, scheme: Scheme, lanes: int | None, arch: str, sending: int) -> None:
        if lanes is not None:
            raise no_selector()
        self._splitter = Splitter(scheme.k, blocks=0, block_bits=0)
        self.gathering = self._splitter.bytes - 1
        super().__init__(scheme)

    def cycles_per_frame(self, handing_over: int) -> int:
        return self.gathering + handing_over

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.splitter = splitter = self._splitter
        wiring.connect(m, wiring.flipped(self.i), splitter.i)
        m.d.comb += [
            self.information.eq(splitter.rest),
            self.complete.eq(splitter.rest_full),
            splitter.release.eq(self.release),
        ]
        return m


class PlainBytes:
    message_bits = BYTE

    def __init__(self, k: int) -> None:
        self._k = k

    def places(self, number: int) -> list[list[int]]:
        return [[at] * (at < self._k) for at in range(number * BYTE, (number + 1) * BYTE)]

    def restore(self, m: Module, block: Value) -> Value:
        return block
