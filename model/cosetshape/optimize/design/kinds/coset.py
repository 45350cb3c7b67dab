"""Block coset shaping, with the built-in quasi-cyclic codes."""

from collections.abc import Iterator
from itertools import chain

from cosetshape.optimize.design.frames import Block, Carrier, most_shaped
from cosetshape.optimize.design.kinds.kind import Cost, DesignKind, Proposal
from cosetshape.scheme.scheme import Scheme
from cosetshape.shaping.coset.generators import RANKS, SYMBOLS_A_BIT, built_in_code
from cosetshape.shaping.coset.shaper import require_coset


class CosetDesign(DesignKind):
    def proposals(self, carrier: Carrier) -> Iterator[Proposal]:
        for symbols in SYMBOLS_A_BIT:
            blocks = (Block(rank * symbols, rank) for rank in RANKS[::-1])
            if frame := most_shaped(chain.from_iterable(map(carrier.frames_of, blocks))):
                code = built_in_code(carrier.amplitude_planes, frame.block.spent_bits, symbols)
                yield Proposal(carrier, frame, {"shaping.code": code.model_dump()})

    def cost(self, scheme: Scheme) -> Cost:
        """A block takes its terms, one Walsh transform, and a comparison for each candidate."""
        search = require_coset(scheme.shaper).search
        operations = len(search.terms) + (search.code.k + 1 << search.code.k)
        return Cost(operations / search.symbols, search.code.n)

    def label(self, scheme: Scheme) -> str:
        code = require_coset(scheme.shaper).shaping_code
        return f"[{code.n}, {code.k}] code"
