"""The SIMD decoder of a nonbinary code: one frame at a time, a check of a circulant in each lane."""

import numpy as np

from cosetshape.arrays import Array
from cosetshape.codes.field import products
from cosetshape.codes.nonbinary import NonbinaryCode
from cosetshape.decoding.arithmetic import Arithmetic
from cosetshape.decoding.fast import min_sum_rule
from cosetshape.decoding.result import Decoding
from cosetshape.decoding.symbol_check_kernels import SCRATCH_ROWS_PER_EDGE, Format
from cosetshape.decoding.symbol_reference import (
    LEAST_BELIEF,
    LEAST_MESSAGE,
    empty_result,
    first_posteriors,
)
from cosetshape.decoding.symbol_schedule_kernel import Graph, State, decode_frame
from cosetshape.simd.compile import lanes_of, vector_memory


def decode_frames(code: NonbinaryCode, arithmetic: Arithmetic, costs: Array) -> Decoding:
    """Decode (frames, values · symbols) costs."""
    matrix, lane, settings = code.matrix, arithmetic.dtype, arithmetic.settings
    rows, columns = np.nonzero(matrix.labels)
    degrees, count = np.bincount(rows), matrix.labels.shape[1]
    chunks = -(-matrix.lifting // lanes_of(lane))
    graph = Graph(
        np.cumsum([0, *degrees]),
        columns.copy(),
        matrix.shifts[rows, columns],
        products(matrix.bits)[matrix.labels[rows, columns]],
        matrix.lifting,
        chunks,
    )
    state = State(
        beliefs=vector_memory(count * 2 * code.order * 2 * chunks, lane),
        sides=np.empty(count, np.int64),
        rotations=np.empty(count, np.int64),
        messages=vector_memory(len(rows) * chunks * code.order, lane),
        bits=vector_memory(count * matrix.bits * 2 * chunks, lane),
        scratch=vector_memory((SCRATCH_ROWS_PER_EDGE * degrees.max() + 3) * code.order, lane),
    )
    limits = lane(arithmetic.largest_posterior), lane(arithmetic.largest_message)
    formats = Format(*limits, *min_sum_rule(arithmetic), arithmetic.stores_effective)
    floors = (LEAST_MESSAGE, LEAST_BELIEF) if settings.rule == "bp" else None
    result, final = empty_result(code, arithmetic, len(costs))
    bits = np.empty(code.positions.shape, lane)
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
