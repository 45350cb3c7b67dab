"""The layered decoder as specified, one frame at a time.

The checks of a layer share no column, so updating them at once equals visiting them in row order.
"""

from collections import deque
from collections.abc import Iterator

import numpy as np

from cosetshape.codes.matrix import ParityChecks
from cosetshape.decoding.result import Decoding, LayerState
from cosetshape.decoding.rules.rule import CheckRule
from cosetshape.support.arrays import Numbers


def trace_frame(checks: ParityChecks, rule: CheckRule, llr: Numbers) -> Iterator[LayerState]:
    """Decode one frame, yielding the state after every layer."""
    arithmetic = rule.arithmetic
    posterior = arithmetic.saturate(llr.astype(np.int64 if arithmetic.fixed else np.float32))
    stored = [np.zeros(columns.shape, posterior.dtype) for columns in checks.layers]
    for iteration in range(1, arithmetic.settings.iterations + 1):
        for layer, columns in enumerate(checks.layers):
            q = arithmetic.saturate(posterior[columns] - stored[layer])
            a = np.minimum(abs(q), arithmetic.largest_message)
            if columns.shape[1] == 1:
                magnitude = np.full_like(a, arithmetic.largest_message)
            else:
                magnitude = np.array(rule.magnitudes(list(a.T))).T
            others_negative = (q < 0).sum(axis=1, keepdims=True) - (q < 0)
            r = np.where(others_negative % 2, -magnitude, magnitude)
            posterior[columns] = arithmetic.saturate(q + r)
            stored[layer] = posterior[columns] - q if arithmetic.stores_effective else r
            yield LayerState(iteration, layer, columns, q, stored[layer], posterior.copy())
        if arithmetic.settings.early_stop and checks.satisfied(posterior < 0):
            return


def decode_frames(checks: ParityChecks, rule: CheckRule, llr: Numbers) -> Decoding:
    """Decode (frames, n) LLRs."""
    finals = [deque(trace_frame(checks, rule, frame), maxlen=1)[0] for frame in llr]
    posterior: Numbers = np.empty(llr.shape, rule.arithmetic.dtype)
    for row, final in zip(posterior, finals, strict=True):
        row[:] = final.posterior
    iterations = np.array([final.iteration for final in finals], np.int32)
    return Decoding(posterior, iterations, checks.satisfied(posterior < 0))
