"""Every lane's energy from an adder tree of its own: the paper's search, done literally."""

from functools import cache

from amaranth import Cat, Value

from cosetshape.shaping.coset.walsh import CosetSearch
from cosetshape_hdl.lib.dataflow import Node, balanced, look_up
from cosetshape_hdl.selector.minimum import ENERGY_STEP, Contender, LaneScores

_LUT_INPUTS = 4

Bounded = tuple[Node, int]
"""An unsigned node and its largest value."""


def direct_scores(search: CosetSearch, block: Node, lanes: int) -> LaneScores:
    """As many symbols as feed one LUT are looked up together. Lanes share equal subtrees."""
    planes = search.pam.amplitude_planes
    steps = [(int(energy) - 1) // ENERGY_STEP for energy in search.pam.energies]
    size = max(_LUT_INPUTS // planes, 1)
    groups = [
        tuple(
            plane * search.symbols + symbol
            for symbol in range(first, min(first + size, search.symbols))
            for plane in range(planes)
        )
        for first in range(0, search.symbols, size)
    ]

    @cache
    def looked_up(bits: tuple[int, ...], flips: int) -> Bounded:
        table = [
            sum(steps[(word ^ flips) >> at & len(steps) - 1] for at in range(0, len(bits), planes))
            for word in range(1 << len(bits))
        ]

        def compute(value: Value) -> Value:
            return look_up(table, Cat(value[bit] for bit in bits))

        return Node("symbols", range(max(table) + 1), compute, block, registered=True), max(table)

    @cache
    def added(a: Bounded, b: Bounded) -> Bounded:
        most = a[1] + b[1]
        return Node("sum", range(most + 1), Value.__add__, a[0], b[0], registered=True), most

    def score(lane: int) -> Node:
        flipped = [(column & lane).bit_count() & 1 for column in search.code.columns]
        leaves = (
            looked_up(bits, sum(flipped[b] << i for i, b in enumerate(bits))) for bits in groups
        )
        return balanced(added, leaves)[0]

    return LaneScores([Contender(score(lane)) for lane in range(lanes)], base=search.symbols)
