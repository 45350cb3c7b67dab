"""The lightest feed-forward syndrome former of a convolutional code.

A wrong bit changes one message bit for each check that reads it, so light checks cost the least BER.
"""

from functools import cache

import numpy as np

from cosetshape.support.arrays import Integers

Check = tuple[int, ...]
"""A syndrome check. Word i is a mask of the bits that it reads from i sections earlier."""

_UNREACHED = 200


def transposed(words: tuple[int, ...], bits: int) -> list[int]:
    """Transpose a bit matrix: bit i of result j is bit j of `words[i]`."""
    return [sum((word >> j & 1) << i for i, word in enumerate(words)) for j in range(bits)]


def _lightest_sums(terms: list[int], bits: int) -> tuple[Integers, list[Integers]]:
    """How few terms XOR to each word; and for each term, a bit set of the words whose count it cut."""
    words = np.arange(1 << bits)
    weights = np.where(words == 0, 0, _UNREACHED).astype(np.uint8)
    helped: list[Integers] = []
    for term in terms:
        with_term = weights[words ^ term] + 1
        helped.append(np.packbits(with_term < weights, bitorder="little"))
        weights = np.minimum(weights, with_term)
    return weights, helped


@cache
def lightest_checks(generators: tuple[int, ...], bits: int) -> tuple[Check, ...]:
    """The `bits` − 1 lowest-weight checks whose first words are linearly independent.

    No check spans more sections than the generators. Ties go to the lowest first word, then to the
    lowest last word, and so on back to the second.
    """
    memory, columns = len(generators) - 1, transposed(generators, bits)
    earlier = [column << delay for delay in range(1, memory + 1) for column in columns]
    weights, helped = _lightest_sums(earlier, 2 * memory + 1)
    # The shaping bits that each first word reads, which the earlier words must cancel.
    read = np.zeros(1, np.int64)
    for column in columns:
        read = np.concatenate([read, read ^ column])
    firsts = np.arange(1 << bits)
    total = np.bitwise_count(firsts) + weights[read].astype(int)
    spanned, checks = firsts == 0, []
    for _ in range(bits - 1):
        first = int(np.where(spanned, 2 * _UNREACHED, total).argmin())
        spanned |= spanned[firsts ^ first]
        words, left = [first] + [0] * memory, int(read[first])
        for at in reversed(range(len(earlier))):
            if helped[at][left // 8] >> left % 8 & 1:
                words[1 + at // bits] |= 1 << at % bits
                left ^= earlier[at]
        checks.append(tuple(words))
    return tuple(checks)
