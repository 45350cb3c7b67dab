"""The layered schedule's compiled steps on one edge."""

from typing import Any, NamedTuple

import numpy as np

from cosetshape.decoding.fast.check import Edges, Memory, write_edge
from cosetshape.decoding.fast.edge_steps import (
    Steps,
    clamp,
    clipped_message,
    difference,
    magnitude,
    saturated_sum,
)
from cosetshape.decoding.plan import DecoderPlan, Limits
from cosetshape.simd.compile import inline
from cosetshape.simd.ops import (
    absolute,
    add_saturating,
    maximum,
    minimum,
    negate_if_negative,
    subtract_saturating,
    where,
    zero_unless,
)
from cosetshape.simd.target import HAS_MASK_REGISTERS
from cosetshape.simd.vector import Vector, element_count, load, store


@inline
def _saturate(value: Vector, lowest: Any, highest: Any) -> Vector:
    if highest is not None:
        value = minimum(value, highest)
    if lowest is not None:
        value = maximum(value, lowest)
    return value


@inline
def _saturated_difference(memory: Memory, edge: int, has_messages: Vector) -> Vector:
    stored = load(memory.messages, edge * element_count(memory.messages))
    posterior = load(memory.posteriors, memory.places[np.uint64(edge)])
    if HAS_MASK_REGISTERS:
        return where(has_messages, subtract_saturating(posterior, stored), posterior)
    return subtract_saturating(posterior, zero_unless(has_messages, stored))


@inline
def _store(memory: Memory, edge: int, posterior: Vector, message: Vector) -> None:
    store(memory.posteriors, memory.targets[np.uint64(edge)], posterior)
    store(memory.messages, edge * element_count(memory.messages), message)


class DefaultEdges(NamedTuple):
    """Edges for the default, symmetric formats, which need fewer operations than `VariantEdges`."""

    memory: Memory
    effective: bool
    lowest: Any  # None where the element type's own limit does the job
    highest: Any

    def read_edge(self, edge: int, has_messages: Vector) -> Vector:
        q = _saturated_difference(self.memory, edge, has_messages)
        return _saturate(q, self.lowest, self.highest)

    def magnitude_of(self, q: Vector) -> Vector:
        return absolute(q)

    def write_edge(self, edge: int, q: Vector, r: Vector) -> None:
        posterior = _saturate(add_saturating(q, r), self.lowest, self.highest)
        _store(self.memory, edge, posterior, posterior - q if self.effective else r)

    def write_with_sign_of_q(self, edge: int, q: Vector, r: Vector) -> None:
        if self.lowest is None:  # a float would come out as −0
            write_edge(self, edge, q, negate_if_negative(r, q))
        else:
            # |q| + r can exceed only the upper limit.
            size = _saturate(add_saturating(absolute(q), r), None, self.highest)
            posterior = negate_if_negative(size, q)
            message = posterior - q if self.effective else negate_if_negative(r, q)
            _store(self.memory, edge, posterior, message)


class VariantEdges(NamedTuple):
    """Edges for any fixed-point plan."""

    memory: Memory
    effective: bool
    adds_unclipped: bool
    steps: Steps

    def read_edge(self, edge: int, has_messages: Vector) -> Vector:
        stored = load(self.memory.messages, edge * element_count(self.memory.messages))
        posterior = load(self.memory.posteriors, self.memory.places[np.uint64(edge)])
        return difference(self.steps, posterior, zero_unless(has_messages, stored))

    def magnitude_of(self, q: Vector) -> Vector:
        return magnitude(self.steps, q)

    def write_edge(self, edge: int, q: Vector, r: Vector) -> None:
        clipped = clipped_message(self.steps, r)
        posterior = saturated_sum(self.steps, q, r if self.adds_unclipped else clipped)
        _store(self.memory, edge, posterior, posterior - q if self.effective else clipped)


class FullWordEdges(NamedTuple):
    """Edges for posteriors as wide as the element type, which the CPU's saturating add limits."""

    memory: Memory
    effective: bool
    input_low: Any
    r_low: Any
    r_high: Any

    def read_edge(self, edge: int, has_messages: Vector) -> Vector:
        return _saturated_difference(self.memory, edge, has_messages)

    def magnitude_of(self, q: Vector) -> Vector:
        return absolute(maximum(q, self.input_low))

    def write_edge(self, edge: int, q: Vector, r: Vector) -> None:
        r = clamp(r, self.r_low, self.r_high)
        posterior = add_saturating(q, r)
        _store(self.memory, edge, posterior, posterior - q if self.effective else r)


def layered_edges(plan: DecoderPlan, steps: Steps, memory: Memory) -> Edges:
    """The cheapest of the three forms that is exact for this plan."""
    effective, limits = plan.stores_effective, steps.limits
    if not plan.fixed_point:
        return DefaultEdges(memory, effective, None, None)
    word, (p_low, p_high), inputs = (
        np.iinfo(type(memory.highest)),
        plan.posterior,
        plan.check_input,
    )
    if not (plan.wraps or plan.sticky or plan.wide_q or plan.abs_wraps or plan.adds_unclipped):
        r_fits = all(max(table.values) <= p_high for table in plan.rule.tables)
        if r_fits and p_low == -p_high and inputs == Limits(-plan.message.high, plan.message.high):
            highest = None if p_high == word.max else memory.highest
            return DefaultEdges(memory, effective, memory.lowest, highest)
        if p_low == word.min and inputs.high >= min(inputs.largest, p_high):
            return FullWordEdges(memory, effective, limits.input_low, limits.r_low, limits.r_high)
    return VariantEdges(memory, effective, plan.adds_unclipped, steps)
