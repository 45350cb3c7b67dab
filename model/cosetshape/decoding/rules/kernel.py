"""What the rules' compiled updates of one check share. A vector holds one value of many frames."""

from collections.abc import Callable
from typing import Any, NamedTuple, Protocol

from numba.extending import overload

from cosetshape.support.arrays import Integers, Numbers
from cosetshape.support.simd.compile import KERNEL_OPTIONS, inline
from cosetshape.support.simd.ops import (
    add_saturating,
    maximum,
    minimum,
    sign_bit,
    subtract_saturating,
    where,
)
from cosetshape.support.simd.vector import Vector, element_count, fill, load, store

SCRATCH_PER_EDGE = 4


class RuleKernel(Protocol):
    """A named tuple of a rule's constants. numba compiles the schedule anew for each such class."""

    @staticmethod
    def update() -> Callable[..., None]:
        """The function that `update_check` stands for."""


class Memory(NamedTuple):
    """A vector per position, a vector per edge, and scratch for the edges of one check."""

    posteriors: Numbers
    messages: Numbers
    scratch: Numbers
    places: Integers  # each edge's offset into `posteriors`
    largest_posterior: Any
    lowest: Any  # posterior limits, or None where the element type's own limit does the job
    highest: Any
    largest_message: Any
    effective: bool


@inline
def _clamp(value: Vector, lowest: Any, highest: Any) -> Vector:
    if highest is not None:
        value = minimum(value, highest)
    if lowest is not None:
        value = maximum(value, lowest)
    return value


@inline
def saturate(memory: Memory, value: Vector) -> Vector:
    return _clamp(value, memory.lowest, memory.highest)


@inline
def read_edge(memory: Memory, edge: int, has_messages: Vector) -> Vector:
    """q. A frame in its first iteration has no messages yet: those in its slot are another's."""
    stored = load(memory.messages, edge * element_count(memory.messages))
    posterior = load(memory.posteriors, memory.places[edge])
    return saturate(memory, where(has_messages, subtract_saturating(posterior, stored), posterior))


@inline
def write_edge(memory: Memory, edge: int, q: Vector, r: Vector) -> None:
    posterior = saturate(memory, add_saturating(q, r))
    store(memory.posteriors, memory.places[edge], posterior)
    stored = posterior - q if memory.effective else r
    store(memory.messages, edge * element_count(memory.messages), stored)


@inline
def negate_if_negative(value: Vector, sign: Vector) -> Vector:
    return where(sign_bit(sign), 0 - value, value)


@inline
def update_lone_edge(memory: Memory, edge: int, has_messages: Vector) -> None:
    q = read_edge(memory, edge, has_messages)
    write_edge(memory, edge, q, fill(q, memory.largest_message))


def update_check(
    rule: RuleKernel, memory: Memory, first: int, end: int, has_messages: Vector
) -> None:
    """Update the check with edges `first` to `end`, at least two, by the rule's own kernel."""
    raise TypeError("only kernels can call this")


@overload(update_check, strict=False, jit_options={"forceinline": True, **KERNEL_OPTIONS})
def _kernel_of_rule(rule: Any, memory: Any, first: Any, end: Any, has_messages: Any) -> Any:
    return rule.instance_class.update()
