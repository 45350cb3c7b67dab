"""The compiled min-sum update of one check."""

from collections.abc import Callable
from typing import Any, NamedTuple

from cosetshape.decoding.rules.kernel import (
    Memory,
    negate_if_negative,
    read_edge,
    write_edge,
)
from cosetshape.support.simd.compile import inline
from cosetshape.support.simd.ops import (
    absolute,
    maximum,
    minimum,
    sixteenths,
    subtract_to_zero,
    where,
)
from cosetshape.support.simd.vector import Vector, element_count, fill, load, store


class MinSumKernel(NamedTuple):
    scale: Any
    offset: Any

    @staticmethod
    def update() -> Callable[..., None]:
        return _min_sum


@inline
def _min_sum_message(rule: MinSumKernel, memory: Memory, least: Vector, signs: Vector) -> Vector:
    magnitude = minimum(least, memory.largest_message)
    if rule.scale != 16:
        magnitude = sixteenths(magnitude, rule.scale)
    return negate_if_negative(subtract_to_zero(magnitude, rule.offset), signs)


def _min_sum(rule: Any, memory: Memory, first: int, end: int, has_messages: Vector) -> None:
    scratch, elements = memory.scratch, element_count(memory.scratch)
    least = second = fill(scratch, memory.largest_posterior)
    signs = fill(scratch, 0)
    for edge in range(first, end):
        q = read_edge(memory, edge, has_messages)
        store(scratch, (edge - first) * elements, q)
        second = minimum(second, maximum(least, absolute(q)))
        least = minimum(least, absolute(q))
        signs ^= q
    to_others = _min_sum_message(rule, memory, least, signs)
    to_least = _min_sum_message(rule, memory, second, signs)
    for edge in range(first, end):
        q = load(scratch, (edge - first) * elements)
        r = where(absolute(q) == least, to_least, to_others)
        write_edge(memory, edge, q, negate_if_negative(r, q))
