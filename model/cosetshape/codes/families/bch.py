"""The short codes: extended BCH codes, their subcodes and their shortenings."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from cosetshape.codes.code import Code, CodeMatrix
from cosetshape.matrices.field import powers
from cosetshape.matrices.gf2 import row_reduce
from cosetshape.matrices.parity_checks import ParityChecks
from cosetshape.support.arrays import bits_to_words, words_to_bits
from cosetshape.support.settings import Settings


@dataclass(frozen=True)
class Construction:
    """The extended BCH code of length 2^`bits` and designed `distance`.

    It takes `extra_checks` of the checks of the next stronger code. If `shortened`, it keeps only
    the words that are zero on the quarter of the field whose two lowest bits are zero.
    """

    bits: int
    distance: int
    extra_checks: int = 0
    shortened: bool = False
    stand_in: str | None = None


CONSTRUCTIONS = {
    "ebch-128-99": Construction(7, 10),
    "ebch-128-96": Construction(
        7,
        10,
        3,
        stand_in="a [128, 96, 10] subcode of the extended BCH code; the paper does not say which",
    ),
    "sbch-192-108": Construction(
        8,
        24,
        0,
        True,
        "a [192, 108, 24] shortened BCH code; the paper does not say how it shortens",
    ),
    "sbch-192-96": Construction(
        8,
        26,
        4,
        True,
        "a [192, 96, 26] shortened BCH code for the paper's concatenated [192, 96, 28]",
    ),
}


@cache
def _checks(name: str) -> ParityChecks:
    """A full-rank H, whose columns are the field elements α^0, α^1, …, then 0."""
    recipe = CONSTRUCTIONS[name]
    elements = powers(recipe.bits)
    exponents = np.arange(len(elements))
    rows = [np.ones(len(elements) + 1, np.int64)]
    for zero in range(1, recipe.distance, 2):
        values = np.append(elements[zero * exponents % len(elements)], 0)
        taken = recipe.bits if zero < recipe.distance - 1 else recipe.extra_checks
        rows += [values >> bit & 1 for bit in range(taken)]
    matrix = np.array(rows, np.uint8)
    if recipe.shortened:
        matrix = matrix[:, np.append(elements, 0) & 3 != 0]
    # Reducing from the right puts the parity bits last, each in one check.
    length = matrix.shape[1]
    reduced = words_to_bits(row_reduce(bits_to_words(matrix[:, ::-1])), length)[::-1, ::-1]
    return ParityChecks.from_rows(map(np.flatnonzero, reduced), length)


class BchCode(Code):
    names = CONSTRUCTIONS

    @classmethod
    def given_matrix(cls, settings: Settings) -> CodeMatrix:
        return CodeMatrix(settings.text("code.name"), _checks(settings.text("code.name")))

    @property
    def stand_ins(self) -> dict[str, str]:
        text = CONSTRUCTIONS[self.name].stand_in
        return {self.name: text} if text else {}
