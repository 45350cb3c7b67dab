"""The SIMD decoder: as many frames at a time as fit in 64 bytes."""

import numpy as np

from cosetshape.codes.matrix import ParityChecks
from cosetshape.decoding.result import Decoding
from cosetshape.decoding.rules.kernel import SCRATCH_PER_EDGE, Memory
from cosetshape.decoding.rules.rule import CheckRule
from cosetshape.decoding.schedules.layered.kernel import NO_FRAME, decode_stream
from cosetshape.support.arrays import Numbers
from cosetshape.support.simd.compile import elements_of, vector_memory


def decode_frames(checks: ParityChecks, rule: CheckRule, llr: Numbers) -> Decoding:
    """Decode (frames, n) LLRs."""
    arithmetic = rule.arithmetic
    dtype = arithmetic.dtype
    slots = elements_of(dtype)
    if arithmetic.fixed and llr.dtype != dtype:
        llr = arithmetic.saturate(llr.astype(np.int32))
    limit = arithmetic.largest_posterior
    memory = Memory(
        posteriors=vector_memory(checks.length, dtype),
        messages=vector_memory(len(checks.columns), dtype),
        scratch=vector_memory(SCRATCH_PER_EDGE * int(np.diff(checks.starts).max()), dtype),
        places=checks.columns * np.uint32(slots),
        largest_posterior=dtype(limit),
        lowest=dtype(-limit) if arithmetic.fixed else None,
        highest=None if limit in (np.inf, 2 ** (8 * dtype().itemsize - 1) - 1) else dtype(limit),
        largest_message=dtype(arithmetic.largest_message),
        effective=arithmetic.stores_effective,
    )
    result = Decoding(
        np.empty(llr.shape, dtype), np.empty(len(llr), np.int32), np.empty(len(llr), bool)
    )
    decode_stream(
        rule.kernel(),
        memory,
        checks.starts,
        arithmetic.settings.iterations,
        arithmetic.settings.early_stop,
        np.full((3, slots), NO_FRAME, np.int64),
        np.ascontiguousarray(llr, dtype),
        result.posterior,
        result.iterations,
        result.converged,
    )
    return result
