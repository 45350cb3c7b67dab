"""The SIMD decoder of a nonbinary code: one frame at a time, a check of a circulant in each element."""

import numpy as np

from cosetshape.codes.families.nonbinary.symbols import NonbinaryCode
from cosetshape.decoding.fast.min_sum import min_sum_kernel
from cosetshape.decoding.nonbinary.check_kernels import SCRATCH_ROWS_PER_EDGE, Format
from cosetshape.decoding.nonbinary.kernel import Graph, State, decode_frame
from cosetshape.decoding.nonbinary.reference import (
    LEAST_BELIEF,
    LEAST_MESSAGE,
    empty_result,
    first_posteriors,
)
from cosetshape.decoding.plan import plan_of
from cosetshape.decoding.result import Decoding
from cosetshape.decoding.rules.min_sum import MinSum
from cosetshape.decoding.rules.rule import CheckRule
from cosetshape.simd.compile import elements_of, vector_memory
from cosetshape.support.arrays import Numbers

# Each unrolled field order is compiled separately, so only BP on the built-in codes' fields has one.
_UNROLLED_ORDERS = 8, 16


def decode_frames(code: NonbinaryCode, rule: CheckRule, costs: Numbers) -> Decoding:
    """Decode (frames, values · symbols) costs."""
    arithmetic = rule.arithmetic
    matrix, dtype, settings = code.matrix, arithmetic.dtype, arithmetic.settings
    rows, columns = np.nonzero(matrix.labels)
    degrees, count = np.bincount(rows), matrix.labels.shape[1]
    chunks = -(-matrix.lifting // elements_of(dtype))
    values, slots = np.arange(code.order), count + degrees.max()
    unrolled = code.order in _UNROLLED_ORDERS and not isinstance(rule, MinSum)
    graph = Graph(
        np.cumsum([0, *degrees]),
        columns.copy(),
        matrix.shifts[rows, columns],
        matrix.products[matrix.labels[rows, columns]],
        matrix.lifting,
        chunks,
        tuple(values.tolist()) if unrolled else values,
    )
    state = State(
        beliefs=vector_memory(slots * code.order * (chunks + 1), dtype),
        slots=np.arange(slots),
        rotations=np.empty(count, np.int64),
        read_offsets=np.empty(degrees.max(), np.int64),
        messages=vector_memory(len(rows) * chunks * code.order, dtype),
        bits=vector_memory(count * matrix.bits * (chunks + 1), dtype),
        decided=np.empty(count, bool),
        scratch=vector_memory((SCRATCH_ROWS_PER_EDGE * degrees.max() + 3) * code.order, dtype),
    )
    limits = dtype(arithmetic.largest_posterior), dtype(arithmetic.largest_message)
    if isinstance(rule, MinSum):
        scale, offset = min_sum_kernel(dtype, plan_of(rule.settings))
        formats, floors = Format(*limits, scale, offset, arithmetic.stores_effective), None
    else:
        formats, floors = Format(*limits, dtype(16), dtype(0), False), (LEAST_MESSAGE, LEAST_BELIEF)
    result, final = empty_result(code, arithmetic, len(costs))
    bits = np.empty(code.positions.shape, dtype)
    for frame, given in enumerate(costs):
        final[frame] = first_posteriors(code, arithmetic, given)
        result.iterations[frame], result.converged[frame] = decode_frame(
            graph,
            state,
            formats,
            floors,
            settings.iterations,
            settings.early_stop,
            final[frame],
            bits,
        )
        result.posterior[frame, code.positions] = bits
    return result
