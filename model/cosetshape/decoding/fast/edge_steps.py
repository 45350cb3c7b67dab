"""The fast forms of `Arithmetic`'s steps, for any variant. One kernel serves all of them."""

from typing import Any, NamedTuple

from cosetshape.decoding.arithmetic import Arithmetic
from cosetshape.simd.compile import inline
from cosetshape.simd.ops import (
    absolute,
    add_saturating,
    maximum,
    minimum,
    subtract_saturating,
    where,
)
from cosetshape.simd.vector import Vector, fill
from cosetshape.support.arrays import capped


class Steps(NamedTuple):
    """Pairs of limits, and flags."""

    posterior: tuple[Any, Any]
    difference: tuple[Any, Any]  # of a finite q
    inputs: tuple[Any, Any]
    message: tuple[Any, Any]
    largest_finite: Any
    wraps: bool
    sticky: bool
    wide: bool
    abs_wraps: bool


def plan_steps(arithmetic: Arithmetic, dtype: type) -> Steps:
    sticky, finite = arithmetic.overflow == "sticky", arithmetic.largest_finite
    narrow = sticky and not arithmetic.wide_difference
    low, high = (-finite, finite) if narrow else arithmetic.difference_limits
    return Steps(
        posterior=(dtype(arithmetic.posterior_limits[0]), dtype(arithmetic.posterior_limits[1])),
        difference=(dtype(low), dtype(high)),
        inputs=(capped(arithmetic.input_limits[0], dtype), dtype(arithmetic.input_limits[1])),
        message=(dtype(arithmetic.message_limits[0]), dtype(arithmetic.message_limits[1])),
        largest_finite=dtype(finite),
        wraps=arithmetic.overflow == "wrap",
        sticky=sticky,
        wide=arithmetic.wide_difference,
        abs_wraps=arithmetic.abs_wraps,
    )


@inline
def clamp(value: Vector, limits: tuple[Any, Any]) -> Vector:
    return maximum(minimum(value, limits[1]), limits[0])


@inline
def _wrapped(steps: Steps, value: Vector) -> Vector:
    low, high = fill(value, steps.posterior[0]), fill(value, steps.posterior[1])
    return (value - low & high - low) + low


@inline
def fitted_sum(steps: Steps, q: Vector, r: Vector) -> Vector:
    if steps.wraps:
        return _wrapped(steps, q + r)
    total = clamp(add_saturating(q, r), steps.posterior)
    if steps.sticky:
        total = where(total > steps.largest_finite, steps.posterior[1], total)
        total = where(total < -steps.largest_finite, steps.posterior[0], total)
    return total


@inline
def difference(steps: Steps, posterior: Vector, stored: Vector) -> Vector:
    if steps.wraps and not steps.wide:
        return _wrapped(steps, posterior - stored)
    q = clamp(subtract_saturating(posterior, stored), steps.difference)
    return where(absolute(posterior) == steps.posterior[1], posterior, q) if steps.sticky else q


@inline
def magnitude(steps: Steps, q: Vector) -> Vector:
    a = absolute(clamp(q, steps.inputs))
    return where(q == steps.posterior[0], 0, a) if steps.abs_wraps else a
