"""The layered decoder of a nonbinary code as specified, one frame at a time.

Arrays of costs are (values, symbols). Min-sum is extended min-sum (EMS) without truncation.
"""

import numpy as np

from cosetshape.codes.families.nonbinary.symbols import NonbinaryCode
from cosetshape.decoding.arithmetic import Arithmetic
from cosetshape.decoding.result import Decoding
from cosetshape.decoding.rules.min_sum import MinSum
from cosetshape.decoding.rules.rule import CheckRule, from_the_others
from cosetshape.support.arrays import Numbers

# Floors on the probabilities of floating-point BP. Below 1e-7, a float32 transform is rounding noise.
LEAST_MESSAGE, LEAST_BELIEF = 1e-7, 1e-30


def first_posteriors(code: NonbinaryCode, arithmetic: Arithmetic, costs: Numbers) -> Numbers:
    wide = costs.reshape(code.order, -1).astype(np.int64 if arithmetic.fixed else np.float32)
    return arithmetic.saturate(wide - wide.min(axis=0))


def _check_messages(rule: CheckRule, a: list[Numbers]) -> list[Numbers]:
    """For each edge and value, the cost of the other edges' terms adding up to that value."""
    values = np.arange(len(a[0]))
    pairs = values[:, None] ^ values
    if isinstance(rule, MinSum):
        min_costs = from_the_others(a, lambda u, v: (u + v[pairs]).min(axis=1))
        return [rule.corrected(each, 0, 1) for each in min_costs]
    odds = [np.exp(-costs.astype(np.float64)) for costs in a]
    probabilities = [np.maximum(each / each.sum(axis=0), LEAST_BELIEF) for each in odds]
    sums = from_the_others(probabilities, lambda u, v: (u * v[pairs]).sum(axis=1))
    return [-np.log(np.maximum(each, LEAST_MESSAGE)) for each in sums]


def _bit_posteriors(posterior: Numbers) -> Numbers:
    """(bits, symbols) LLRs: the minimum cost with the bit set, minus the minimum with it clear."""
    values = np.arange(len(posterior))
    ones = [values >> bit & 1 == 1 for bit in range(len(posterior).bit_length() - 1)]
    return np.array([posterior[one].min(axis=0) - posterior[~one].min(axis=0) for one in ones])


def _decode_frame(
    code: NonbinaryCode, rule: CheckRule, costs: Numbers
) -> tuple[Numbers, int, bool]:
    arithmetic = rule.arithmetic
    matrix, times = code.matrix, code.matrix.products
    row, size = np.arange(matrix.lifting), matrix.lifting
    layers = [
        [(j * size + (row + shifts[j]) % size, times[labels[j]]) for j in np.flatnonzero(labels)]
        for shifts, labels in zip(matrix.shifts, matrix.labels, strict=True)
    ]
    posterior = first_posteriors(code, arithmetic, costs)
    stored = [np.zeros((len(edges), code.order, size), posterior.dtype) for edges in layers]
    iteration, syndrome_ok = 0, False
    while iteration < arithmetic.settings.iterations and not (
        syndrome_ok and arithmetic.settings.early_stop
    ):
        for edges, old in zip(layers, stored, strict=True):
            q = np.array([posterior[:, symbols] for symbols, _ in edges]) - old
            q = arithmetic.saturate(q - q.min(axis=1, keepdims=True))
            clamped = np.minimum(q, arithmetic.largest_message)
            a = [each[np.argsort(term)] for each, (_, term) in zip(clamped, edges, strict=True)]
            for j, (sent, (symbols, term)) in enumerate(
                zip(_check_messages(rule, a), edges, strict=True)
            ):
                r = sent[term]
                posterior[:, symbols] = arithmetic.saturate(q[j] + r)
                old[j] = posterior[:, symbols] - q[j] if arithmetic.stores_effective else r
        decided = (1 << np.arange(matrix.bits)) @ (_bit_posteriors(posterior) < 0)
        sums = [
            np.bitwise_xor.reduce([term[decided[at]] for at, term in edges]) for edges in layers
        ]
        iteration, syndrome_ok = iteration + 1, not np.any(sums)
    return posterior, iteration, syndrome_ok


def empty_result(
    code: NonbinaryCode, arithmetic: Arithmetic, frames: int
) -> tuple[Decoding, Numbers]:
    """A result to fill in, and its costs as (frames, values, symbols)."""
    costs = np.empty((frames, code.order, code.length), arithmetic.dtype)
    posterior = np.empty((frames, code.positions.size), arithmetic.dtype)
    flat = costs.reshape(frames, code.order * code.length)
    return Decoding(posterior, np.empty(frames, np.int32), np.empty(frames, bool), flat), costs


def decode_frames(code: NonbinaryCode, rule: CheckRule, costs: Numbers) -> Decoding:
    """Decode (frames, values · symbols) costs."""
    result, final = empty_result(code, rule.arithmetic, len(costs))
    for frame, given in enumerate(costs):
        final[frame], result.iterations[frame], result.converged[frame] = _decode_frame(
            code, rule, given
        )
        result.posterior[frame, code.positions] = _bit_posteriors(final[frame])
    return result
