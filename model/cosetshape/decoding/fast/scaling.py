"""The compiled forms of a plan's `Scale`."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numba.extending import overload

from cosetshape.decoding.plan import DecoderPlan
from cosetshape.decoding.rules.magnitude import Scale
from cosetshape.simd.compile import KERNEL_OPTIONS
from cosetshape.simd.ops import convert
from cosetshape.simd.vector import Vector, fill
from cosetshape.support.arrays import Integers, Reals

# A scale becomes a multiplier with this many fractional bits. The result is exact while
# 2 · largest value · divisor < 2^bits.
_BYTE_FRAC, _WIDE_FRAC = 20, 32
_SHIFTS, _IN_PLACE, _WIDENED = range(3)


class Scaling(NamedTuple):
    """The constants of `scale_vector`, with one entry of each array for each scale."""

    method: int
    multipliers: Integers
    factors: Reals
    bias: int
    shift: int


def scaling_in(dtype: type, plan: DecoderPlan, scales: Sequence[Scale]) -> Scaling:
    """The `Scaling` for values within the range of q. The scales may differ only in their factors."""
    _, divisor, bias, by_shifts = scales[0]
    multipliers = np.array([scale.factor for scale in scales], np.int64)
    factors, shift = (multipliers / divisor).astype(np.float32), divisor.bit_length() - 1
    if by_shifts or not plan.fixed_point:
        return Scaling(_SHIFTS, multipliers, factors, 0, shift)
    largest = plan.q.largest
    if divisor == 1 << shift and (largest + 1) * divisor <= np.iinfo(dtype).max:
        return Scaling(_IN_PLACE, multipliers, factors, bias, shift)
    # Each multiplier is rounded up. Adding `largest` keeps that error from lowering a negative product.
    shift = _BYTE_FRAC if dtype is np.int8 else _WIDE_FRAC
    bias = -(-(bias << shift) // divisor) + largest
    return Scaling(_WIDENED, -(-(multipliers << shift) // divisor), factors, bias, shift)


def scale_vector(scaling: Scaling, which: int, value: Vector) -> Vector:
    """Multiply by scale number `which`, or by the last if there are fewer."""
    raise TypeError("only kernels can call this")


@overload(scale_vector, jit_options={"forceinline": True, **KERNEL_OPTIONS})
def _scale_by_type(scaling: Any, which: Any, value: Any) -> Any:
    def of_reals(scaling: Any, which: Any, value: Any) -> Any:
        return value * scaling.factors[min(which, len(scaling.factors) - 1)]

    if value.is_float:
        return of_reals
    own = getattr(np, str(value.element))
    wide = np.int32 if own is np.int8 else np.int64

    def of_integers(scaling: Any, which: Any, value: Any) -> Any:
        multiplier = scaling.multipliers[min(which, len(scaling.multipliers) - 1)]
        if scaling.method == _IN_PLACE:
            return value * multiplier + scaling.bias >> scaling.shift
        if scaling.method == _WIDENED:
            return convert(convert(value, wide) * multiplier + scaling.bias >> scaling.shift, own)
        total = fill(value, 0)
        for bit in range(scaling.shift, -1, -1):
            if multiplier >> bit & 1:
                total += value
            value >>= 1
        return total

    return of_integers
