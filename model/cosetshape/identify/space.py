"""The candidates worth trying, and in which order.

Settings come in blocks that change together. Each choice has a cost, roughly −log2 of its prior
probability: common choices, and those that the dump's range suggests, are cheap.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from itertools import count, product
from typing import Any

import numpy as np

from cosetshape.decoding.ensemble.candidates import (
    Candidates,
    candidate_of,
    canonical,
    changed,
    coded,
    distinct,
    has,
    hashes,
    layering,
    order_of,
)
from cosetshape.decoding.ensemble.lanes import LANES
from cosetshape.identify.learning.layer_orders import order_steps
from cosetshape.identify.learning.magnitude_tables import formulas_near, neighbouring_tables
from cosetshape.identify.priors import Option, Priors
from cosetshape.identify.trials.runner import Runner
from cosetshape.support.arrays import Integers

_RARE = 8
_COST_OF_CHANGE = 2
_LARGEST_SHELL = 1 << 21
_MOST_LAYERS, _MOST_PAIRED_LAYERS = 256, 16
_USUAL_SCALE = 0.8
# (scale, divisor) to start from. A scale of 0 keeps the scales of the best candidate so far.
_LAYER_STARTS = (0, 16), (13, 16), (15, 16), (0, 16), (11, 16), (0, 32)
_FINE_DIVISORS = (*range(2, 129), 256, 1000, 1024)


@dataclass(frozen=True)
class _Block:
    fields: dict[str, Integers]
    costs: Integers

    def variants(self, centre: Candidates, where: Any = slice(None)) -> Candidates:
        fields = {name: values[where] for name, values in self.fields.items()}
        return changed(centre.repeat(len(self.costs[where])), **fields)

    def around(self, centre: Candidates) -> "_Block":
        """The block with new costs: 0 for the centre's choice, and more than before for the others."""
        fields = {name: np.append(centre[name], values) for name, values in self.fields.items()}
        return _Block(fields, np.append(0, self.costs + _COST_OF_CHANGE))


class Space:
    """The search space. `known` holds the fields that the user gave, which every candidate shares."""

    def __init__(self, runner: Runner, priors: Priors, known: dict[str, int]) -> None:
        self._runner, self._known, self._order_shows = runner, known, priors.evidence.traced
        self._blocks = {
            name: self._block(options) for name, options in priors.blocks(runner.lists).items()
        }
        # Only posteriors after each layer show the order of the layers for certain.
        self._seen_order = ["layer_order"] * ("layer_posterior" in priors.evidence.taps)

    def _block(self, options: Iterable[Option]) -> _Block:
        rows = [
            (cost, {name: coded(name, value) for name, value in option.items()})
            for cost, option in options
        ]
        allowed_rows = [
            (cost, row) for cost, row in rows if row.items() <= (row | self._known).items()
        ] or rows[:1]
        costs = np.array([cost for cost, _ in allowed_rows], np.int16)
        fields = {
            name: np.array([row[name] for _, row in allowed_rows]) for name in allowed_rows[0][1]
        }
        return _Block(fields, costs - costs.min())

    def constrained(self, *parts: Candidates) -> Candidates:
        """The candidates with the known fields imposed, in canonical form and without duplicates."""
        candidates = changed(np.concatenate(parts), **self._known)
        candidates["skip_layers"] *= self._runner.can_skip
        for name in ("row_stride", "skip_layers", *self._seen_order) if self._order_shows else ():
            allowed = self._blocks["order"].fields[name]
            candidates[name][~np.isin(candidates[name], allowed)] = allowed[0]
        candidates["block_rows"] *= candidates["row_stride"] == self._runner.block_stride
        return distinct(canonical(candidates, self._runner.lists, self._order_shows))

    def is_open(self, name: str, value: str | None = None) -> bool:
        """Whether the user has left a field to the search, or else has given it this value."""
        if name in self._seen_order:
            return False
        return name not in self._known or (
            value is not None and self._known[name] == coded(name, value)
        )

    def allows(self, candidate: Candidates) -> bool:
        """Whether the candidate agrees with everything that is known."""
        candidate = changed(candidate, skip_layers=candidate["skip_layers"] * self._runner.can_skip)
        as_it_is = canonical(candidate, self._runner.lists, self._order_shows)
        return bool(hashes(self.constrained(candidate)) == hashes(as_it_is))

    def steps(self, centre: Candidates, rare: bool = False) -> Candidates:
        """The centre's neighbours: one block changed, or both scale and rounding, whose errors cancel."""
        parts = [b.variants(centre, rare | (b.costs < _RARE)) for b in self._blocks.values()]
        if not rare:
            scaled = self._blocks["rule"].variants(centre, self._blocks["rule"].costs < _RARE // 2)
            roundings = self._blocks["rounding"]
            parts += [
                roundings.variants(each[None], roundings.costs < _RARE // 2) for each in scaled
            ]
        # Narrow messages pass for wide ones, unless they are added unclipped.
        unclipped = changed(
            centre, clip=coded("clip", "output"), saturation=coded("saturation", "clip-stored")
        )
        parts.append(self._blocks["message"].variants(unclipped))
        if centre["layer_scales"][0]:
            parts.append(self._layer_steps(centre, int(centre["scale_divisor"][0])))
        if centre["layer_order"][0]:
            parts.append(order_steps(self._runner, centre, reach=1))
        if centre["tables"][0]:
            parts += [
                each(self._runner.lists, centre) for each in (neighbouring_tables, formulas_near)
            ]
        return self.constrained(*parts)

    def usual_rules(self, centre: Candidates) -> Candidates:
        """The centre with `bp`, and with as many common offsets and scales as fill a vector."""
        plain = changed(centre, rounding=0, rounding_constant=0, overflow=0, sticky_limit=0)
        rules = self._blocks["rule"].variants(plain, self._blocks["rule"].costs == 0)
        nearest = changed(rules[rules["scale"] > 1][::-1], rounding=coded("rounding", "nearest"))
        return self.constrained(rules, nearest)[: LANES + 1]

    def with_each_rule(self, centres: Candidates) -> Candidates:
        rules = self._blocks["rule"]
        return self.constrained(
            *(rules.variants(c[None], rules.costs < _RARE // 2) for c in centres)
        )

    def _layer_steps(self, centre: Candidates, divisor: int) -> Candidates:
        """Per-layer scales over `divisor` near the centre's: one changed by up to 4, or two by 1."""
        lists, order = self._runner.lists, order_of(centre, self._runner.lists)
        layers = len(self._runner.checks(order).layers)
        if has(centre, "rule", "bp") or centre["tables"][0] or not 1 < layers <= _MOST_LAYERS:
            return centre[:0]
        scales = lists[centre["layer_scales"][0]] or centre["scale"].repeat(layers)
        shares = np.divide(scales, centre["scale_divisor"])
        if has(centre, "rule", "offset-min-sum"):
            shares *= _USUAL_SCALE
        start, units = np.rint(shares * divisor).astype(int), np.eye(layers, dtype=int)
        moves = [units * step for step in range(-4, 5)]
        if layers <= _MOST_PAIRED_LAYERS:
            small = np.vstack([units, -units])
            moves += [small[:at] + move for at, move in enumerate(small)]
        rows = np.clip(start + np.vstack(moves), 1, divisor).tolist()
        return changed(
            centre.repeat(len(rows)),
            rule=coded("rule", "normalized-min-sum"),
            layer_scales=[lists.number(row, layering(centre)[0]) for row in rows],
            scale=max(round(start.mean()), 1),
            scale_divisor=divisor,
        )

    def _fine_steps(self, centre: Candidates) -> Candidates:
        """Candidates with every rounding constant, and every offset and scale close to the centre's."""
        offsets = np.maximum(centre["offset"] + np.arange(-16, 17), 0)
        parts = [changed(centre.repeat(len(offsets)), offset=offsets)]
        for names in ("scale", "scale_divisor"), ("variable_scale", "variable_divisor"):
            own = centre[names[0]][0] / centre[names[1]][0]
            fractions = {
                Fraction(scale, divisor): None
                for divisor in (_FINE_DIVISORS if own < 1 else ())
                for scale in range(int((own - 0.04) * divisor) + 1, int((own + 0.04) * divisor) + 1)
                if 0 < scale < divisor
            }
            terms = np.array([each.as_integer_ratio() for each in fractions]).reshape(-1, 2).T
            near = changed(centre.repeat(len(fractions)), **dict(zip(names, terms, strict=True)))
            parts += [changed(near, rounding=way, layer_scales=0) for way in range(3)]
        constants = np.arange(divisor := centre["scale_divisor"][0])
        each = {"rounding": 0, "rounding_constant": constants, "constant_divisor": divisor}
        return np.concatenate([*parts, changed(centre.repeat(divisor), **each)])

    def _shells(self, blocks: Sequence[_Block]) -> Iterator[Candidates]:
        """Every combination of the blocks' choices, in shells of equal total cost, cheapest first."""
        seen, blank = np.empty(0, np.int64), candidate_of({}, self._runner.lists)
        for bound in count():
            costs, picks = np.zeros(1, np.int16), list[Integers]()
            for block in blocks:
                rows, options = np.nonzero(costs[:, None] <= bound - block.costs)
                costs = costs[rows] + block.costs[options]
                picks = [*(each[rows] for each in picks), options.astype(np.int16)]
                if len(costs) > _LARGEST_SHELL:
                    return
            shell = blank.repeat(np.count_nonzero(outer := costs == bound))
            for block, picked in zip(blocks, picks, strict=True):
                for name, values in block.fields.items():
                    shell[name] = values[picked[outer]]
            shell = self.constrained(shell)
            shell = shell[~np.isin(hashes(shell), seen)]
            seen = np.append(seen, hashes(shell))
            self._runner.work += 100 * len(costs)
            yield shell[np.argsort(shell["row_stride"], kind="stable")]
            if bound >= sum(int(block.costs.max()) for block in blocks):
                return

    def likeliest_first(self) -> Iterator[Candidates]:
        return self._shells(list(self._blocks.values()))

    def nearest_first(self, centre: Candidates) -> Iterator[Candidates]:
        return self._shells([block.around(centre) for block in self._blocks.values()])

    def rare_steps(self, centre: Candidates) -> Iterator[Candidates]:
        """The centre's less likely neighbours, then fine changes of its scale and offset."""
        yield self.steps(centre, rare=True)
        if has(centre, "algorithm", "flooding"):
            # Flooding often fits best while a layered decoder's row order is still wrong.
            layered = changed(centre, algorithm=coded("algorithm", "layered"))
            yield self.constrained(self._blocks["order"].variants(layered))
        yield self.constrained(self._fine_steps(centre))

    def layer_steps(self, centre: Candidates) -> Candidates:
        divisor = int(centre["scale_divisor"][0]) if centre["layer_scales"][0] else 16
        return self.constrained(centre, self._layer_steps(centre, divisor))

    def layer_starts(self, best: Callable[[], Candidates]) -> Iterator[Candidates]:
        """Starting points for the search for per-layer scales.

        A wrong scale can compensate for a wrong rounding or row order. So each pair of scale and
        rounding is tried, with the natural row order and with the best candidate's.
        """
        normalized = coded("rule", "normalized-min-sum")
        for keeps_order, (scale, divisor), rounding in product((0, 1), _LAYER_STARTS, range(3)):
            start = changed(best(), rounding=rounding)
            if not keeps_order and start["row_stride"][0] not in (1, self._runner.block_stride):
                start = changed(start, row_stride=1, layer_scales=0)
            if scale:
                uniform = {"scale": scale, "scale_divisor": divisor, "layer_scales": 0}
                start = changed(start, rule=normalized, **uniform)
            if len(steps := self._layer_steps(start, divisor)):
                yield self.constrained(steps)


def in_chunks(parts: Iterable[Candidates], first: int, most: int) -> Iterator[Candidates]:
    """Regroup candidates into chunks that double in size."""
    held: list[Candidates] = []
    size = first
    for part in parts:
        held = [np.concatenate([*held, part])]
        while len(held[0]) >= size:
            yield held[0][:size]
            held, size = [held[0][size:]], min(2 * size, most)
    yield from filter(len, held)
