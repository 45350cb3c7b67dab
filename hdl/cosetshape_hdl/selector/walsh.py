"""Every lane's energy from one Walsh–Hadamard transform."""

from amaranth import Mux, Value

from cosetshape.shaping.coset.walsh import ENERGY_UNIT, CosetSearch
from cosetshape_hdl.lib.dataflow import Node, balanced
from cosetshape_hdl.selector.minimum import ENERGY_STEP, Contender, LaneScores
from cosetshape_hdl.selector.sums import Adders, Sum, signed_weight, span

_UNIT = ENERGY_STEP // ENERGY_UNIT
_ZERO = Sum(Node("zero", range(-1, 1), lambda: 0), _UNIT, 0)


def _transform(adders: Adders, bins: list[Sum | None]) -> list[Sum | None]:
    values = list(bins)
    for bit in range(len(bins).bit_length() - 1):
        for low in (lane for lane in range(len(bins)) if not lane >> bit & 1):
            a, b = values[low], values[low | 1 << bit]
            values[low], values[low | 1 << bit] = adders.add(a, b), adders.add(a, b and -b)
    return values


def _better_of_pair(adders: Adders, a: Sum, minus_b: Sum) -> Contender:
    """The last butterfly and the first comparison in one: min(a + b, a − b) = a − |b|."""
    if a.negated:
        a = adders.add(_ZERO, a) or a
    b = minus_b
    sum_carry = (a.offset % _UNIT + b.offset % _UNIT) // _UNIT
    difference_carry = (a.offset % _UNIT - b.offset % _UNIT) // _UNIT + 1

    def score(left: Value, right: Value) -> Value:
        left, right = a.in_units(left, _UNIT), b.in_units(right, _UNIT)
        below = right[-1]
        carry = Mux(below, sum_carry, difference_carry)[0]
        return left + Mux(below, right, ~right) + carry

    def odd_wins(right: Value) -> Value:
        if not b.negated:
            return right[-1]
        return ~right[-1] if b.offset else right > 0

    return Contender(
        Node("score", span(_UNIT, a.bound + b.bound), score, a.node, b.node, registered=True),
        Node("odd_wins", 1, odd_wins, b.node),
    )


def walsh_scores(search: CosetSearch, block: Node, lanes: int) -> LaneScores:
    """Terms are binned by the low bits of their columns, which is only wiring."""
    adders = Adders()
    terms: list[list[Sum | None]] = [[None] for _ in range(lanes)]
    for term in sorted(search.terms, key=lambda term: term.weight):
        lane = term.column % lanes
        # Odd bins are built negated, so that a sign bit alone says whether an odd lane wins.
        terms[lane].append(signed_weight(block, term.bits, term.weight * (-1) ** lane))
    bins = [balanced(adders.add, found[1:] or found) for found in terms]
    evens, odds = _transform(adders, bins[::2]), _transform(adders, bins[1::2])
    if lanes == 1:
        assert evens[0] is not None
        contenders = [Contender(evens[0].node)]
    else:
        pairs = zip(evens, odds, strict=True)
        contenders = [_better_of_pair(adders, a or _ZERO, b or _ZERO) for a, b in pairs]
    bound = sum(abs(term.weight) for term in search.terms)
    return LaneScores(contenders, search.constant + ENERGY_UNIT * (bound % _UNIT))
