"""GF(2^b). An element is an integer whose bit i is the coefficient of α^i."""

from functools import cache

import numpy as np

from cosetshape.support.arrays import Integers, frozen

USUAL_POLYNOMIALS = {
    2: 0b111,
    3: 0b1011,
    4: 0b10011,
    5: 0b100101,
    6: 0b1000011,
    7: 0b10000011,
    8: 0b100011101,
}
"""The default primitive polynomial of each degree. Bit i is the coefficient of x^i."""


@cache
def powers(bits: int, polynomial: int | None = None) -> Integers:
    """The antilog table: α^0, α^1, …, α^(2^bits − 2)."""
    found = [1]
    for _ in range((1 << bits) - 2):
        shifted = found[-1] << 1
        found.append(
            shifted ^ (polynomial or USUAL_POLYNOMIALS[bits]) if shifted >> bits else shifted
        )
    return frozen(np.array(found))


@cache
def products(bits: int, polynomial: int | None = None) -> Integers:
    """The multiplication table."""
    elements, exponents = powers(bits, polynomial), np.arange((1 << bits) - 1)
    table = np.zeros((1 << bits, 1 << bits), np.int64)
    table[np.ix_(elements, elements)] = elements[(exponents[:, None] + exponents) % len(elements)]
    return frozen(table)


def is_primitive(polynomial: int) -> bool:
    bits = polynomial.bit_length() - 1
    return polynomial % 2 == 1 and len(np.unique(powers(bits, polynomial))) == (1 << bits) - 1


def polynomial_text(polynomial: int) -> str:
    degrees = (at for at in reversed(range(polynomial.bit_length())) if polynomial >> at & 1)
    return " + ".join({0: "1", 1: "x"}.get(degree, f"x^{degree}") for degree in degrees)
