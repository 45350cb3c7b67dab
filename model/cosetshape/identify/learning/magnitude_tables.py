"""Where a search for min-sum's magnitude table starts, its steps, and the formulas that give a table.

A curve is a table written out: the magnitude that is sent for each minimum from 0 on.
"""

from collections.abc import Iterator
from functools import cache
from itertools import combinations, product

import numpy as np

from cosetshape.decoding.ensemble.candidates import (
    Candidates,
    Lists,
    changed,
    coded,
    plan_of_each,
    tables_number,
)
from cosetshape.decoding.rules.magnitude import Scale, Table
from cosetshape.support.arrays import Integers, largest_magnitude

_FEWEST_BITS, _MOST_BITS = 6, 8
_ALWAYS_CUT, _MOST_CUTS = 12, 24
_DIVISORS, _FORMULAS_KEPT = (16, 10, 32, 64, 100, 128), 48


def _minima(centre: Candidates) -> Integers:
    bits = int(np.clip(centre["message_bits"][0], _FEWEST_BITS, _MOST_BITS))
    return np.arange(largest_magnitude(bits) + 1)


def _curve(lists: Lists, centre: Candidates, iteration: int = 1) -> Integers:
    """The centre's own rule. For `bp` that is plain min-sum."""
    if tables := lists[centre["tables"][0]]:
        return tables[min(iteration, len(tables)) - 1].at(_minima(centre))
    plan = plan_of_each(centre, lists, 0)
    scale = Scale(*(int(np.ravel(each)[0]) for each in plan.rule.scale))
    a = np.minimum(_minima(centre), plan.check_input.high)
    return np.clip(scale.times(a) - plan.rule.offset, 0, plan.message.high)


def _as_table(curve: Integers) -> Table:
    thresholds = np.flatnonzero(curve[1:] != curve[:-1]) + 1 if curve.any() else np.array([1])
    return Table(tuple(thresholds.tolist()), (int(curve[0]), *curve[thresholds].tolist()))


def _with_curves(
    lists: Lists, centre: Candidates, curves: Integers, iteration: int = 1
) -> Candidates:
    """Each rising curve as the table from `iteration` on. Earlier iterations keep theirs."""
    own, numbers = lists[centre["tables"][0]] or [_as_table(_curve(lists, centre))], []
    earlier = [own[min(at, len(own) - 1)] for at in range(iteration - 1)]
    steps = np.diff(curves, prepend=0)
    for curve in np.unique(curves[(steps >= 0).all(axis=1) & steps[:, 1:].any(axis=1)], axis=0):
        tables = [*earlier, _as_table(curve)]
        while len(tables) > 1 and tables[-1] == tables[-2]:
            tables.pop()
        numbers.append(tables_number(tables, lists))
    bits = max(int(centre["message_bits"][0]), _FEWEST_BITS)
    fields = {"rule": coded("rule", "table-min-sum"), "tables": numbers, "message_bits": bits}
    return changed(centre.repeat(len(numbers)), **fields)


def table_starts(lists: Lists, centre: Candidates, iteration: int = 1) -> Candidates:
    """The centre's rule as a table, and staircases of 2 to 8 levels with even or growing steps."""
    own, a = _curve(lists, centre, iteration), _minima(centre)
    curves = [own]
    for levels, first, growth in product((2, 3, 4, 6, 8), (1, 2, 3, 4, 6, 8), (1, 1.3, 1.7)):
        thresholds = np.rint(np.cumsum(first * growth ** np.arange(levels - 1)))
        level, edges = np.searchsorted(thresholds, a, side="right"), np.append(0, thresholds)
        for share, inside in product((0.6, 0.8, 1), (0, 0.5)):
            curves.append(np.rint(share * (edges + inside * first)).astype(int)[level])
    return _with_curves(lists, centre, np.array(curves), iteration)


def _changed_curves(curve: Integers, spans: Iterator[tuple[int, int]]) -> Integers:
    """Each span is raised, lowered, or flattened to a value at or next to one of its ends or its mean."""
    curves = []
    for low, high in spans:
        part, before, after = (
            curve[low:high],
            curve[max(low - 1, 0)],
            curve[min(high, len(curve) - 1)],
        )
        for values in part + 1, part - 1, part[0], part[-1], round(part.mean()), before, after:
            curves.append(curve.copy())
            curves[-1][low:high] = values
    return np.array(curves)


def table_steps(lists: Lists, centre: Candidates, iteration: int = 1) -> Candidates:
    """Tables that differ from the centre's in one span of minima, from `iteration` on."""
    curve = _curve(lists, centre, iteration)
    jumps = np.flatnonzero(np.diff(curve)) + 1
    wanted = [*range(_ALWAYS_CUT), *jumps, *jumps - 1, *jumps + 1, *range(len(curve))]
    cuts = sorted({*list(dict.fromkeys(wanted))[:_MOST_CUTS], len(curve)})
    singles = ((at, at + 1) for at in range(len(curve)))
    tails = ((at, len(curve)) for at in range(len(curve)))
    spans = iter([*combinations(cuts, 2), *singles, *tails])
    return _with_curves(lists, centre, _changed_curves(curve, spans), iteration)


def neighbouring_tables(lists: Lists, centre: Candidates) -> Candidates:
    """One entry of one table is changed by 1, or one level is dropped, or added above the last."""
    own, numbers = lists[centre["tables"][0]], []
    for at, (thresholds, values) in enumerate(own):
        others = [
            Table((*thresholds, thresholds[-1] + step), (*values, values[-1] + 1))
            for step in (1, 4, 16)
        ]
        for level, step in product(range(len(values)), (-1, 1)):
            moved = (
                *thresholds[:level],
                *(t + step for t in thresholds[level : level + 1]),
                *thresholds[level + 1 :],
            )
            others.append(Table(moved, values))
            others.append(
                Table(thresholds, (*values[:level], values[level] + step, *values[level + 1 :]))
            )
            gone = level + (step > 0)
            if level < len(thresholds) > 1:
                others.append(
                    Table(
                        (*thresholds[:level], *thresholds[level + 1 :]),
                        (*values[:gone], *values[gone + 1 :]),
                    )
                )
        legal = (
            t for t in others if min(t.values) >= 0 and (np.diff(t.thresholds, prepend=0) > 0).all()
        )
        numbers += [tables_number([*own[:at], table, *own[at + 1 :]], lists) for table in legal]
    numbers += [tables_number(own[:-1], lists)] if len(own) > 1 else []
    return changed(centre.repeat(len(numbers)), tables=numbers)


@cache
def _formulas() -> tuple[list[dict[str, int]], Integers]:
    """The fields of every offset and of many scales, simplest first, and their curves."""
    a, plain = (
        np.arange(largest_magnitude(_MOST_BITS) + 1),
        {"offset": 0, "rounding": 0, "rounding_constant": 0},
    )
    offset, scaled = (coded("rule", f"{name}-min-sum") for name in ("offset", "normalized"))
    rows: list[tuple[dict[str, int], Integers]] = [
        (plain | {"rule": offset, "offset": each, "scale": 1, "scale_divisor": 1}, a - each)
        for each in range(33)
    ]
    for divisor in _DIVISORS:
        for factor in range(divisor // 4, divisor):
            fields = plain | {"rule": scaled, "scale": factor, "scale_divisor": divisor}
            constants = {0, divisor // 2, divisor - 1, *range(0, divisor, max(divisor // 16, 1))}
            rows += [
                (fields | {"rounding_constant": c}, Scale(factor, divisor, c).times(a))
                for c in sorted(constants)
            ]
            if divisor.bit_count() == 1:
                shifts = fields | {"rounding": coded("rounding", "shifts")}
                rows.append((shifts, Scale(factor, divisor, 0, True).times(a)))
    return [fields for fields, _ in rows], np.maximum([curve for _, curve in rows], 0)


def formulas_near(lists: Lists, centre: Candidates) -> Candidates:
    """The offsets and scales whose curves are nearest to the centre's table, in each likely format.

    Small minima count most, since a dump seldom shows what large ones give.
    """
    curve, (fields, curves), parts = _curve(lists, centre), _formulas(), []
    a = np.arange(len(curve))
    for bits, clip in product(range(3, _MOST_BITS + 1), ("input", "output")):
        largest = largest_magnitude(bits)
        sent = np.minimum(curves[:, np.minimum(a, largest) if clip == "input" else a], largest)
        distances = abs(sent - curve) @ 0.8**a
        for at in np.argsort(distances, kind="stable")[:_FORMULAS_KEPT].tolist():
            format_fields = {"message_bits": bits, "clip": coded("clip", clip), "tables": 0}
            own = fields[at] | format_fields | {"constant_divisor": fields[at]["scale_divisor"]}
            parts.append((distances[at], changed(centre, **own)))
    parts.sort(key=lambda part: part[0])
    return np.concatenate([each for _, each in parts[: 4 * _FORMULAS_KEPT]])
