"""Trellis shaping, with the built-in generators."""

from collections.abc import Iterator

from cosetshape.optimize.design.frames import Block, Carrier, most_shaped
from cosetshape.optimize.design.kinds.kind import Cost, DesignKind, Proposal
from cosetshape.scheme.scheme import Scheme
from cosetshape.shaping.trellis.settings import MAX_SECTION_BITS
from cosetshape.shaping.trellis.shaper import require_trellis

_SECTION_SYMBOLS = 2, 3, 4, 5, 6, 8
_USUAL_STATES = 64


class TrellisDesign(DesignKind):
    limit_keys = ("shaping.states",)

    def proposals(self, carrier: Carrier) -> Iterator[Proposal]:
        usual = {"shaping.method": "trellis", "shaping.states": _USUAL_STATES}
        for symbols in _SECTION_SYMBOLS:
            bits, frames = symbols * carrier.amplitude_planes, carrier.frames_of(Block(symbols, 1))
            if bits <= MAX_SECTION_BITS and (frame := most_shaped(frames)):
                yield Proposal(carrier, frame, usual | {"shaping.rate": f"1/{bits}"} | self.limits)

    def cost(self, scheme: Scheme) -> Cost:
        """A section takes two additions and a comparison for each state, and waits with its decisions."""
        trellis = require_trellis(scheme.shaper).trellis
        states, bits = trellis.code.states, trellis.code.section_bits
        return Cost(3 * states / trellis.symbols, scheme.blocks * (states + bits))

    def label(self, scheme: Scheme) -> str:
        code = require_trellis(scheme.shaper).trellis.code
        return f"{code.states} states, rate 1/{code.section_bits}"
