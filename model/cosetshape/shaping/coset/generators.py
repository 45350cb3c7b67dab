"""Quasi-cyclic shaping codes for every QAM: their search, and the built-in ones that it found."""

from functools import cache
from importlib.resources import files

import numpy as np

from cosetshape.modem.pam import Pam
from cosetshape.randomness.streams import BitSource
from cosetshape.shaping.code import ShapingCode
from cosetshape.shaping.coset.settings import Generators
from cosetshape.shaping.coset.walsh import CosetSearch
from cosetshape.shaping.evolution import POPULATION, Words, evolve
from cosetshape.shaping.trellis.reference import to_words
from cosetshape.shaping.trellis.statistics import random_frames

RANKS = 8, 9, 10
"""Shaping bits a block. A selector's size grows with 2^rank, and QC1 has rank 9."""
SYMBOLS_A_BIT = 2, 3, 4, 6, 8
SEARCHED_PLANES = 3
"""Lighter amplitude planes than these hardly change the energy, so no codeword flips them."""

_SEED, _ROUNDS, _ROUND_BLOCKS, _FINAL_BLOCKS = 0, 30, 2048, 32768


def _octal(words: Words) -> tuple[str, ...]:
    return tuple(f"{word:o}" for word in words)


def search_generators(planes: int, rank: int, symbols_a_bit: int) -> Words:
    """A generator for each circulant of size `rank`, for so many amplitude planes, the lightest first."""
    pam, source, count = Pam(planes + 1), BitSource(_SEED), planes * symbols_a_bit

    def ranked(codes: list[Words], draw: int, size: int = _ROUND_BLOCKS) -> list[Words]:
        blocks = random_frames(count * rank, size, _SEED, (draw + 1) * count * rank)

        def energy(words: Words) -> float:
            code = ShapingCode.from_generators("", _octal(words), rank)
            return CosetSearch(code, pam).select(blocks)[1].mean() if code.k == rank else np.inf

        return sorted(sorted(filter(any, set(codes))), key=energy)

    drawn = to_words(source.bits(2 * POPULATION, count * rank), rank)
    finalists = evolve(list(map(tuple, drawn.tolist())), ranked, rank, source, _ROUNDS)
    return ranked(finalists, _ROUNDS, _FINAL_BLOCKS)[0]


@cache
def built_in_table() -> dict[tuple[int, int, int], Words]:
    """The built-in generators, by the arguments with which `search_generators` finds them."""
    lines = files(__package__).joinpath("generators.txt").read_text("utf-8").splitlines()
    rows = [line.split() for line in lines if not line.startswith("#")]
    return {
        (int(planes), int(rank), int(symbols)): tuple(int(word, 8) for word in words)
        for planes, rank, symbols, *words in rows
    }


def built_in_code(planes: int, rank: int, symbols_a_bit: int) -> Generators:
    """A code for blocks of `rank` · `symbols_a_bit` symbols with so many amplitude planes, `lsb-first`."""
    searched = min(planes, SEARCHED_PLANES)
    untouched = (0,) * (planes - searched) * symbols_a_bit
    words = untouched + built_in_table()[searched, rank, symbols_a_bit]
    return Generators(generators=_octal(words), circulant=rank)
