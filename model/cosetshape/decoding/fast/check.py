"""What the rules' compiled updates of one check share. A vector holds one value of many frames.

A rule's constants and a schedule's `edges` are named tuples. Each function here stands for their
method of the same name, so numba compiles one kernel for each pair of classes. A function's own
body serves a class that lacks the method.
"""

from typing import Any, NamedTuple, Protocol

import numpy as np

from cosetshape.simd.compile import method_of_first
from cosetshape.simd.ops import negate_if_negative
from cosetshape.simd.vector import Vector, fill
from cosetshape.support.arrays import Integers, Numbers

SCRATCH_PER_EDGE = 4


class Memory(NamedTuple):
    """A vector per position, a vector per edge, and scratch for the edges of one check."""

    posteriors: Numbers
    messages: Numbers
    scratch: Numbers
    places: Integers  # each edge's offset into `posteriors`
    targets: Integers  # and where a layered decoder writes the new posterior
    lowest: Any  # the limits of a posterior
    highest: Any
    largest_input: Any
    largest_message: Any


class Edges(Protocol):
    """How a schedule reads and writes an edge."""

    @property
    def memory(self) -> Memory: ...


class Check(NamedTuple):
    """Its edges are `first` to `end`. `signs` is negative if its messages are to be negated."""

    first: int
    end: int
    layer: int
    signs: Vector
    has_messages: Vector  # in its first iteration, the messages in a frame's slot are another's


RuleKernel = Any
"""A named tuple of a rule's constants, with the method `update_check` or `update_run`."""


@method_of_first
def update_check(rule: Any, edges: Edges, check: Check) -> Vector:
    """Update a check of two or more edges. The result is negative where the q's fail it."""


@method_of_first
def update_run(rule: RuleKernel, edges: Edges, check: Check, count: int) -> Vector:
    """The same for `count` checks like it, one after another. None shares a column with the next."""
    first: Any = np.int64(check.first)
    end: Any = np.int64(check.end)
    broken = fill(check.signs, 0)
    for _ in range(count):
        each = Check(first, end, check.layer, check.signs, check.has_messages)
        broken |= update_check(rule, edges, each)
        first, end = end, 2 * end - first
    return broken


@method_of_first
def read_edge(edges: Edges, edge: int, has_messages: Vector) -> Vector:
    """Return q = P − R, with R = 0 in the lanes that have no messages yet."""


@method_of_first
def magnitude_of(edges: Edges, q: Vector) -> Vector:
    """Return a = |q|, which the rule must still clamp to `largest_input`."""


@method_of_first
def write_edge(edges: Edges, edge: int, q: Vector, r: Vector) -> None:
    """Add the message r to q, and store the new posterior and the message."""


@method_of_first
def write_along(edges: Edges, edge: int, q: Vector, r: Vector) -> None:
    """The same for r times the sign of q, where |r| is no more than some q's magnitude."""
    write_edge(edges, edge, q, negate_if_negative(r, q))
