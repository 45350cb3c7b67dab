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
_LN2_ROUNDED = float(np.float32(_LN2))
_FRACTION_BITS = 23
# Adding this pushes the fraction out of a float32, which rounds to the nearest integer.
_ROUNDER = 1.5 * 2**_FRACTION_BITS

_EXP_SERIES = tuple(1 / math.factorial(power) for power in range(6, -1, -1))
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
    power = shifted - _ROUNDER
    rest = multiply_add(power, _LN2_ROUNDED - _LN2, multiply_add(power, -_LN2_ROUNDED, 0 - x))
    mantissa = reinterpret(_polynomial(rest, _EXP_SERIES), np.int32)
    return reinterpret(mantissa + (reinterpret(shifted, np.int32) << _FRACTION_BITS), np.float32)


@inline
def log_ratio(top: Vector, bottom: Vector) -> Vector:
    """ln(top/bottom) for positive normal numbers whose ratio is one too, with one division."""
    top_bits, bottom_bits = reinterpret(top, np.int32), reinterpret(bottom, np.int32)
    # A float's bits are nearly its logarithm, which is close enough to pick the power of two.
    power = (top_bits - bottom_bits + (1 << (_FRACTION_BITS - 1))) >> _FRACTION_BITS
    near = reinterpret(top_bits - (power << _FRACTION_BITS), np.float32)
    x = (near - bottom) / (near + bottom)
    series = x * _polynomial(x * x, _ATANH_SERIES)
    return multiply_add(convert(power, np.float32), _LN2, series)


@inline
def cosine_and_sine(x: Vector) -> tuple[Vector, Vector]:
    """For |x| ≤ π/2."""
    square = x * x
    return _polynomial(square, _COSINE_SERIES), x * _polynomial(square, _SINE_SERIES)
