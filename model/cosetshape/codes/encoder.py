"""A systematic encoder for any sparse H, in the manner of Richardson and Urbanke.

Most parity bits follow from one check each, by substitution. Where that stalls a column is set
aside, and these few "gap" bits are solved from the checks left over.
"""

import heapq

import numpy as np

from cosetshape.matrices.gf2 import lowest_bit, row_reduce
from cosetshape.matrices.parity_checks import ParityChecks
from cosetshape.simd.xor_program import Step, XorProgram
from cosetshape.support.arrays import Bits, Integers, bits_to_words, words_to_bits
from cosetshape.support.errors import InputError

_MOST_DENSE_BITS = 300_000_000


def _triangulate(rows: list[list[int]], candidates: list[int]) -> dict[int, int]:
    """Map each check to the candidate column that it solves, in the order of substitution."""
    checks_of: dict[int, list[int]] = {column: [] for column in candidates}
    unknowns = [0] * len(rows)
    for check, row in enumerate(rows):
        for column in row:
            if column in checks_of:
                checks_of[column].append(check)
                unknowns[check] += 1
    queue = sorted((count, check) for check, count in enumerate(unknowns) if count)
    solves = {}
    while queue:
        count, check = heapq.heappop(queue)
        if count != unknowns[check]:
            continue
        unknown = [column for column in rows[check] if column in checks_of]
        solves[check] = unknown[-1]
        for column in unknown:
            for other in checks_of.pop(column):
                unknowns[other] -= 1
                if unknowns[other]:
                    heapq.heappush(queue, (unknowns[other], other))
    return solves


def _solve_gap(
    rows: list[list[int]], solves: dict[int, int], leftover: list[int], preference: list[int]
) -> dict[int, Integers]:
    """Map each gap column to the leftover checks whose parities add up to it."""
    flips = dict.fromkeys(preference, 0)
    for bit, check in enumerate(leftover):
        for column in rows[check]:
            flips[column] ^= 1 << bit
    for check, solved in reversed(solves.items()):
        if passed_on := flips.pop(solved):
            for column in rows[check]:
                if column != solved:
                    flips[column] ^= passed_on
    free = list(flips)
    equations = bits_to_words(words_to_bits(list(flips.values()), len(leftover)).T)
    # The bits above the columns record which checks each reduced row is made of.
    reduced = row_reduce(row | 1 << (len(free) + bit) for bit, row in enumerate(equations))
    return {
        free[pivot]: np.flatnonzero(words_to_bits([row >> len(free)], len(leftover)))
        for row in reduced
        if (pivot := lowest_bit(row)) < len(free)
    }


def plan_encoder(
    checks: ParityChecks, preferred: list[int], fallback: list[int]
) -> tuple[Integers, XorProgram]:
    """Return the information positions, and the program that fills in the other bits.

    The two lists together hold every column, those best suited to parity first. A `fallback` column
    is used only if no `preferred` one will do. The program expects zeros in the parity positions.
    """
    rows = checks.rows()
    rank = min(checks.count, checks.length)
    while True:
        solves = _triangulate(rows, preferred[:rank])
        leftover = [check for check, row in enumerate(rows) if row and check not in solves]
        if len(leftover) * (checks.length - len(solves)) > _MOST_DENSE_BITS:
            raise InputError(
                f"encoding needs dense elimination of {len(leftover)} checks by "
                f"{checks.length - len(solves)} columns; allowed: {_MOST_DENSE_BITS:,} entries"
            )
        gap = _solve_gap(rows, solves, leftover, preferred + fallback) if leftover else {}
        if len(solves) + len(gap) == rank:
            break
        # Redundant rows made too many columns candidates, and the wrong ones may have been taken.
        rank = len(solves) + len(gap)
    substitution: list[Step] = [
        (solved, [column for column in rows[check] if column != solved])
        for check, solved in solves.items()
    ]
    steps = list(substitution)
    if gap:
        steps += [(checks.length + bit, rows[check]) for bit, check in enumerate(leftover)]
        steps += [(column, checks.length + bits) for column, bits in gap.items()]
        steps += substitution
    information = np.setdiff1d(np.arange(checks.length), [*solves.values(), *gap])
    return information, XorProgram(steps)


def solve_parity(checks: ParityChecks, information_positions: Integers, information: Bits) -> Bits:
    """The reference encoder: solve H·c = 0 for one frame by Gaussian elimination."""
    codeword = np.zeros(checks.length, np.uint8)
    codeword[information_positions] = information
    unknown = np.setdiff1d(np.arange(checks.length), information_positions).tolist()
    place, known = {column: at for at, column in enumerate(unknown)}, codeword.tolist()
    # A check's equation has a bit for each of its unknowns, and above them the sum of its knowns.
    equations = (
        sum(1 << place[column] for column in row if column in place)
        | sum(known[column] for column in row) % 2 << len(unknown)
        for row in checks.rows()
    )
    for solved in row_reduce(equations):
        codeword[unknown[lowest_bit(solved)]] = solved >> len(unknown)
    return codeword
