"""Estimates the order of the layers from the scores of many wrong orders.

One order's score is noisy, so a climb from a random one soon stalls. But on average the score falls
with each pair of layers that is in the right order, and a linear fit over all pairs shows which are.
Only the right check rule has that slope, so there is a fit for each likely rule.
"""

from collections.abc import Callable, Iterator

import numpy as np

from cosetshape.support.arrays import Integers, Reals

_FIRST_ORDERS, _FURTHER_ORDERS, _RIDGE = 160, 80, 5
_SPREADS = 0.25, 0.2, 0.12, 1.0
"""How far each round's orders stray from the estimate, as a share of the layers. The last is afresh."""


def _precedence(orders: Integers) -> Reals:
    """(orders, layers, layers): 1 where one layer is visited before another, and −1 where after."""
    places = np.argsort(orders, axis=1)
    return np.sign(places[:, None, :] - places[:, :, None]).astype(float)


def _cheapest(costs: Reals, start: Integers) -> list[int]:
    """Move one layer at a time to its best place. `costs[i, j]` is that of visiting i before j."""
    order, before = start.tolist(), None
    while order != before:
        before = list(order)
        for layer in before:
            place = order.index(layer)
            order.remove(layer)
            totals = np.append(0, np.cumsum(costs[order, layer]))
            order.insert(
                int(totals.argmin()) if totals.min() < totals[place] - 1e-9 else place, layer
            )
    return order


def _estimates(orders: Integers, scores: Reals) -> Integers:
    """For each rule, the order that a ridge regression on the pairs predicts to be best."""
    signs = _precedence(orders)
    features = (signs - signs.mean(axis=0)).reshape(len(orders), -1)
    gram = features @ features.T / 8 + _RIDGE * np.eye(len(orders))
    weights = features.T @ np.linalg.solve(gram, scores - scores.mean(axis=0))
    # Rounding keeps the last bits of the solver, which differ between processors, out of the result.
    costs = weights.T.reshape(-1, *signs.shape[1:]).round(6)
    starts = orders[scores.argmin(axis=0)]
    return np.array([_cheapest(*each) for each in zip(costs, starts, strict=True)])


def likely_orders(
    layers: int, score: Callable[[Integers], Reals], rounds: int
) -> Iterator[tuple[list[int], int]]:
    """After each round, the best order so far and its rule. `score` gives (orders, rules) scores."""
    rng = np.random.default_rng(0)
    orders = np.argsort(rng.random((_FIRST_ORDERS, layers)), axis=1)
    scores = score(orders)
    for spread in np.resize(_SPREADS, rounds):
        estimates = _estimates(orders, scores)
        orders, scores = (
            np.vstack([orders, estimates]),
            np.vstack([scores, found := score(estimates)]),
        )
        # A wrong rule may be nearer for a random order. The right one gains most from a good order.
        gains = found - scores[:_FIRST_ORDERS].mean(axis=0)
        at, rule = np.unravel_index(gains.argmin(), gains.shape)
        yield estimates[at].tolist(), int(rule)
        noise = rng.normal(0, spread * layers, (_FURTHER_ORDERS, layers))
        further = np.argsort(np.argsort(estimates[at]) + noise, axis=1)
        orders, scores = np.vstack([orders, further]), np.vstack([scores, score(further)])
