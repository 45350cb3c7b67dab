"""Where a search for the order of the layers starts, and its steps."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import combinations, islice

from cosetshape.decoding.ensemble.calls import Ensemble
from cosetshape.decoding.ensemble.candidates import Candidates, changed, order_fields, order_of

_MOST_LAYERS, _MOST_PAIRS = 128, 150


def with_orders(
    ensemble: Ensemble, centre: Candidates, orders: Iterable[Sequence[int]]
) -> Candidates:
    own = order_of(centre, ensemble.lists)
    fields = (
        order_fields(own._replace(layer_order=tuple(each)), ensemble.lists) for each in orders
    )
    numbers = [each["layer_order"] for each in fields]
    return changed(centre.repeat(len(numbers)), layer_order=numbers)


def _degrees(ensemble: Ensemble, centre: Candidates) -> list[int]:
    """Of the layers in their natural order. A code with too many layers to reorder has none."""
    layers = ensemble.checks(order_of(centre, ensemble.lists)._replace(layer_order=())).layers
    return [layer.shape[1] for layer in layers] * (len(layers) <= _MOST_LAYERS)


def layer_count(ensemble: Ensemble, centre: Candidates) -> int:
    return len(_degrees(ensemble, centre))


def usual_orders(ensemble: Ensemble, centre: Candidates) -> Candidates:
    """Those that designers use: rotated, interleaved or by degree, and each of them backwards."""
    degrees = _degrees(ensemble, centre)
    natural = list(range(len(degrees)))
    orders = [natural[first:] + natural[:first] for first in natural]
    for stride in range(2, min(len(natural), 7)):
        parts = [natural[first::stride] for first in range(stride)]
        orders.append([layer for part in parts for layer in part])
        orders.append([layer for at, part in enumerate(parts) for layer in part[:: (-1) ** at]])
    orders += [sorted(natural, key=lambda layer: sign * degrees[layer]) for sign in (1, -1)]
    return with_orders(ensemble, centre, [*orders, *(order[::-1] for order in orders)])


def _moved(order: list[int], reach: int) -> Iterator[list[int]]:
    for low, high in combinations(range(len(order)), 2):
        if high - low <= reach:
            before, (first, *between, last), after = (
                order[:low],
                order[low : high + 1],
                order[high + 1 :],
            )
            yield [*before, *between, last, first, *after]
            yield [*before, last, first, *between, *after]


def order_leaps(ensemble: Ensemble, centre: Candidates) -> Candidates:
    """Orders that start elsewhere, or have two layers swapped or a stretch reversed."""
    count = layer_count(ensemble, centre)
    order = list(order_of(centre, ensemble.lists).layer_order or range(count))
    orders = [order[first:] + order[:first] for first in range(1, count)]
    for low, high in islice(
        sorted(combinations(range(count), 2), key=lambda pair: pair[1] - pair[0]),
        count - 1,
        count + _MOST_PAIRS,
    ):
        before, (first, *between, last), after = (
            order[:low],
            order[low : high + 1],
            order[high + 1 :],
        )
        orders += [[*before, last, *inner, first, *after] for inner in (between, between[::-1])]
    return with_orders(ensemble, centre, orders)


def order_steps(ensemble: Ensemble, centre: Candidates, reach: int | None = None) -> Candidates:
    """Orders with one layer moved by up to `reach` places; by default as far as time allows."""
    count = layer_count(ensemble, centre)
    order = list(order_of(centre, ensemble.lists).layer_order or range(count))
    return with_orders(ensemble, centre, _moved(order, reach or _MOST_PAIRS // max(count, 1)))
