"""The compiled Viterbi search, with one frame per SIMD element."""

from typing import NamedTuple

import numpy as np

from cosetshape.simd.compile import inline, kernel
from cosetshape.simd.ops import convert, mask_to_word, sign_bit, where, word_to_mask
from cosetshape.simd.vector import Vector, element_count, fill, load, store
from cosetshape.support.arrays import Integers


class MetricPlan(NamedTuple):
    """How a section's branch metrics are added up, in a table of rows.

    Row s·A + f, for A amplitudes, is the metric of symbol s once XORed with f. Each later row is
    the sum of the two rows that `addends` names. `branches` has the offset of each branch's row.
    """

    symbol_metrics: Integers
    planes: int
    symbols: int
    addends: Integers
    branches: Integers


@inline
def _branch_metrics(
    plan: MetricPlan, sections: Integers, section: int, group: int, table: Integers
) -> None:
    elements, amplitudes = element_count(table), len(plan.symbol_metrics)
    for symbol in range(plan.symbols):
        first = symbol * amplitudes
        for flip in range(amplitudes):
            store(table, (first + flip) * elements, fill(table, plan.symbol_metrics[flip]))
        for plane in range(plan.planes):
            bit = (section * plan.symbols + symbol) * plan.planes + plane
            is_set = word_to_mask(table, sections[bit, group])
            for flip in range(amplitudes):
                if not flip >> plane & 1:
                    low, high = (first + flip) * elements, (first + flip + (1 << plane)) * elements
                    a, b = load(table, low), load(table, high)
                    store(table, low, where(is_set, b, a))
                    store(table, high, where(is_set, a, b))
    for row in range(len(plan.addends)):
        a, b = plan.addends[row, 0] * elements, plan.addends[row, 1] * elements
        store(table, (plan.symbols * amplitudes + row) * elements, load(table, a) + load(table, b))


@inline
def _survivor(metrics: Integers, at: int, even: Vector, odd: Vector, free: Vector) -> int:
    odd_wins = sign_bit(odd - even) & free
    store(metrics, at, where(odd_wins, odd, even))
    return mask_to_word(odd_wins)


@inline
def _trace_back(decisions: Integers, memory: int, index: Integers, group: int) -> None:
    """Trace back on bit slices: each later shaping bit, newest first, selects half of the decisions."""
    states, elements = 1 << memory, element_count(decisions)
    for step in range(len(index) - 1, memory - 1, -1):
        first = step * states
        for delay in range(memory):
            half, upper = states >> delay + 1, index[step - delay, group]
            if half >= elements:
                for at in range(first, first + half, elements):
                    low = load(decisions, at)
                    store(decisions, at, low ^ (low ^ load(decisions, at + half)) & upper)
            else:
                for at in range(first, first + half):
                    here, there = np.uint64(at), np.uint64(at + half)
                    decisions[here] ^= (decisions[here] ^ decisions[there]) & upper
        index[step - memory, group] = decisions[first]


@kernel
def search_trellis(
    plan: MetricPlan,
    sections: Integers,
    memory: int,
    table: Integers,
    metrics: Integers,
    decisions: Integers,
    index: Integers,
    total: Integers,
) -> None:
    """Run the Viterbi search. A word of `sections` or of the zeroed `index` has a bit per element.

    Path metrics wrap at the elements' width, which gives the decisions of any sufficient width.
    """
    elements, steps, states = element_count(table), len(index), 1 << memory
    for group in range(sections.shape[1]):
        metrics[:] = 0
        least = convert(fill(table, 0), np.int32)
        for step in range(steps):
            if step < steps - memory:
                _branch_metrics(plan, sections, step, group, table)
            elif step == steps - memory:
                table[:] = 0
            old, new = (step & 1) * states, (~step & 1) * states
            free = word_to_mask(table, -1 if step >= memory else 0)
            for pair in range(states // 2):
                even = load(metrics, (old + 2 * pair) * elements)
                odd = load(metrics, (old + 2 * pair + 1) * elements)
                for state in pair, pair + states // 2:
                    decisions[np.uint64(step * states + state)] = _survivor(
                        metrics,
                        (new + state) * elements,
                        even + load(table, plan.branches[np.uint64(2 * state)]),
                        odd + load(table, plan.branches[np.uint64(2 * state + 1)]),
                        free,
                    )
            gained = load(metrics, new * elements) - load(metrics, old * elements)
            least += convert(gained, np.int32)
        store(total, group * elements, least)
        _trace_back(decisions, memory, index, group)
