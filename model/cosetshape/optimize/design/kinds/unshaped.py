"""Unshaped links."""

from collections.abc import Iterator
from itertools import islice

from cosetshape.optimize.design.frames import Carrier
from cosetshape.optimize.design.kinds.kind import Cost, DesignKind, Proposal
from cosetshape.scheme.scheme import Scheme


class UnshapedDesign(DesignKind):
    def proposals(self, carrier: Carrier) -> Iterator[Proposal]:
        return (Proposal(carrier, frame, {}) for frame in islice(carrier.frames(), 1))

    def cost(self, scheme: Scheme) -> Cost:
        return Cost(0, 0)

    def label(self, scheme: Scheme) -> str:
        return "none"
