"""The fast form of a parallel layer, in which two checks may share a column.

Each edge of a shared column works on a copy of its posterior, kept beyond the last column. The
copies are made before the layer and their changes added up after it, outside the check rules.
"""

from typing import Any, NamedTuple

import numpy as np
from numba.extending import overload

from cosetshape.decoding.fast.edge_steps import Steps, saturated_sum
from cosetshape.matrices.parity_checks import ParityChecks
from cosetshape.simd.compile import KERNEL_OPTIONS, elements_of, inline
from cosetshape.simd.ops import convert
from cosetshape.simd.vector import Vector, fill, load, store
from cosetshape.support.arrays import Integers, Numbers


class SharedColumns(NamedTuple):
    """The copies of shared posteriors. Layer l has `starts[l]` to `starts[l + 1]`, sorted by column."""

    layer_size: int
    starts: Integers
    homes: Integers  # for each copy, the offset of its column in the posteriors
    copies: Integers  # for each copy, its own offset
    places: Integers  # for each edge, its copy or else its column
    vectors: int  # the memory needed: the posteriors and one layer's copies
    steps: Steps


def plan_shared(checks: ParityChecks, steps: Steps, dtype: type) -> SharedColumns:
    places, first_edges = checks.columns.copy(), checks.starts[:: checks.layer_size]
    edges = []
    for first, columns in zip(first_edges, np.split(checks.columns, first_edges[1:])):  # noqa: B905
        shared = np.flatnonzero(np.bincount(columns)[columns] > 1)
        edges.append(first + shared[np.argsort(columns[shared], kind="stable")])
        places[edges[-1]] = checks.length + np.arange(len(shared))
    counts, each, width = (
        list(map(len, edges)),
        np.concatenate(edges),
        np.uint32(elements_of(dtype)),
    )
    return SharedColumns(
        checks.layer_size,
        np.cumsum([0, *counts]),
        checks.columns[each] * width,
        places[each] * width,
        places * width,
        checks.length + max(counts),
        steps,
    )


@inline
def copy_shared(shared: SharedColumns, layer: int, posteriors: Numbers) -> None:
    for copy in range(shared.starts[layer], shared.starts[layer + 1]):
        store(posteriors, shared.copies[copy], load(posteriors, shared.homes[copy]))


def _widened(value: Vector) -> Vector:
    raise TypeError("only kernels can call this")


def _narrowed(value: Vector, like: Numbers) -> Vector:
    raise TypeError("only kernels can call this")


@overload(_widened, strict=False, jit_options={"forceinline": True, **KERNEL_OPTIONS})
def _widened_by_type(value: Any) -> Any:
    return (lambda value: value) if value.is_float else (lambda value: convert(value, np.int32))


@overload(_narrowed, strict=False, jit_options={"forceinline": True, **KERNEL_OPTIONS})
def _narrowed_by_type(value: Any, like: Any) -> Any:
    own = getattr(np, str(like.dtype))
    return (
        (lambda value, like: value) if value.is_float else (lambda value, like: convert(value, own))
    )


@inline
def merged(steps: Steps, posteriors: Numbers, home: int, copies: Integers) -> Vector:
    """The posterior at `home` with the changes of all its copies."""
    before = _widened(load(posteriors, home))
    change = fill(before, 0)
    for copy in copies:
        change += _widened(load(posteriors, copy)) - before
    if steps.wraps:
        # Posteriors as wide as their element type have no mask, and wrap only in that type.
        return saturated_sum(steps, load(posteriors, home), _narrowed(change, posteriors))
    return _narrowed(saturated_sum(steps, before, change), posteriors)


@inline
def merge_shared(shared: SharedColumns, layer: int, posteriors: Numbers) -> None:
    copy, end = shared.starts[layer], shared.starts[layer + 1]
    while copy < end:
        first, home = copy, shared.homes[copy]
        while copy < end and shared.homes[copy] == home:
            copy += 1
        store(posteriors, home, merged(shared.steps, posteriors, home, shared.copies[first:copy]))
