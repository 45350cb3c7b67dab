"""The search for good generators, and the built-in ones that it found."""

from collections.abc import Callable, Iterable
from functools import cache
from importlib.resources import files

import numpy as np

from cosetshape.modem.pam import Pam
from cosetshape.randomness.streams import BitSource
from cosetshape.shaping.trellis.code import TrellisCode
from cosetshape.shaping.trellis.reference import to_words
from cosetshape.shaping.trellis.statistics import random_frames
from cosetshape.shaping.trellis.viterbi import Trellis

Words = tuple[int, ...]

# Changing any of these changes what the search finds, and it must still find the built-in generators.
DEFAULT_ROUNDS = 20
_POPULATION, _KEPT = 32, 5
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


def _offspring(parents: list[Words], bits: int, source: BitSource) -> list[Words]:
    """Mutate the parents, in turn by flipping one bit, flipping two, or redrawing one generator."""
    children = []
    for number, draws in enumerate(to_words(source.bits(_POPULATION - _KEPT, 3 * 16), 16).tolist()):
        words = list(parents[number % len(parents)])
        if number % 3 == 2:
            words[draws[0] % len(words)] = draws[1] % (1 << bits)
        else:
            for draw in draws[: number % 3 + 1]:
                word, bit = divmod(draw % (len(words) * bits), bits)
                words[word] ^= 1 << bit
        children.append(tuple(words))
    return children


def search_generators(
    pam: Pam,
    bits: int,
    states: int,
    rounds: int = DEFAULT_ROUNDS,
    seed: int = 0,
    round_done: Callable[[], object] = lambda: None,
) -> Words:
    """Start from random codes. Each round keeps the best few, and tries small changes to them.

    Every round has fresh frames, so that a code which was only lucky does not stay.
    """
    source, plain, length = BitSource(seed), Pam(pam.planes), states.bit_length()
    drawn = to_words(source.bits(4 * _POPULATION, length * bits), bits)
    # The best codes begin and end by flipping the heaviest plane of most symbols.
    planes = pam.amplitude_planes
    drawn[::2, 0] = drawn[::2, -1] = sum(1 << bit for bit in range(planes - 1, bits, planes))
    candidates = list(map(tuple, np.maximum(drawn, 1).tolist()))
    for draw in range(rounds):
        kept = _ranked(candidates, plain, bits, _ROUND_FRAMES, seed, draw)[:_KEPT]
        candidates = kept + _offspring(kept, bits, source)
        round_done()
    best = _ranked(candidates[:_KEPT], plain, bits, _FINAL_FRAMES, seed, rounds)[0]
    return _in_plane_order(best, pam, bits)
