"""The compiled steps on one edge, for any plan.

They serve one decoder on a vector of frames, whose limits are scalars, and an ensemble of
decoders on one frame, whose limits are vectors.
"""

from typing import Any, NamedTuple

import numpy as np

from cosetshape.decoding.plan import DecoderPlan, select
from cosetshape.simd.compile import inline
from cosetshape.simd.ops import (
    absolute,
    add_saturating,
    maximum,
    minimum,
    sign_bit,
    subtract_saturating,
    where,
)
from cosetshape.simd.vector import Vector

FAR = 1 << 28
"""A sentinel larger than any value. It stands for a limit or special value that a decoder lacks."""


class EdgeLimits(NamedTuple):
    """A plan's limits as kernel constants. A mask has the bits that a wrapping sum keeps, or is −1."""

    posterior_low: Any
    posterior_high: Any
    sum_low: Any
    sum_high: Any
    sum_mask: Any
    q_low: Any
    q_high: Any
    q_mask: Any
    infinity: Any
    absorbing: Any
    input_low: Any
    input_high: Any
    q_without_magnitude: Any
    r_low: Any
    r_high: Any

    @classmethod
    def of(cls, plan: DecoderPlan) -> "EdgeLimits":
        mask = select(plan.wraps, plan.posterior.high - plan.posterior.low, -1)
        return cls(
            posterior_low=plan.posterior.low,
            posterior_high=plan.posterior.high,
            sum_low=plan.finite.low,
            sum_high=plan.finite.high,
            sum_mask=mask,
            q_low=select(plan.wide_q, -FAR, plan.finite.low),
            q_high=select(plan.wide_q, FAR, plan.finite.high),
            q_mask=select(plan.wide_q, -1, mask),
            infinity=select(plan.sticky, plan.posterior.high, FAR),
            absorbing=select(plan.absorbs, plan.posterior.high, FAR),
            input_low=plan.check_input.low,
            input_high=plan.check_input.high,
            q_without_magnitude=select(plan.abs_wraps, plan.posterior.low, FAR),
            r_low=plan.message.low,
            r_high=plan.message.high,
        )


class Steps(NamedTuple):
    """The limits, and flags for the optional steps. A step that no lane needs is skipped."""

    limits: EdgeLimits
    wraps: bool
    sticky: bool
    absorbs: bool
    abs_wraps: bool


def steps_in(dtype: type, plan: DecoderPlan) -> Steps:
    """The `Steps` of one decoder whose vectors have elements of type `dtype`."""
    limits = EdgeLimits.of(plan)
    if plan.fixed_point:
        top = np.iinfo(dtype).max
        limits = limits._replace(
            # |most negative value| does not fit the type, and a full-width sum wraps without a mask.
            input_low=max(limits.input_low, -top),
            sum_mask=-1 if limits.sum_mask > top else limits.sum_mask,
            q_mask=-1 if limits.q_mask > top else limits.q_mask,
        )
        limits = EdgeLimits(*(min(max(each, ~top), top) for each in limits))
    return Steps(
        EdgeLimits(*map(dtype, limits)), plan.wraps, plan.sticky, plan.absorbs, plan.abs_wraps
    )


@inline
def clamp(value: Vector, low: Any, high: Any) -> Vector:
    return maximum(minimum(value, high), low)


@inline
def _wrapped(value: Vector, low: Any, mask: Any) -> Vector:
    return (value - low & mask) + low


@inline
def saturated_sum(steps: Steps, value: Vector, change: Vector) -> Vector:
    """value + change as a posterior: saturated, wrapped or sticky, as the plan says."""
    limits = steps.limits
    if steps.wraps:
        total = _wrapped(value + change, limits.posterior_low, limits.sum_mask)
    else:
        total = add_saturating(value, change)
    if not steps.sticky:
        return clamp(total, limits.posterior_low, limits.posterior_high)
    if steps.absorbs:
        total = where(absolute(value) == limits.absorbing, value, total)
    within = where(total < limits.sum_low, limits.posterior_low, total)
    return where(total > limits.sum_high, limits.posterior_high, within)


@inline
def difference(steps: Steps, posterior: Vector, stored: Vector) -> Vector:
    """q = P − R."""
    limits = steps.limits
    if steps.wraps:
        q = _wrapped(posterior - stored, limits.posterior_low, limits.q_mask)
    else:
        q = subtract_saturating(posterior, stored)
    q = clamp(q, limits.q_low, limits.q_high)
    return where(absolute(posterior) == limits.infinity, posterior, q) if steps.sticky else q


@inline
def magnitude(steps: Steps, q: Vector) -> Vector:
    """a = |q|, within the limits of a check's input."""
    a = absolute(clamp(q, steps.limits.input_low, steps.limits.input_high))
    return where(q == steps.limits.q_without_magnitude, 0, a) if steps.abs_wraps else a


@inline
def clipped_message(steps: Steps, r: Vector) -> Vector:
    return clamp(r, steps.limits.r_low, steps.limits.r_high)


@inline
def self_corrected(q: Vector, previous: Vector) -> Vector:
    """q, or 0 where its sign differs from that of `previous`. A previous 0 matches either sign."""
    return where(previous == 0, q, where(sign_bit(previous ^ q), 0, q))
