"""Ordered-statistics decoding: re-encode the most reliable positions with a few of them flipped."""

from functools import lru_cache
from itertools import combinations, islice

import numpy as np

from cosetshape.arrays import Array, Bits, bits_to_words, words_to_bits
from cosetshape.codes.gf2 import lowest_bit, row_reduce
from cosetshape.codes.matrix import ParityChecks
from cosetshape.decoding.arithmetic import Arithmetic
from cosetshape.decoding.osd_kernel import search_frames, workspace
from cosetshape.decoding.result import Decoding

MAX_OSD_BITS = 512
_PATTERNS_AT_ONCE = 1 << 14


@lru_cache(maxsize=16)
def _independent_checks(checks: ParityChecks) -> Bits:
    return words_to_bits(row_reduce(checks.words()), checks.length)


def _try_every_pattern(matrix: Bits, hard: Bits, weights: Array, order: int) -> Bits:
    """The reference form. Positions come least reliable first; return those to flip."""
    rows = row_reduce(bits_to_words(matrix))
    reduced, solved = words_to_bits(rows, len(hard)), list(map(lowest_bit, rows))
    free = np.setdiff1d(np.arange(len(hard)), solved)
    generator = np.zeros((len(free), len(hard)), np.uint8)
    generator[np.arange(len(free)), free], generator[:, solved] = 1, reduced[:, free].T
    start = np.zeros(len(hard), np.uint8)
    start[solved] = reduced @ hard & 1
    best = start
    for flips in range(1, order + 1):
        # Read backward, these come in ascending order of the pattern as a binary number.
        patterns = iter(list(combinations(range(len(free))[::-1], flips))[::-1])
        while some := list(islice(patterns, _PATTERNS_AT_ONCE)):
            errors = start ^ np.bitwise_xor.reduce(generator[np.array(some)], axis=1)
            leader = errors[np.argmin(errors @ weights)]
            best = leader if leader @ weights < best @ weights else best
    return best


def decode_frames(
    checks: ParityChecks, arithmetic: Arithmetic, llr: Array, exhaustive: bool = False
) -> Decoding:
    """Decode (frames, n) LLRs. The result is always a codeword, with posteriors of ±1."""
    values = arithmetic.saturate(llr.astype(np.int32 if arithmetic.fixed else np.float32))
    values = values.astype(arithmetic.dtype)
    ranking = np.argsort(abs(values), axis=1, kind="stable")
    ranked = np.take_along_axis(values, ranking, axis=1)
    hard, weights = (ranked < 0).view(np.uint8), abs(ranked).astype(np.float64)
    matrix, order = _independent_checks(checks), arithmetic.settings.order
    if exhaustive:
        for frame, positions in enumerate(ranking):
            hard[frame] ^= _try_every_pattern(
                matrix[:, positions], hard[frame], weights[frame], order
            )
    elif len(matrix):
        padded = np.pad(matrix.T, ((0, 0), (0, -len(matrix) % 64)))
        columns = np.ascontiguousarray(np.packbits(padded, axis=1, bitorder="little")).view(
            np.uint64
        )
        search_frames(
            columns,
            ranking,
            weights,
            order,
            workspace(checks.length, columns.shape[1], order),
            hard,
        )
    posterior = np.empty_like(values)
    np.put_along_axis(posterior, ranking, 1 - 2 * hard.astype(np.int8), axis=1)
    return Decoding(posterior, np.ones(len(llr), np.int32), np.ones(len(llr), bool))
