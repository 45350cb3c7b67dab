"""Frames built to hit the cases that a few random ones rarely do."""

import numpy as np

from cosetshape.randomness.streams import BitSource
from cosetshape.shaping.trellis.reference import (
    add_compare_select,
    select_sections,
    to_words,
    trace_back,
)
from cosetshape.shaping.trellis.viterbi import Trellis
from cosetshape.support.arrays import Integers

_POOL_DECISIONS = 1 << 23
_FEWEST_FRAMES, _MOST_FRAMES = 8, 512
_RANDOM_PROBES = 2


def _random_sections(trellis: Trellis, frames: int, count: int, source: BitSource) -> Integers:
    bits = trellis.code.section_bits
    return to_words(source.bits(frames, count * bits), bits)


def _pool(trellis: Trellis, count: int, source: BitSource) -> Integers:
    frames = _POOL_DECISIONS // (count * trellis.code.states)
    return _random_sections(trellis, min(max(frames, _FEWEST_FRAMES), _MOST_FRAMES), count, source)


def deciding_ties(trellis: Trellis, sections: Integers) -> list[set[int]]:
    """For each frame, where a comparison on the winning path ties, so that the tie rule matters.

    A number below `states` is the state entered. `states` + i stands for closing step i.
    """
    code, count = trellis.code, sections.shape[1]
    search = add_compare_select(trellis, sections)
    path = trace_back(code, search.decisions)
    tied = np.take_along_axis(search.leads, path[..., None], axis=2)[..., 0] == 0
    tied[:, : code.memory] = False
    path[:, count:] = code.states + np.arange(code.memory)
    return [set(places[ties].tolist()) for places, ties in zip(path, tied, strict=True)]


def tied_frames(trellis: Trellis, count: int, source: BitSource) -> Integers:
    """A few frames that between them have a deciding tie in each state and each closing step."""
    pool = _pool(trellis, count, source)
    # Which state a tie falls in depends on the member of the coset that the selector is fed.
    pool &= ~(1 << trellis.code.pivot)
    ties, chosen = deciding_ties(trellis, pool), []
    while any(ties):
        chosen.append(max(range(len(ties)), key=lambda frame: len(ties[frame])))
        ties = [places - ties[chosen[-1]] for places in ties]
    return pool[chosen]


def extreme_frames(trellis: Trellis, count: int, source: BitSource) -> Integers:
    """The least-energy frame, and the random frames with the most energy and the largest metric gap."""
    pool = _pool(trellis, count, source)
    # Metric differences are largest behind a low-energy winner, so bias half the pool that way.
    rare = _random_sections(trellis, len(pool) // 2, count, source)
    rare &= _random_sections(trellis, len(rare), count, source)
    pool[: len(rare)] = pool[: len(rare)] & rare ^ trellis.least_energy_section
    energies = trellis.energy(select_sections(trellis, pool)[1]).sum(axis=1)
    widest = abs(add_compare_select(trellis, pool).leads).max(axis=(1, 2))
    picks = [energies.argmax(), widest.argmax()]
    return np.concatenate([np.full((1, count), trellis.least_energy_section), pool[picks]])


def probe_frames(trellis: Trellis, count: int, source: BitSource) -> Integers:
    """Frames that no message gives but a selector must accept, since their pivots are set."""
    quiet, ones = trellis.least_energy_section, (1 << trellis.code.section_bits) - 1
    even = np.repeat([[ones], [quiet], [quiet ^ int(trellis.code.labels[-1])]], count, axis=1)
    return np.concatenate([even, _random_sections(trellis, _RANDOM_PROBES, count, source)])
