"""Successive-cancellation list decoding of a multilevel polar code, in max-log arithmetic.

A finished path's cost is then exactly ln P(likeliest of all words) − ln P(its word).
"""

from typing import NamedTuple

import numpy as np

from cosetshape.support.arrays import Flags, Integers, Reals

GROWTH = 4
"""Each try has a list this many times longer than the last."""


class ListCode(NamedTuple):
    """The code as the list decoder needs it. A word has a label per symbol, with level l in bit l.

    A word is valid if its labels' `syndromes`, (symbols, labels), XOR to 0 and their `tallies` add up
    to `total`. LLRs are (2^levels − 1, symbols): row 2^l − 1 + p is level l given the lower bits p.
    """

    frozen: Flags
    syndromes: Integers
    tallies: Integers
    total: int


def _fork(llr: Reals, costs: Reals, size: int) -> tuple[Integers, Reals, Integers]:
    """The bit, cost and parent of each of the `size` path extensions of lowest cost."""
    both = np.concatenate([costs, costs + abs(llr)])
    best = both.argsort(kind="stable")[:size]
    flipped, parents = np.divmod(best, len(costs))
    return ((llr[parents] < 0) ^ flipped).astype(np.uint8), both[best], parents


def _descend(
    llr: Reals, frozen: Flags, costs: Reals, size: int
) -> tuple[Integers, Reals, Integers]:
    """From each path's LLRs to the survivors' code bits, costs and parents."""
    if len(frozen) == 1:
        if frozen[0]:
            zeros = np.zeros(llr.shape, np.uint8)
            return zeros, costs + np.maximum(-llr[:, 0], 0), np.arange(len(costs))
        bits, costs, parents = _fork(llr[:, 0], costs, size)
        return bits[:, None], costs, parents
    (a, b), (early, late) = np.hsplit(llr, 2), np.split(frozen, 2)
    sums = np.sign(a) * np.sign(b) * np.minimum(abs(a), abs(b))
    left, costs, first = _descend(sums, early, costs, size)
    right, costs, second = _descend(
        b[first] + np.where(left, -a[first], a[first]), late, costs, size
    )
    return np.hstack([left[second] ^ right, right]), costs, first[second]


def _list_of(code: ListCode, llr: Reals, size: int) -> Integers:
    """The words of the final list, lowest cost first."""
    symbols = np.arange(llr.shape[1])
    words: Integers = np.zeros((1, len(symbols)), np.uint8)
    costs: Reals = np.zeros(1, np.float32)
    for level, frozen in enumerate(code.frozen):
        given = llr[(1 << level) - 1 :]
        if frozen.any():
            bits, costs, parents = _descend(given[words, symbols], frozen, costs, size)
            words = words[parents] | bits << level
            continue
        # With no frozen bits, the polar transform adds no constraint, so decide the code bits directly.
        for symbol in symbols:
            bits, costs, parents = _fork(given[words[:, symbol], symbol], costs, size)
            words = words[parents]
            words[:, symbol] |= bits << level
    return words[costs.argsort(kind="stable")]


def decode_reference(code: ListCode, llr: Reals, sizes: Integers) -> tuple[Integers, int, bool]:
    """One frame's word, the number of list sizes tried, and whether the word is valid.

    Except in the longest list, a valid word is accepted only from the quarter of lowest cost.
    """
    for tries, size in enumerate(sizes, 1):
        words = _list_of(code, llr, size)
        for word in words[: size if tries == len(sizes) else size // GROWTH]:
            syndrome = np.bitwise_xor.reduce(code.syndromes[range(len(word)), word])
            if not syndrome and code.tallies[word].sum() == code.total:
                return word, tries, True
    return words[0], len(sizes), False
