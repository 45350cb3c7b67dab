"""Splitting a layer dump into iterations and frames, whose boundaries the dump does not mark."""

from collections.abc import Callable
from itertools import islice

import numpy as np
from scipy.optimize import linear_sum_assignment

from cosetshape.decoding.order import Order
from cosetshape.identify.outputs import layer_words
from cosetshape.matrices.parity_checks import ABSENT, ParityChecks
from cosetshape.scheme.scheme import Scheme
from cosetshape.support.arrays import Flags, Integers

_WORDS_STUDIED = 1 << 20
_MOST_ITERATIONS, _MOST_LAYERS, _ITERATIONS_STUDIED = 1000, 256, 8


def _stray_changes(changes: Flags, layers: tuple[Integers, ...]) -> int:
    """Count the words that change in a layer that does not write them. Layer 0 may begin a new frame."""
    layer_of = np.arange(1, len(changes) + 1) % len(layers)
    written = np.zeros((len(layers), changes.shape[1]), bool)
    written[0] = True
    for mask, columns in zip(written, layers, strict=True):
        mask[columns[columns != ABSENT]] = True
    as_flooding = changes[(layer_of > 0) & (layer_of < len(layers) - 1)]
    return min(int(np.count_nonzero(each)) for each in (changes > written[layer_of], as_flooding))


def fitting_orders(
    rows: Integers, orders: list[Order], checks: Callable[[Order], ParityChecks]
) -> list[Order]:
    """The orders that best explain which posteriors change between rows. All have equally many layers."""
    head = rows[: max(_WORDS_STUDIED // rows.shape[1], 256)]
    changes, ranks = head[1:] != head[:-1], {}
    for order in orders:
        if (count := len(layers := checks(order).layers)) <= len(rows):
            ranks[order] = _stray_changes(changes, layers), len(rows) % count > 0, -count
    best = min(ranks.values(), default=None)
    return [order for order, rank in ranks.items() if rank == best] or orders[:1]


def observed_order(
    rows: Integers, order: Order, checks: Callable[[Order], ParityChecks]
) -> Order | None:
    """`order` with its layers as the dump visits them, if the posteriors that change show another way."""
    layers = checks(order).layers
    if len(rows) < (count := len(layers)) or count > _MOST_LAYERS:
        return None
    written = np.zeros((count, rows.shape[1]), bool)
    for mask, columns in zip(written, layers, strict=True):
        mask[columns[columns != ABSENT]] = True
    head = rows[: _ITERATIONS_STUDIED * count]
    changes, changed = head[1:] != head[:-1], np.zeros_like(written)
    for step, row in enumerate(changes, 1):
        changed[step % count] |= row & bool(step % count)  # step 0 may begin a new frame
    stray, unchanged = changed @ (1 - written.T), ~changed @ (1 * written.T)
    unchanged[0] = 0
    visits = tuple(linear_sum_assignment(stray * rows.shape[1] + unchanged)[1].tolist())
    return None if visits == tuple(range(count)) else order._replace(layer_order=visits)


def may_skip(checks: ParityChecks, llr: Integers) -> Flags:
    """The frames whose LLRs are already a codeword, so that `check_first` may run no iteration."""
    return checks.satisfied(llr < 0) | checks.satisfied(llr > 0)


def _first_iteration(scheme: Scheme, tap: str, llr: Integers) -> Integers:
    states = list(islice(scheme.decoder.trace(llr), len(scheme.decoder.checks.layers)))
    last = states[-1:] if tap == "layer_posterior" else states
    return np.concatenate([layer_words(state, tap) for state in last]).astype(np.int32)


def iteration_counts(scheme: Scheme, tap: str, blocks: Integers, llr: Integers) -> Integers:
    """Each frame's number of iterations in a layer dump, which has one of `blocks` for each.

    A frame begins at the block closest to its first iteration under `scheme`, which must be nearly
    right.
    """
    skippable, starts, earliest = may_skip(scheme.code.checks, llr), [], 0
    for frame, words in enumerate(llr):
        expected = _first_iteration(scheme, tap, words)
        window = blocks[
            earliest : earliest + (_MOST_ITERATIONS if earliest else 1), -len(expected) :
        ]
        distances = []
        for block in window:
            distances.append(int(abs(block - expected).sum()))
            if not distances[-1]:
                break
        absent = not distances or (skippable[frame] and 4 * min(distances) > abs(expected).sum())
        starts.append(len(blocks) if absent else earliest + int(np.argmin(distances)))
        earliest = earliest if absent else starts[-1] + 1
    bounds = np.minimum.accumulate([len(blocks), *starts[::-1]])[::-1]
    bounds[0] = 0
    return np.diff(bounds)
