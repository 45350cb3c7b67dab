"""An evolutionary search for the generator words of a shaping code."""

from collections.abc import Callable

from cosetshape.randomness.streams import BitSource
from cosetshape.shaping.trellis.reference import to_words

Words = tuple[int, ...]
Ranking = Callable[[list[Words], int], list[Words]]
"""Sorts codes, the best first, on the random data of one round."""

# Changing any of these changes what a search finds, and it must still find the built-in generators.
POPULATION, _KEPT = 32, 5


def _offspring(parents: list[Words], bits: int, source: BitSource) -> list[Words]:
    """Mutate the parents, in turn by flipping one bit, flipping two, or redrawing one generator."""
    children = []
    for number, draws in enumerate(to_words(source.bits(POPULATION - _KEPT, 3 * 16), 16).tolist()):
        words = list(parents[number % len(parents)])
        if number % 3 == 2:
            words[draws[0] % len(words)] = draws[1] % (1 << bits)
        else:
            for draw in draws[: number % 3 + 1]:
                word, bit = divmod(draw % (len(words) * bits), bits)
                words[word] ^= 1 << bit
        children.append(tuple(words))
    return children


def evolve(
    codes: list[Words], ranked: Ranking, bits: int, source: BitSource, rounds: int
) -> list[Words]:
    """Each round keeps the best few codes, and tries small changes to them. Return the last few.

    Every round has fresh data, so that a code which was only lucky does not stay.
    """
    for draw in range(rounds):
        kept = ranked(codes, draw)[:_KEPT]
        codes = kept + _offspring(kept, bits, source)
    return codes[:_KEPT]
