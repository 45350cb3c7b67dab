"""Trellis shaping as specified. Arrays are (frames, sections), and hold a word for each section."""

from typing import NamedTuple

import numpy as np

from cosetshape.shaping.trellis.code import TrellisCode
from cosetshape.shaping.trellis.viterbi import Trellis
from cosetshape.support.arrays import Bits, Flags, Integers


class Search(NamedTuple):
    """Every step of the search: one for each section, and `memory` more that close the frame."""

    leads: Integers
    """(frames, steps, states): the even branch's path metric minus the odd one's, wrapped."""
    metrics: Integers
    """(frames, steps): the path metric of state 0 after the step."""

    @property
    def decisions(self) -> Flags:
        """Whether the odd branch survives. A tie stays with the even one."""
        return self.leads > 0


def add_compare_select(trellis: Trellis, sections: Integers) -> Search:
    code, modulus = trellis.code, 1 << trellis.metric_bits
    frames, count = sections.shape
    leads = np.zeros((frames, count + code.memory, code.states), np.int16)
    first_metrics = np.zeros(leads.shape[:2], np.int32)
    metrics = np.zeros((frames, code.states), np.int32)
    for step in range(count + code.memory):
        sums = np.tile(metrics, 2)
        if step < count:
            sums = (sums + trellis.section_metrics[sections[:, step, None] ^ code.labels]) % modulus
        even, odd = sums[:, 0::2], sums[:, 1::2]
        # In the first `memory` steps, an odd branch would mean a shaping bit before the frame.
        if step >= code.memory:
            leads[:, step] = (even - odd + modulus // 2) % modulus - modulus // 2
        metrics = np.where(leads[:, step] > 0, odd, even)
        first_metrics[:, step] = metrics[:, 0]
    return Search(leads, first_metrics)


def trace_back(code: TrellisCode, decisions: Flags) -> Integers:
    """The winner's state after each step. The closing steps lead every path into state 0."""
    frames, steps, _ = decisions.shape
    states = np.zeros((frames, steps), np.int64)
    for step in range(steps - 1, 0, -1):
        odd = decisions[np.arange(frames), step, states[:, step]]
        states[:, step - 1] = (2 * states[:, step] + odd) % code.states
    return states


def add_generators(code: TrellisCode, sections: Integers, index: Integers) -> Integers:
    shaped = sections.astype(np.int64)
    for delay, generator in enumerate(code.generators[: index.shape[1]]):
        shaped[:, delay:] ^= generator * index[:, : index.shape[1] - delay].astype(np.int64)
    return shaped


def select_sections(trellis: Trellis, sections: Integers) -> tuple[Integers, Integers]:
    """The shaping bits of the least-energy member of each frame's coset, and that member."""
    code = trellis.code
    states = trace_back(code, add_compare_select(trellis, sections).decisions)
    index = states[:, : sections.shape[1]] >> code.memory - 1
    return index, add_generators(code, sections, index)


def syndromes(code: TrellisCode, sections: Integers) -> Integers:
    """The message words, check j in bit j. Every member of a coset gives the same."""
    words, count = np.zeros(sections.shape, np.int64), sections.shape[1]
    for j, check in enumerate(code.checks):
        for delay, mask in enumerate(check[:count]):
            parity = np.bitwise_count(sections[:, : count - delay] & mask) & 1
            words[:, delay:] ^= parity.astype(np.int64) << j
    return words


def coset_leaders(code: TrellisCode, messages: Integers) -> Integers:
    """The only sections that have these syndromes and zeros in their pivots."""
    sections, checks = np.zeros(messages.shape, np.int64), np.array(code.checks)
    representatives, places = np.array(code.representatives), np.arange(len(checks))
    for t in range(messages.shape[1]):
        failed = messages[:, t, None] >> places & 1
        for delay in range(1, min(t, code.memory) + 1):
            failed ^= np.bitwise_count(sections[:, t - delay, None] & checks[:, delay]) & 1
        sections[:, t] = np.bitwise_xor.reduce(failed * representatives, axis=1)
    return sections


def to_words(bits: Integers, width: int) -> Integers:
    """Each run of `width` bits along the last axis as a number, the first bit lowest."""
    runs = bits.reshape(*bits.shape[:-1], bits.shape[-1] // width, width)
    return runs.astype(np.int64) @ (1 << np.arange(width))


def to_bits(words: Integers, width: int) -> Bits:
    """The bits of each word, along a new last axis."""
    return (words[..., None] >> np.arange(width) & 1).astype(np.uint8)
