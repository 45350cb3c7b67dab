"""The searches for a list of settings, each by hill climbing from a stream of starting points."""

from collections.abc import Callable, Iterator, Sequence
from itertools import product
from typing import NamedTuple

import numpy as np

from cosetshape.decoding.ensemble.candidates import Candidates, changed, coded
from cosetshape.identify.learning import layer_orders, magnitude_tables
from cosetshape.identify.learning.order_model import likely_orders
from cosetshape.identify.space import Space
from cosetshape.identify.trials.runner import Runner
from cosetshape.support.arrays import Integers, Reals

Centre = Callable[[], Candidates]
Steps = Callable[[Candidates], Candidates]
Score = Callable[[Candidates], Reals]
_ORDER_ROUNDS, _TABLE_PARTS = 12, 8


class Learner(NamedTuple):
    """`starts` takes the best candidate so far, and the best plain one.

    A learner begins when `delay` of the budget is spent on each of the other searches, and then
    gets `weight` times their work.
    """

    starts: Callable[[Centre, Centre], Iterator[Candidates]]
    steps: tuple[Steps, ...]
    delay: float
    weight: float = 1


def is_plain(candidate: Candidates) -> bool:
    """Whether it has no list, stride or flooding, any of which can imitate a trait that it lacks."""
    lists = "layer_scales", "layer_order", "tables", "algorithm"
    return not any(candidate[name][0] for name in lists) and candidate["row_stride"][0] == 1


def _for_orders(runner: Runner, space: Space, score: Score) -> Learner:
    def unordered(centre: Candidates) -> Candidates:
        stride = centre["row_stride"] if centre["row_stride"][0] == runner.block_stride else 1
        return space.constrained(changed(centre, algorithm=0, row_stride=stride, layer_scales=0))

    def starts(best: Centre, plain: Centre) -> Iterator[Candidates]:
        yield space.constrained(layer_orders.usual_orders(runner, unordered(best())))
        rules = space.usual_rules(unordered(plain()))

        def with_each_rule(orders: Sequence[Sequence[int]]) -> Candidates:
            numbers = layer_orders.with_orders(runner, rules[:1], orders)["layer_order"]
            return changed(np.tile(rules, len(orders)), layer_order=numbers.repeat(len(rules)))

        def scores(orders: Integers) -> Reals:
            return score(with_each_rule(orders.tolist())).reshape(len(orders), -1)

        if (layers := layer_orders.layer_count(runner, rules[:1])) > 2:
            for order, rule in likely_orders(layers, scores, _ORDER_ROUNDS):
                yield space.constrained(with_each_rule([order])[[rule]])

    def within(steps: Callable[[Runner, Candidates], Candidates]) -> Steps:
        return lambda centre: space.constrained(centre, steps(runner, centre))

    kinds = layer_orders.order_steps, layer_orders.order_leaps
    return Learner(starts, tuple(map(within, kinds)), 0.02, 2)


def _for_tables(runner: Runner, space: Space) -> Learner:
    def starts(best: Centre, plain: Centre) -> Iterator[Candidates]:
        for part, centre in product(range(_TABLE_PARTS), (plain, best)):
            fields = {"saturation": coded("saturation", "plain"), "clip": 0, "layer_scales": 0}
            each = magnitude_tables.table_starts(runner.lists, changed(centre(), **fields))
            # The best of all starts comes first, and then the best of ever smaller shares.
            yield space.constrained(each[part :: part + 1])

    def steps(centre: Candidates) -> Candidates:
        return space.constrained(centre, magnitude_tables.table_steps(runner.lists, centre))

    return Learner(starts, (steps,), 0.02, 2)


def learners(runner: Runner, space: Space, score: Score) -> dict[str, Learner]:
    """Those whose setting the user has left open."""
    found = {
        "layer_scales": Learner(
            lambda best, _: space.layer_starts(best), (space.layer_steps,), 0.01
        )
    }
    if space.is_open("layer_order"):
        found["layer_order"] = _for_orders(runner, space, score)
    if space.is_open("tables") and space.is_open("rule", "table-min-sum"):
        found["tables"] = _for_tables(runner, space)
    return found
