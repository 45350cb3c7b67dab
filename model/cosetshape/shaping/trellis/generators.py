"""The search for good generators, and the built-in ones that it found."""

from collections.abc import Callable, Iterable
from functools import cache
from importlib.resources import files

import numpy as np

from cosetshape.modem.pam import Pam
from cosetshape.randomness.streams import BitSource
from cosetshape.shaping.evolution import POPULATION, Words, evolve
from cosetshape.shaping.trellis.code import TrellisCode
from cosetshape.shaping.trellis.reference import to_words
from cosetshape.shaping.trellis.statistics import random_frames
from cosetshape.shaping.trellis.viterbi import Trellis

# Changing any of these changes what the search finds, and it must still find the built-in generators.
DEFAULT_ROUNDS = 20
_FRAME_SECTIONS, _ROUND_FRAMES, _FINAL_FRAMES = 128, 256, 4096


@cache
def built_in_table() -> dict[tuple[int, int, int], Words]:
    """The built-in generators by (amplitude planes, section bits, states), in `lsb-first` order."""
    lines = files(__package__).joinpath("generators.txt").read_text("utf-8").splitlines()
    rows = [tuple(map(int, line.split())) for line in lines if not line.startswith("#")]
    return {(planes, bits, 1 << len(words) - 1): tuple(words) for planes, bits, _, *words in rows}


def _in_plane_order(generators: Words, pam: Pam, bits: int) -> Words:
    """Permute generators from `lsb-first` order to the PAM's plane order."""
    planes = pam.amplitude_planes
    places = [bit - bit % planes + pam.label_planes[bit % planes] for bit in range(bits)]
    return tuple(sum((word >> i & 1) << at for i, at in enumerate(places)) for word in generators)


def built_in_generators(pam: Pam, bits: int, states: int) -> Words:
    return _in_plane_order(built_in_table()[pam.amplitude_planes, bits, states], pam, bits)


def _ranked(
    candidates: Iterable[Words], pam: Pam, bits: int, frames: int, seed: int, draw: int
) -> list[Words]:
    """Sort candidate codes by their energy on the same random frames, the least first."""
    length = _FRAME_SECTIONS * bits
    sections = random_frames(length, frames, seed, (draw + 1) * length)

    def energy(generators: Words) -> int:
        return int(Trellis(TrellisCode(generators, bits), pam).search(sections)[1].sum())

    return sorted(sorted({words for words in candidates if words[0] and words[-1]}), key=energy)


def search_generators(
    pam: Pam,
    bits: int,
    states: int,
    rounds: int = DEFAULT_ROUNDS,
    seed: int = 0,
    round_done: Callable[[], object] = lambda: None,
) -> Words:
    """Evolve random codes."""
    source, plain, length = BitSource(seed), Pam(pam.planes), states.bit_length()
    drawn = to_words(source.bits(4 * POPULATION, length * bits), bits)
    # The best codes begin and end by flipping the heaviest plane of most symbols.
    planes = pam.amplitude_planes
    drawn[::2, 0] = drawn[::2, -1] = sum(1 << bit for bit in range(planes - 1, bits, planes))
    candidates = list(map(tuple, np.maximum(drawn, 1).tolist()))

    def ranked(codes: list[Words], draw: int) -> list[Words]:
        round_done()
        return _ranked(codes, plain, bits, _ROUND_FRAMES, seed, draw)

    finalists = evolve(candidates, ranked, bits, source, rounds)
    best = _ranked(finalists, plain, bits, _FINAL_FRAMES, seed, rounds)[0]
    return _in_plane_order(best, pam, bits)
