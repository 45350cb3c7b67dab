"""The interface between the compiled check rules and schedules. A vector has a lane for each frame.

A rule's constants and a schedule's `edges` are named tuples. Each function here dispatches to its
first argument's method of the same name, so numba compiles one kernel for each pair of classes. A
function's own body is the default for a class without the method.
"""

from typing import Any, NamedTuple, Protocol

import numpy as np

from cosetshape.simd.compile import method_of_first
from cosetshape.simd.ops import negate_if_negative
from cosetshape.simd.vector import Vector, fill
from cosetshape.support.arrays import Integers, Numbers

SCRATCH_PER_EDGE = 8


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
    """A check with the edges `first` to `end` − 1. A negative `signs` negates all its messages."""

    first: int
    end: int
    layer: int
    signs: Vector
    has_messages: Vector  # false in a frame's first iteration, when its lane's messages are stale


RuleKernel = Any
"""A named tuple of a rule's constants, with the method `update_check` or `update_run`."""


@method_of_first
def update_check(rule: Any, edges: Edges, check: Check) -> Vector:
    """Update a check of two or more edges. The result is negative where the q's fail its parity."""


@method_of_first
def update_run(rule: RuleKernel, edges: Edges, check: Check, count: int) -> Vector:
    """Update `count` consecutive checks of one degree. None may share a column with the next."""
    first: Any = np.int64(check.first)
    end: Any = np.int64(check.end)
    failed = fill(check.signs, 0)
    for _ in range(count):
        each = Check(first, end, check.layer, check.signs, check.has_messages)
        failed |= update_check(rule, edges, each)
        first, end = end, 2 * end - first
    return failed


@method_of_first
def set_iteration(rule: RuleKernel, lane: int, done: int) -> None:
    """Tell a rule that changes with the iteration how many the frame in one lane has done."""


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
def write_with_sign_of_q(edges: Edges, edge: int, q: Vector, r: Vector) -> None:
    """`write_edge` with the message r · sign(q). |r| must not exceed the largest possible |q|."""
    write_edge(edges, edge, q, negate_if_negative(r, q))
