"""The compiled schedule of a nonbinary decoder.

A block column's first elements are stored again after its last, so a vector at any rotation is one
unaligned load. A layer writes each of its columns to a spare slot, in its own rotation, and the
slot that it read becomes the spare. Elements past the circulant's size repeat the first ones, so
nothing needs a mask.
"""

from typing import Any, NamedTuple

from cosetshape.decoding.nonbinary.check_kernels import (
    SCRATCH_ROWS_PER_EDGE,
    Format,
    Values,
    combine,
    extrinsic,
    normalize,
    transform,
    update,
)
from cosetshape.simd.compile import inline, kernel
from cosetshape.simd.elementary import exp_negative, log_ratio
from cosetshape.simd.ops import mask_to_word, maximum, minimum, sign_bit
from cosetshape.simd.vector import Vector, element_count, fill, load, store
from cosetshape.support.arrays import Integers, Numbers

# e^−69 ≈ 1e-30, which is `LEAST_BELIEF`.
_LARGEST_BP_COST = 69.0


class Graph(NamedTuple):
    """Layer i has edges `starts[i]` to `starts[i + 1]`. `terms[e, x]` is edge e's label times x."""

    starts: Integers
    columns: Integers
    shifts: Integers
    terms: Integers
    lifting: int
    chunks: int
    values: Values


class State(NamedTuple):
    beliefs: Numbers  # by slot and value
    slots: Numbers  # of each column, then a spare for each edge of a layer
    rotations: Numbers
    read_offsets: Numbers  # where each edge of the layer reads its next chunk
    messages: Numbers  # by layer, chunk, edge and value
    bits: Numbers  # bit posteriors, by column and bit
    decided: Numbers  # whether a column's bit posteriors are up to date
    scratch: Numbers


@inline
def _span(graph: Graph, state: State) -> int:
    return (graph.chunks + 1) * element_count(state.beliefs)


@inline
def _beliefs_of(graph: Graph, state: State, column: int) -> int:
    return state.slots[column] * len(graph.values) * _span(graph, state)


@inline
def _read_offset(graph: Graph, state: State, edge: int, check: int) -> int:
    return (check + graph.shifts[edge] - state.rotations[graph.columns[edge]]) % graph.lifting


@inline
def _store_chunk(graph: Graph, array: Numbers, at: int, chunk: int, vector: Vector) -> None:
    store(array, at + chunk * element_count(array), vector)
    if not chunk:
        store(array, at + graph.lifting, vector)


@inline
def _update_checks(
    graph: Graph, state: State, formats: Format, floors: Any, first: int, end: int, chunk: int
) -> None:
    rows, values, span = state.scratch, graph.values, _span(graph, state)
    elements = element_count(rows)
    row = len(values) * elements
    messages = (first * graph.chunks + chunk * (end - first)) * row
    sent, after, spare, edge_rows = 0, row, 2 * row, SCRATCH_ROWS_PER_EDGE * row
    for edge in range(first, end):
        q, offset = 3 * row + (edge - first) * edge_rows, state.read_offsets[edge - first]
        source = _beliefs_of(graph, state, graph.columns[edge]) + offset
        offset += elements
        state.read_offsets[edge - first] = (
            offset if offset < graph.lifting else offset - graph.lifting
        )
        kept = messages + (edge - first) * row
        for value in range(len(values)):
            belief = load(state.beliefs, source + value * span)
            store(
                rows,
                q + value * elements,
                extrinsic(floors, belief, load(state.messages, kept + value * elements)),
            )
        normalize(formats, floors, rows, q, q + row, graph.terms[edge], values)
        if edge > first + 1:
            earlier = q - edge_rows + 2 * row if edge > first + 2 else 4 * row
            combine(formats, floors, rows, earlier, q - edge_rows + row, q + 2 * row, values)
    for edge in range(end - 1, first - 1, -1):
        q = 3 * row + (edge - first) * edge_rows
        before = q + 2 * row if edge > first + 1 else 4 * row
        if edge == end - 1:
            message, following = before, q + row
        elif edge == first:
            message = following
        else:
            combine(formats, floors, rows, before, following, sent, values)
            combine(formats, floors, rows, following, q + row, after, values)
            message, following, after, spare = sent, after, spare, after
        if floors is not None:
            transform(rows, message, values)
        target = _beliefs_of(graph, state, len(state.rotations) + edge - first)
        kept = messages + (edge - first) * row
        for value in range(len(values)):
            outgoing = load(rows, message + graph.terms[edge, value] * elements)
            belief, stored = update(
                formats, floors, load(rows, q + value * elements), outgoing, len(values)
            )
            _store_chunk(graph, state.beliefs, target + value * span, chunk, belief)
            store(state.messages, kept + value * elements, stored)


@inline
def _likeliest(floors: Any, a: Vector, b: Vector) -> Vector:
    if floors is None:
        return minimum(a, b)
    else:
        return maximum(a, b)


@inline
def _bit_posterior(floors: Any, clear: Vector, is_set: Vector) -> Vector:
    if floors is None:
        return is_set - clear
    else:
        return log_ratio(clear, is_set)


@inline
def _decide_bits(graph: Graph, state: State, floors: Any, bits: int, column: int) -> None:
    if state.decided[column]:
        return
    state.decided[column] = True
    beliefs, elements, span = state.beliefs, element_count(state.beliefs), _span(graph, state)
    for chunk in range(graph.chunks):
        at = _beliefs_of(graph, state, column) + chunk * elements
        for bit in range(bits):
            clear, is_set = load(beliefs, at), load(beliefs, at + (span << bit))
            for value in range(len(graph.values)):
                if value >> bit & 1:
                    is_set = _likeliest(floors, is_set, load(beliefs, at + value * span))
                else:
                    clear = _likeliest(floors, clear, load(beliefs, at + value * span))
            posterior = _bit_posterior(floors, clear, is_set)
            _store_chunk(graph, state.bits, (column * bits + bit) * span, chunk, posterior)


@inline
def _all_checks_hold(graph: Graph, state: State, floors: Any, bits: int) -> bool:
    """The syndrome check. It usually fails in the first layer, so bits are decided only as needed."""
    elements, span = element_count(state.bits), _span(graph, state)
    state.decided[:] = False
    for layer in range(len(graph.starts) - 1):
        for edge in range(graph.starts[layer], graph.starts[layer + 1]):
            _decide_bits(graph, state, floors, bits, graph.columns[edge])
        for start in range(0, graph.chunks * elements, elements):
            for sum_bit in range(bits):
                signs = fill(state.bits, 0)
                for edge in range(graph.starts[layer], graph.starts[layer + 1]):
                    at = graph.columns[edge] * bits * span
                    at += _read_offset(graph, state, edge, start)
                    for bit in range(bits):
                        if graph.terms[edge, 1 << bit] >> sum_bit & 1:
                            signs ^= load(state.bits, at + bit * span)
                if mask_to_word(sign_bit(signs)):
                    return False
    return True


@inline
def _copy(source: Numbers, target: Numbers) -> None:
    for element in range(len(target)):
        target[element] = source[element]


@inline
def _load_costs(graph: Graph, state: State, floors: Any, costs: Numbers) -> None:
    size, span = graph.lifting, _span(graph, state)
    state.rotations[:] = 0
    state.messages[:] = 0 if floors is None else 1
    for column in range(len(state.rotations)):
        for value in range(len(costs)):
            given = costs[value, column * size : (column + 1) * size]
            start = _beliefs_of(graph, state, column) + value * span
            for repeat in range(start, start + span, size):
                _copy(given, state.beliefs[repeat : min(repeat + size, start + span)])
            if floors is not None:
                for at in range(start, start + span, element_count(costs)):
                    cost = minimum(load(state.beliefs, at), _LARGEST_BP_COST)
                    store(state.beliefs, at, exp_negative(cost))


@inline
def _unload(
    graph: Graph, state: State, source: Numbers, start: int, column: int, out: Numbers
) -> None:
    size = graph.lifting
    offset = state.rotations[column]
    elements, symbols = source[start : start + size], out[column * size : (column + 1) * size]
    _copy(elements[: size - offset], symbols[offset:])
    _copy(elements[size - offset :], symbols[:offset])


@kernel
def decode_frame(
    graph: Graph,
    state: State,
    formats: Format,
    floors: Any,
    most_iterations: int,
    early_stop: bool,
    costs: Numbers,
    bits: Numbers,
) -> tuple[int, bool]:
    """Replace (values, symbols) costs by the final ones. Every check needs at least two edges."""
    _load_costs(graph, state, floors, costs)
    iteration, syndrome_ok, span = 0, False, _span(graph, state)
    while iteration < most_iterations and not (syndrome_ok and early_stop):
        for layer in range(len(graph.starts) - 1):
            first, end = graph.starts[layer], graph.starts[layer + 1]
            for edge in range(first, end):
                state.read_offsets[edge - first] = _read_offset(graph, state, edge, 0)
            for chunk in range(graph.chunks):
                _update_checks(graph, state, formats, floors, first, end, chunk)
            for edge in range(first, end):
                column, spare = graph.columns[edge], len(state.rotations) + edge - first
                state.slots[column], state.slots[spare] = state.slots[spare], state.slots[column]
                state.rotations[column] = graph.shifts[edge]
        iteration, syndrome_ok = iteration + 1, _all_checks_hold(graph, state, floors, len(bits))
    for column in range(len(state.rotations)):
        _decide_bits(graph, state, floors, len(bits), column)
        start = _beliefs_of(graph, state, column)
        for value in range(len(costs)):
            if floors is not None:
                for at in range(start, start + span, element_count(costs)):
                    belief = maximum(load(state.beliefs, at), floors[0] * floors[1])
                    store(state.beliefs, at, log_ratio(fill(belief, 1), belief))
            _unload(graph, state, state.beliefs, start, column, costs[value])
            start += span
        for bit in range(len(bits)):
            _unload(graph, state, state.bits, (column * len(bits) + bit) * span, column, bits[bit])
    return iteration, syndrome_ok
