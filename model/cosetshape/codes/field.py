"""GF(2^b). An element is an integer whose bit i is the coefficient of α^i."""

from functools import cache

import numpy as np

from cosetshape.support.arrays import Integers, frozen

_PRIMITIVE_POLYNOMIALS = {3: 0b1011, 4: 0b10011, 7: 0b10000011, 8: 0b100011101}


@cache
def powers(bits: int) -> Integers:
    """α^0, α^1, … up to the last before 1 comes again."""
    found = [1]
    for _ in range((1 << bits) - 2):
        shifted = found[-1] << 1
        found.append(shifted ^ _PRIMITIVE_POLYNOMIALS[bits] if shifted >> bits else shifted)
    return frozen(np.array(found))


@cache
def products(bits: int) -> Integers:
    """The multiplication table."""
    elements, exponents = powers(bits), np.arange((1 << bits) - 1)
    table = np.zeros((1 << bits, 1 << bits), np.int64)
    table[np.ix_(elements, elements)] = elements[(exponents[:, None] + exponents) % len(elements)]
    return frozen(table)
