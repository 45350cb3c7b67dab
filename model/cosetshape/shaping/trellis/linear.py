"""The linear steps around the search, on bit slices with a row for each bit of each section."""

from functools import lru_cache

import numpy as np

from cosetshape.shaping.trellis.code import TrellisCode
from cosetshape.shaping.trellis.syndrome import transposed
from cosetshape.simd.slices import Slices
from cosetshape.simd.xor_program import Step, XorProgram


def _ones(word: int) -> list[int]:
    return [bit for bit in range(word.bit_length()) if word >> bit & 1]


def _read(code: TrellisCode, check: tuple[int, ...], section: int, first_delay: int) -> list[int]:
    delays = range(first_delay, min(section, code.memory) + 1)
    return [(section - i) * code.section_bits + bit for i in delays for bit in _ones(check[i])]


def check_reads(code: TrellisCode, count: int) -> list[list[int]]:
    """For each message bit of so many sections, the bits whose XOR it is."""
    return [_read(code, check, t, 0) for t in range(count) for check in code.checks]


@lru_cache(maxsize=8)
def _syndrome_former(code: TrellisCode, count: int) -> XorProgram:
    """The XOR program for the message bits. Its rows are the sections' bits, then the message's."""
    return XorProgram(list(enumerate(check_reads(code, count), count * code.section_bits)))


@lru_cache(maxsize=8)
def _inverse_former(code: TrellisCode, count: int) -> XorProgram:
    """The inverse syndrome former, on the same rows. Each check first cancels the earlier sections."""
    bits, steps = code.section_bits, list[Step]()
    makers = list(map(_ones, transposed(code.representatives, bits)))
    for t in range(count):
        first = count * bits + t * (bits - 1)
        for row, check in enumerate(code.checks, first):
            steps.append((row, [row, *_read(code, check, t, 1)]))
        steps += [(t * bits + bit, [first + j for j in makers[bit]]) for bit in range(bits)]
    return XorProgram(steps)


def coset_leaders(code: TrellisCode, messages: Slices) -> Slices:
    count = len(messages) // (code.section_bits - 1)
    blank = np.zeros((count * code.section_bits, messages.shape[1]), np.uint64)
    return _inverse_former(code, count).run(np.concatenate([blank, messages]))[: len(blank)]


def syndromes(code: TrellisCode, sections: Slices) -> Slices:
    count = len(sections) // code.section_bits
    blank = np.zeros((len(sections) - count, sections.shape[1]), np.uint64)
    return _syndrome_former(code, count).run(np.concatenate([sections, blank]))[len(sections) :]


def add_generators(code: TrellisCode, sections: Slices, index: Slices) -> Slices:
    count = len(index)
    shaped = sections.reshape(count, code.section_bits, sections.shape[1]).copy()
    for delay, generator in enumerate(code.generators[:count]):
        shaped[delay:, _ones(generator)] ^= index[: count - delay, None]
    return shaped.reshape(sections.shape)
