"""Running frames through the link and counting what happened."""

from functools import cache
from typing import NamedTuple

import numpy as np

from cosetshape.chain.link import Frames, simulate
from cosetshape.demapping.settings import DemapperSettings
from cosetshape.measure.kernels import count_at_limits, count_differences
from cosetshape.modem.sampler import sample_range
from cosetshape.scheme.scheme import Scheme
from cosetshape.simd.slices import WORD
from cosetshape.support.arrays import Integers, largest_magnitude

# Enough frames to keep the decoder's slots full, few enough to stay in cache.
_BATCH_BITS = 1 << 21


class Tally(NamedTuple):
    """Totals over frames. An undetected error is a wrong message with every check satisfied."""

    frames: int = 0
    frame_errors: int = 0
    bit_errors: int = 0
    undetected_errors: int = 0
    iterations: int = 0
    saturated_samples: int = 0
    saturated_llrs: int = 0
    saturated_posteriors: int = 0


def batch_frames(scheme: Scheme) -> int:
    return max(_BATCH_BITS // scheme.widest_stage // WORD, 1) * WORD


def count_frames(frames: Frames) -> Integers:
    """Each frame's own tally, as (fields of `Tally`, frames)."""
    scheme = frames.sent.scheme
    counts = np.zeros((len(Tally._fields), len(frames.decoded)), np.int64)
    one, failed, bit_errors, undetected, iterations, *saturated = counts
    count_differences(frames.sent.message, frames.decoded, bit_errors)
    one[:] = 1
    failed[:] = bit_errors > 0
    by_codeword = len(one), scheme.code.codewords
    undetected[:] = failed & frames.decoding.converged.reshape(by_codeword).all(axis=1)
    iterations[:] = frames.decoding.iterations.reshape(by_codeword).sum(axis=1)
    if scheme.arithmetic.fixed:
        demapper = scheme.settings.of(DemapperSettings)
        llr, posterior = largest_magnitude(demapper.llr_bits), scheme.arithmetic.posterior_limits
        stages = frames.samples, frames.llr, frames.decoding.posterior
        limits = sample_range(demapper.sample_bits), (-llr, llr), posterior
        for values, both, out in zip(stages, limits, saturated, strict=True):
            count_at_limits(np.ascontiguousarray(values), np.array(both, values.dtype), out)
        # A known bit's LLR is at the limit whatever the format.
        saturated[1] -= len(scheme.code.rate_matching.known)
    return counts


@cache
def keep_freed_memory() -> None:
    # glibc hands freed memory back to the system, and each batch would fault it in again.
    # Freeing one large block raises the size at which it does so.
    np.empty(30 << 20, np.uint8)


def tally_frames(scheme: Scheme, snr_db: float, seed: int, first: int, count: int) -> Integers:
    """Running totals, a `Tally` a row: after each failing frame, and after the last frame.

    With these a run can stop at exactly its last error, however the frames were shared out.
    """
    keep_freed_memory()
    totals, rows = np.zeros((1, len(Tally._fields)), np.int64), []
    for start in range(first, first + count, batch_frames(scheme)):
        size = min(batch_frames(scheme), first + count - start)
        counts = count_frames(simulate(scheme, snr_db, size, seed=seed, first_frame=start))
        running = totals + counts.cumsum(axis=1).T
        rows.append(running[counts[Tally._fields.index("frame_errors")] > 0])
        totals = running[-1:]
    return np.concatenate([*rows, totals])
