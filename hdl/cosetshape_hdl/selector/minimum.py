"""The comparison tree that picks the best lane."""

from collections.abc import Sequence
from dataclasses import dataclass

from amaranth import Cat, Mux

from cosetshape_hdl.lib.arithmetic import less
from cosetshape_hdl.lib.dataflow import Node, balanced

# Odd squares differ by multiples of 8, so energies are compared in steps of 8.
ENERGY_STEP = 8


@dataclass(frozen=True)
class Contender:
    """The best of some neighbouring lanes: its score, and its place among them."""

    score: Node
    lane: Node | None = None


@dataclass(frozen=True)
class LaneScores:
    """A contender's energy is `base` + `ENERGY_STEP` · its score. Lanes ascend."""

    contenders: Sequence[Contender]
    base: int


def _better(low: Contender, high: Contender) -> Contender:
    # Strictly less: a tie stays with the lower lanes.
    wins = Node("high_wins", 1, less, high.score, low.score, registered=True)
    score = Node("best_score", low.score.shape, Mux, wins, high.score, low.score, registered=True)
    if low.lane is None or high.lane is None:
        return Contender(score, wins)
    lane = Node(
        "best_lane",
        low.lane.shape.width + 1,
        lambda wins, high, low: Cat(Mux(wins, high, low), wins),
        wins,
        high.lane,
        low.lane,
        registered=True,
    )
    return Contender(score, lane)


def best_lane(scores: LaneScores) -> Contender:
    return balanced(_better, scores.contenders)
