"""The long nonbinary codes, grown from a seed by progressive edge growth on the base matrix."""

import random
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from cosetshape.codes.families.nonbinary.symbols import FieldMatrix
from cosetshape.matrices.field import powers
from cosetshape.support.arrays import frozen

_SEED = 1


@dataclass(frozen=True)
class Ensemble:
    """The design of one code. `columns` maps each column weight to its number of base columns.

    With `spread`, a weight-2 column joins rows that are far apart in the base graph too. Each
    (row, column, label) in `relabeled` replaces a drawn label.
    """

    bits: int
    rows: int
    lifting: int
    columns: dict[int, int]
    spread: bool = False
    relabeled: tuple[tuple[int, int, int], ...] = ()


# The sizes and weights of Bocharova, Bollauf and Kudryashov, who do not give their matrices.
ENSEMBLES = {
    "gf16-64800-2/3": Ensemble(4, 40, 135, {2: 80, 3: 33, 16: 7}),
    "gf8-64800-3/4": Ensemble(3, 30, 180, {2: 70, 3: 49, 15: 1}),
    "gf8-64800-4/5": Ensemble(3, 30, 144, {2: 90, 3: 60}),
}
ENSEMBLES |= {
    # A cycle that crosses each base edge once in each direction exists for any shifts and labels.
    "gf16-64800-2/3-lowfloor": replace(
        ENSEMBLES["gf16-64800-2/3"],
        spread=True,
        relabeled=((38, 49, 5), (23, 46, 4), (34, 67, 14), (6, 43, 14)),
    ),
    # With the drawn label, columns 116 and 124 hold 72 codewords of four bits.
    "gf8-64800-4/5-lowfloor": replace(ENSEMBLES["gf8-64800-4/5"], relabeled=((25, 116, 3),)),
}


class _Graph:
    """A lifted Tanner graph. A set of copies of one base node is a bit mask of `lifting` bits."""

    def __init__(self, rows: int, lifting: int) -> None:
        self._lifting, self._all = lifting, (1 << lifting) - 1
        self.of_row: list[dict[int, int]] = [{} for _ in range(rows)]
        self.of_column: list[dict[int, int]] = []

    def join(self, row: int, column: int, shift: int) -> None:
        self.of_row[row][column] = self.of_column[column][row] = shift

    def _step(
        self, nodes: dict[int, int], edges: list[dict[int, int]], sign: int
    ) -> dict[int, int]:
        reached: dict[int, int] = {}
        for node, lifts in nodes.items():
            doubled = lifts | lifts << self._lifting
            for other, shift in edges[node].items():
                reached[other] = reached.get(other, 0) | doubled >> sign * shift % self._lifting
        return {node: lifts & self._all for node, lifts in reached.items()}

    def farthest(self, column: int, rows: list[int]) -> list[tuple[int, int]]:
        """The (row, shift) choices for a new edge that close the longest cycle, or none."""
        near: dict[int, int] = {}
        symbols = {column: 1}
        while True:
            checks = self._step(symbols, self.of_column, 1)
            if checks == near or all(checks.get(row) == self._all for row in rows):
                break
            near, symbols = checks, self._step(checks, self.of_row, -1)
        return [
            (row, -lift % self._lifting)
            for row in rows
            for lift in range(self._lifting)
            if not near.get(row, 0) >> lift & 1
        ]


@cache
def grown_matrix(name: str) -> FieldMatrix:
    """Grow a matrix. Low-weight columns go first, so they get the longest cycles, and end up last.

    The parity columns form a ring of weight 2. Its labels multiply to α, so it can be inverted.
    """
    ensemble, rng = ENSEMBLES[name], random.Random(_SEED)
    rows, elements = ensemble.rows, powers(ensemble.bits)

    def draw(count: int) -> int:
        # Of Python's generator, only random() is promised to stay the same.
        return int(rng.random() * count)

    weights = [weight for weight, count in sorted(ensemble.columns.items()) for _ in range(count)]
    graph, base = _Graph(rows, ensemble.lifting), _Graph(rows, 1)
    labels = np.zeros((rows, len(weights)), np.int64)
    shifts = np.zeros_like(labels)
    ring = [draw(len(elements)) for _ in range(rows - 1)]
    ring.append((1 - sum(ring)) % len(elements))
    for column, weight in enumerate(weights):
        graph.of_column.append({})
        base.of_column.append({})
        if column < rows:
            for row, exponent in (column, 0), ((column + 1) % rows, ring[column]):
                graph.join(row, column, 0)
                base.join(row, column, 0)
                labels[row, column] = elements[exponent]
            continue
        for _ in range(weight):
            free = [row for row in range(rows) if not labels[row, column]]
            lightest = min(len(graph.of_row[row]) for row in free)
            free = [row for row in free if len(graph.of_row[row]) == lightest]
            if ensemble.spread and weight == 2:
                free = [row for row, _ in base.farthest(column, free)]
            choices = graph.farthest(column, free)
            row, shifts[row, column] = choices[draw(len(choices))]
            graph.join(row, column, int(shifts[row, column]))
            base.join(row, column, 0)
            labels[row, column] = elements[draw(len(elements))]
    shifts, labels = shifts[:, ::-1], labels[:, ::-1]
    for row, column, label in ensemble.relabeled:
        labels[row, column] = label
    return FieldMatrix(ensemble.bits, ensemble.lifting, frozen(shifts), frozen(labels))
