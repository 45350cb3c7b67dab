"""The compiled steps of a nonbinary check. A row is one vector for each value of a symbol.

`floors` is None for min-sum, whose rows hold costs. For BP they hold probabilities, or their
Walsh–Hadamard transforms, and `floors` the lowest probabilities of a message and of a belief.
"""

from typing import Any, NamedTuple

from cosetshape.simd.compile import inline
from cosetshape.simd.ops import (
    add_saturating,
    maximum,
    minimum,
    sixteenths,
    subtract_saturating,
    subtract_to_zero,
    where,
)
from cosetshape.simd.vector import Vector, element_count, fill, load, store
from cosetshape.support.arrays import Integers, Numbers

# The rows are: q; a, which is q indexed by label · value; and the combined a's of all earlier edges.
SCRATCH_ROWS_PER_EDGE = 3
_MOST_BITS = 8

Values = Integers | tuple[int, ...]
"""A symbol's values. As a tuple, their number is known to the compiler, which unrolls the loops."""


class Format(NamedTuple):
    largest_posterior: Any
    largest_message: Any
    scale: Any
    offset: Any
    effective: bool


@inline
def transform(rows: Numbers, at: int, values: Values) -> None:
    """The Walsh–Hadamard transform of a row, in place, two stages at a time where possible."""
    elements = element_count(rows)
    for stage in range(0, _MOST_BITS, 2):
        step = elements << stage
        if 4 << stage <= len(values):
            for group in range(len(values) // 4):
                i = at + (group + 3 * (group >> stage << stage)) * elements
                a, b = load(rows, i), load(rows, i + step)
                c, d = load(rows, i + 2 * step), load(rows, i + 3 * step)
                store(rows, i, (a + b) + (c + d))
                store(rows, i + step, (a - b) + (c - d))
                store(rows, i + 2 * step, (a + b) - (c + d))
                store(rows, i + 3 * step, (a - b) - (c - d))
        elif 2 << stage == len(values):
            for pair in range(len(values) // 2):
                i = at + pair * elements
                a, b = load(rows, i), load(rows, i + step)
                store(rows, i, a + b)
                store(rows, i + step, a - b)


@inline
def extrinsic(floors: Any, belief: Vector, message: Vector) -> Vector:
    if floors is None:
        return subtract_saturating(belief, message)
    else:
        return belief / message


@inline
def normalize(
    formats: Format, floors: Any, rows: Numbers, q: int, a: int, terms: Integers, values: Values
) -> None:
    """Normalize row `q` in place, and permute it by `terms` into row `a`, clamped or transformed."""
    elements = element_count(rows)
    if floors is None:
        min_cost = load(rows, q)
        for value in range(len(values)):
            min_cost = minimum(min_cost, load(rows, q + value * elements))
        for value in range(len(values)):
            cost = subtract_saturating(load(rows, q + value * elements), min_cost)
            cost = minimum(cost, formats.largest_posterior)
            store(rows, q + value * elements, cost)
            store(rows, a + terms[value] * elements, minimum(cost, formats.largest_message))
    else:
        total = fill(rows, 0)
        for value in range(len(values)):
            total += load(rows, q + value * elements)
        factor = 1 / total
        for value in range(len(values)):
            probability = maximum(load(rows, q + value * elements) * factor, floors[1])
            store(rows, q + value * elements, probability)
            store(rows, a + terms[value] * elements, probability)
        transform(rows, a, values)


@inline
def combine(
    formats: Format, floors: Any, rows: Numbers, u: int, v: int, out: int, values: Values
) -> None:
    """Convolve rows `u` and `v` into `out`, which for min-sum must not be either of them."""
    elements = element_count(rows)
    if floors is None:
        for total in range(0, len(values), 2):
            even = odd = fill(rows, formats.largest_message)
            for value in range(0, len(values), 2):
                a, b = load(rows, u + value * elements), load(rows, u + (value + 1) * elements)
                other = v + (value ^ total) * elements
                c, d = load(rows, other), load(rows, other + elements)
                even = minimum(even, minimum(add_saturating(a, c), add_saturating(b, d)))
                odd = minimum(odd, minimum(add_saturating(a, d), add_saturating(b, c)))
            store(rows, out + total * elements, even)
            store(rows, out + (total + 1) * elements, odd)
    else:
        for value in range(len(values)):
            at = value * elements
            store(rows, out + at, load(rows, u + at) * load(rows, v + at))


@inline
def update(
    formats: Format, floors: Any, q: Vector, sent: Vector, values: int
) -> tuple[Vector, Vector]:
    """The new belief, and the message to store."""
    if floors is None:
        r = sent if formats.scale == 16 else sixteenths(sent, formats.scale)
        r = subtract_to_zero(r, formats.offset)
        belief = minimum(add_saturating(q, r), formats.largest_posterior)
        return belief, belief - q if formats.effective else r
    else:
        r = maximum(sent * (1 / values), floors[0])
        # Drop a message that would push the belief below its floor. Dividing it out of the floored
        # belief would raise that belief, and a column of high degree would drift to a wrong value.
        r = where(q * r < floors[1], fill(r, 1), r)
        return q * r, r
