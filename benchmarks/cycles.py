"""The light codewords of a nonbinary code: those on one cycle of its weight-2 columns.

Such a column is an edge between its two checks. Crossing it multiplies the term of one check by
the ratio of its labels, so a cycle carries codewords exactly if its ratios multiply to 1.
"""

from typing import NamedTuple

import numpy as np

from cosetshape.codes.families.nonbinary.symbols import FieldMatrix
from cosetshape.matrices.field import powers
from cosetshape.support.arrays import Flags, Integers, Reals


class Cycles(NamedTuple):
    """Cycles of one length, as (cycles, length). Step i crosses a block column between two rows.

    Each stands for `copies` cycles of the lifted graph. One that passes its lowest block column
    twice is listed from both places, each with half of the copies.
    """

    columns: Integers
    sources: Integers
    targets: Integers
    copies: Reals

    def only(self, chosen: Integers) -> "Cycles":
        columns, sources, targets, copies = self
        return Cycles(columns[chosen], sources[chosen], targets[chosen], copies[chosen])


def _distances(neighbours: Integers, usable: Flags, home: int, most: int) -> Integers:
    """From each check. `neighbours` is (checks, steps), and `usable` says which steps count."""
    distances = np.full(len(neighbours), most + 1)
    reached = np.array([home])
    for distance in range(most + 1):
        distances[reached] = distance
        onward = neighbours[reached][usable[reached]]
        reached = np.unique(onward[distances[onward] > most])
    return distances


def short_cycles(matrix: FieldMatrix, longest: int) -> list[Cycles]:
    """Every cycle of up to `longest` symbols, by length. They do not depend on the labels."""
    size, present = matrix.lifting, matrix.labels > 0
    light = np.flatnonzero(present.sum(axis=0) == 2)
    ends = np.nonzero(present[:, light].T)[1].reshape(-1, 2)
    # Steps 2j and 2j + 1 cross the j-th of those columns, one each way.
    columns, sources, targets = light.repeat(2), ends.ravel(), ends[:, ::-1].ravel()
    turns = matrix.shifts[sources, columns] - matrix.shifts[targets, columns]
    steps = np.full((len(present), np.bincount(sources, minlength=1).max()), -1)
    for row in range(len(present)):
        leaving = np.flatnonzero(sources == row)
        steps[row, : len(leaving)] = leaving
    steps = steps.repeat(size, axis=0)
    neighbours = targets[steps] * size + (np.arange(len(steps))[:, None] + turns[steps]) % size

    closed: dict[int, list[Integers]] = {length: [] for length in range(2, longest + 1)}
    for first in range(0, len(columns), 2):
        home, usable = sources[first] * size, steps >= first
        distances = _distances(neighbours, usable, home, longest)
        paths, checks = np.array([[first]]), neighbours[home, steps[home] == first][None]
        for length in closed:
            onward, reached = steps[checks[:, -1]], neighbours[checks[:, -1]]
            hopeful = (onward >= first) & (onward != paths[:, -1:] ^ 1)
            path, choice = np.nonzero(hopeful & (distances[reached] <= longest - length))
            paths = np.column_stack([paths[path], onward[path, choice]])
            checks = np.column_stack([checks[path], reached[path, choice]])
            done = checks[:, -1] == home
            closed[length].append(paths[done])
            going = ~done & (checks[:, :-1] != checks[:, -1:]).all(axis=1)
            paths, checks = paths[going], checks[going]
    found = [np.concatenate(each) for each in closed.values() if each]
    return [
        Cycles(
            columns[paths],
            sources[paths],
            targets[paths],
            size / (paths // 2 == paths[:, :1] // 2).sum(axis=1),
        )
        for paths in found
        if len(paths)
    ]


def codewords_on(cycles: Cycles, matrix: FieldMatrix) -> tuple[Cycles, Integers]:
    """The cycles that carry codewords, and the q − 1 words of each as (cycles, words, length)."""
    elements = powers(matrix.bits, matrix.polynomial)
    exponents = np.append(0, np.argsort(elements))[matrix.labels]
    leaving = exponents[cycles.sources, cycles.columns]
    arriving = exponents[cycles.targets, cycles.columns]
    carrying = np.flatnonzero((arriving - leaving).sum(axis=1) % len(elements) == 0)
    symbols = (arriving - leaving)[carrying].cumsum(axis=1) - arriving[carrying]
    multiples = np.arange(len(elements))[:, None]
    return cycles.only(carrying), elements[(symbols[:, None] + multiples) % len(elements)]
