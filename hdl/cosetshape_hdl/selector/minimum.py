"""The lanes' scores, and the comparator tree that picks the best lane."""

from collections.abc import Sequence
from dataclasses import dataclass

from amaranth import Cat, Mux

from cosetshape_hdl.lib.arithmetic import less
from cosetshape_hdl.lib.dataflow import Node, Pipeline, balanced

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

    @property
    def ports(self) -> dict[str, Node]:
        """Each distinct node, by the name of the port that carries it."""
        names: dict[Node, str] = {}
        for number, contender in enumerate(self.contenders):
            names.setdefault(contender.score, f"score_{number}")
            if contender.lane:
                names.setdefault(contender.lane, f"lane_{number}")
        return {name: node for node, name in names.items()}


class Scorer(Pipeline):
    """The pipeline of adders that scores one candidate in each lane, every cycle.

    A score is the candidate's energy, less a constant, in steps of 8.

    Ports:
        block: in. Lane 0's candidate. The other lanes add their generator rows to it.
        score: out. One for each lane; or with the Walsh transform, the better of each pair of lanes.
        lane: out. For each such pair, whether the odd lane is the better one.
    """

    def __init__(self, block: Node, scores: LaneScores) -> None:
        super().__init__({"block": block}, scores.ports)


class ComparatorTree(Pipeline):
    """The pipelined tree that finds the lane with the least score. A tie goes to the lower lane.

    Ports:
        score, lane: in. The scorer's.
        best_score, best_lane: out.
    """

    def __init__(self, scores: LaneScores, best: Contender) -> None:
        lane = {"best_lane": best.lane} if best.lane else {}
        super().__init__(scores.ports, {"best_score": best.score, **lane}, best.score.stage)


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
