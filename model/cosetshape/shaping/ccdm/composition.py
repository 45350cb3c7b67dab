"""Choosing how many symbols of a block have each amplitude."""

import math
from collections.abc import Sequence
from functools import cache
from itertools import count

import numpy as np

from cosetshape.shaping.matching.matcher import energy_level
from cosetshape.support.arrays import Reals

# Floats only prune the search. This tolerance keeps their rounding from changing the result.
_ROUNDING = 1e-6


def multinomial(composition: Sequence[int]) -> int:
    """The number of words with this composition."""
    return math.factorial(sum(composition)) // math.prod(map(math.factorial, composition))


def _within(excess: Reals, slack: float) -> list[tuple[int, ...]]:
    """The compositions n whose Σ `excess[a, n[a]]` over the amplitudes a is at most `slack`.

    Of those with equal length and energy only one is kept: the least Π n!, then most low amplitudes.
    """
    found: dict[tuple[int, int], tuple[int, tuple[int, ...], float]]
    found = {(0, 0): (-1, (), slack + _ROUNDING)}
    for amplitude, row in enumerate(excess):
        sizes = np.flatnonzero(row <= slack + _ROUNDING).tolist()
        near = [(n, math.factorial(n), float(row[n])) for n in sizes]
        heads, found, is_last = found, {}, amplitude == len(excess) - 1
        for (symbols, energy), (merit, counts, left) in heads.items():
            for n, factorial, cost in near:
                if cost <= left and (not is_last or symbols + n == len(row) - 1):
                    key = symbols + n, energy + n * energy_level(amplitude)
                    longer = merit * factorial, (*counts, n), left - cost
                    found[key] = max(longer, found.get(key, longer))
    return [counts for _, counts, _ in found.values()]


@cache
def least_energy_composition(amplitudes: int, length: int, bits: int) -> tuple[int, ...]:
    """The least-energy composition with at least 2^`bits` words. The caller ensures that one exists.

    Ties go to the most words, then the most 1s, 3s, …. With Lagrange multipliers ("prices") for
    energy and length, ln Π n! separates by amplitude. That bounds the energy from below, and leaves
    few compositions near the bound to try.
    """
    levels, sizes = np.array(list(map(energy_level, range(amplitudes)))), np.arange(length + 1)
    log_factorials = np.append(0, np.log(sizes[1:]).cumsum())
    allowance = log_factorials[-1] - bits * math.log(2)

    def priced(price: float) -> tuple[float, float, Reals]:
        costs = log_factorials + price * levels[:, None] * sizes
        symbol_price = np.partition(np.diff(costs), length - 1, axis=None)[length - 1]
        costs -= symbol_price * sizes
        least = costs.min(axis=1, keepdims=True)
        return (least.sum() + symbol_price * length - allowance) / price, price, costs - least

    def rank(composition: tuple[int, ...]) -> tuple[int, int, tuple[int, ...]]:
        return -int(levels @ composition), multinomial(composition), composition

    prices = np.geomspace(1e-6, 10, 17)
    for _ in range(6):
        bound, price, excess = max(map(priced, prices), key=lambda each: each[0])
        prices = price * (prices[1] / prices[0]) ** np.linspace(-1, 1, 17)
    for doubling in count():
        energy = math.floor(bound) + (1 << doubling)
        near = _within(excess, price * (energy - bound))
        fit = [each for each in near if levels @ each <= energy and multinomial(each) >> bits]
        if fit:
            break
    return max(fit, key=rank)
