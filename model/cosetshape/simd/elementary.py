"""exp, log, sine and cosine of float32 vectors, to a few units in the last place.

They use only IEEE-exact operations, so unlike a C library's they give the same bits everywhere.
Each reduces its argument and sums the Taylor series.
"""

import math

import numpy as np

from cosetshape.simd.compile import inline
from cosetshape.simd.ops import convert, multiply_add, reinterpret
from cosetshape.simd.vector import Vector, fill

_LN2 = math.log(2)
_FRACTION_BITS = 23
# Adding this pushes the fraction out of a float32, which rounds to the nearest integer.
_ROUNDER = 1.5 * 2**_FRACTION_BITS

_EXP2_SERIES = tuple(_LN2**power / math.factorial(power) for power in range(6, -1, -1))
_ATANH_SERIES = tuple(2 / power for power in (7, 5, 3, 1))
_SINE_SERIES = tuple((-1) ** i / math.factorial(2 * i + 1) for i in range(5, -1, -1))
_COSINE_SERIES = tuple((-1) ** i / math.factorial(2 * i) for i in range(6, -1, -1))


@inline
def _polynomial(x: Vector, coefficients: tuple[float, ...]) -> Vector:
    total = fill(x, coefficients[0])
    for coefficient in coefficients[1:]:
        total = multiply_add(total, x, coefficient)
    return total


@inline
def exp_negative(x: Vector) -> Vector:
    """e^−x for 0 ≤ x ≤ 87."""
    shifted = multiply_add(x, -1 / _LN2, _ROUNDER)
    rest = multiply_add(x, -1 / _LN2, _ROUNDER - shifted)
    mantissa = reinterpret(_polynomial(rest, _EXP2_SERIES), np.int32)
    return reinterpret(mantissa + (reinterpret(shifted, np.int32) << _FRACTION_BITS), np.float32)


@inline
def split_ratio(top: Vector, bottom: Vector) -> tuple[Vector, Vector]:
    """Write the ratio of positive normal numbers as 2^power·(1 + x)/(1 − x), with x small."""
    top_bits, bottom_bits = reinterpret(top, np.int32), reinterpret(bottom, np.int32)
    # A float's bits are nearly its logarithm, which is close enough to pick the power of two.
    power = (top_bits - bottom_bits + (1 << (_FRACTION_BITS - 1))) >> _FRACTION_BITS
    near = reinterpret(top_bits - (power << _FRACTION_BITS), np.float32)
    return convert(power, np.float32), (near - bottom) / (near + bottom)


@inline
def log_of_split(power: Vector, x: Vector) -> Vector:
    return multiply_add(x, _polynomial(x * x, _ATANH_SERIES), power * _LN2)


@inline
def log_ratio(top: Vector, bottom: Vector) -> Vector:
    """ln(top/bottom), with one division."""
    return log_of_split(*split_ratio(top, bottom))


@inline
def cosine_and_sine(x: Vector) -> tuple[Vector, Vector]:
    """cos x and sin x, for |x| ≤ π/2."""
    square = x * x
    return _polynomial(square, _COSINE_SERIES), x * _polynomial(square, _SINE_SERIES)
