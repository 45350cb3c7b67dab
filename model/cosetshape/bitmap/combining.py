"""Soft combining: from the LLRs of the sent bits to those of the codeword."""

import numpy as np

from cosetshape.codes.rate_matching import RateMatching
from cosetshape.simd.compile import kernel
from cosetshape.support.arrays import Integers, Numbers


def _sum_type(values: Numbers) -> type[np.float32 | np.int64]:
    return np.float32 if values.dtype.kind == "f" else np.int64


def combine_reference(matching: RateMatching, sent_llrs: Numbers, limit: float) -> Numbers:
    """Add up the LLRs of each codeword bit, from (frames, sent bits) to (frames, n).

    A transmission's LLRs are added to a buffer that starts at 0, which is then saturated to ±`limit`.
    """
    llr = np.empty((len(sent_llrs), matching.length), sent_llrs.dtype)
    ends = np.cumsum([len(sent) for sent in matching.transmissions])
    for frame, values in enumerate(sent_llrs):
        buffer: Numbers = np.zeros(matching.length + 1, _sum_type(values))
        for sent, part in zip(matching.transmissions, np.split(values, ends), strict=False):
            np.add.at(buffer, sent, part)
            buffer = np.clip(buffer, -limit, limit)
        llr[frame] = buffer[:-1]
    return llr


@kernel
def _combine(
    values: Numbers,
    slots: Integers,
    sent: Integers,
    starts: Integers,
    limit: float,
    buffer: Numbers,
    llr: Numbers,
) -> None:
    for frame in range(len(values)):
        row, out = values[frame], llr[frame]
        for at in range(len(buffer)):
            buffer[at] = 0
        for transmission in range(len(starts) - 1):
            for bit in range(starts[transmission], starts[transmission + 1]):
                buffer[sent[bit]] += row[slots[bit]]
            for at in range(len(buffer)):
                buffer[at] = min(max(buffer[at], -limit), limit)
        for at in range(len(out)):
            out[at] = buffer[at]


def combine(matching: RateMatching, values: Numbers, slots: Integers, limit: float) -> Numbers:
    """The fast form of `combine_reference`. Sent bit i is in column `slots[i]` of `values`."""
    llr, dtype = np.empty((len(values), matching.length), values.dtype), _sum_type(values)
    _combine(
        np.ascontiguousarray(values),
        slots.astype(np.uint32),
        matching.sent.astype(np.uint32),
        np.cumsum([0, *map(len, matching.transmissions)], dtype=np.uint32),
        dtype(limit),
        np.empty(matching.length + 1, dtype),
        llr,
    )
    return llr
