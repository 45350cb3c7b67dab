"""The SIMD decoder: as many frames at a time as fit in 64 bytes."""

import numpy as np

from cosetshape.arrays import Array
from cosetshape.codes.matrix import ParityChecks
from cosetshape.decoding.arithmetic import Arithmetic
from cosetshape.decoding.check_kernels import (
    SCRATCH_PER_EDGE,
    FloatBp,
    Memory,
    MinSum,
    Rule,
    TableBp,
)
from cosetshape.decoding.result import Decoding
from cosetshape.decoding.schedule_kernel import NO_FRAME, decode_stream
from cosetshape.simd.compile import lanes_of, vector_memory
from cosetshape.simd.lookup import lookup_table


def min_sum_rule(arithmetic: Arithmetic) -> MinSum:
    lane, settings = arithmetic.dtype, arithmetic.settings
    if settings.rule == "offset-min-sum":
        return MinSum(lane(16), lane(min(arithmetic.offset, arithmetic.largest_message)))
    return MinSum(lane(settings.scale), lane(0))


def _rule(arithmetic: Arithmetic) -> Rule:
    lane = arithmetic.dtype
    if arithmetic.settings.rule != "bp":
        return min_sum_rule(arithmetic)
    if not arithmetic.fixed:
        return FloatBp(lane(arithmetic.largest_message))
    table = arithmetic.correction
    return TableBp(lookup_table(table, lane), len(table) - 1)


def decode_frames(checks: ParityChecks, arithmetic: Arithmetic, llr: Array) -> Decoding:
    """Decode (frames, n) LLRs."""
    lane = arithmetic.dtype
    lanes = lanes_of(lane)
    if arithmetic.fixed and llr.dtype != lane:
        llr = arithmetic.saturate(llr.astype(np.int32))
    limit = arithmetic.largest_posterior
    memory = Memory(
        posteriors=vector_memory(checks.length, lane),
        messages=vector_memory(len(checks.columns), lane),
        scratch=vector_memory(SCRATCH_PER_EDGE * int(np.diff(checks.starts).max()), lane),
        places=checks.columns * np.uint32(lanes),
        largest_posterior=lane(limit),
        lowest=lane(-limit) if arithmetic.fixed else None,
        highest=None if limit in (np.inf, 2 ** (8 * lane().itemsize - 1) - 1) else lane(limit),
        largest_message=lane(arithmetic.largest_message),
        effective=arithmetic.stores_effective,
    )
    result = Decoding(
        np.empty(llr.shape, lane), np.empty(len(llr), np.int32), np.empty(len(llr), bool)
    )
    decode_stream(
        _rule(arithmetic),
        memory,
        checks.starts,
        arithmetic.settings.iterations,
        arithmetic.settings.early_stop,
        np.full((3, lanes), NO_FRAME, np.int64),
        np.ascontiguousarray(llr, lane),
        result.posterior,
        result.iterations,
        result.converged,
    )
    return result
