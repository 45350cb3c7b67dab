"""The nearest point of a lattice that is a union of cosets of 4·Dn."""

import numpy as np

from cosetshape.simd.compile import inline, kernel
from cosetshape.support.arrays import Integers, Reals

_STEP, _COST, _PENALTY = range(3)


@inline
def _round(target: Reals, half: int, options: Reals, sums: Reals) -> float:
    """Fill `options` with the nearest multiple of 4 for each coordinate and code bit, and `sums`
    with the cost of each value of each octet. Return the least cost of all octets but the first.
    """
    for i in range(len(target)):
        for bit in range(2):
            step = np.rint((target[i] - half - 2 * bit) / 4)
            error = target[i] - half - 2 * bit - 4 * step
            options[i, bit, _STEP], options[i, bit, _COST] = step, error * error
            options[i, bit, _PENALTY] = 16 - 8 * abs(error)
    least = 0.0
    for octet in range(len(target) // 8):
        row = sums[octet]
        row[0] = 0
        for place in range(8):
            zero, one = options[8 * octet + place, 0, _COST], options[8 * octet + place, 1, _COST]
            least += min(zero, one) if octet else 0
            for byte in range(1 << place):
                row[byte + (1 << place)] = row[byte] + one
                row[byte] += zero
    return least


@inline
def _complete(
    target: Reals, half: int, word: int, options: Reals, cost: float, best: float, point: Integers
) -> float:
    """Fix the parity of this coset's steps by Wagner's rule. Keep its point if it is the nearest yet."""
    parity, weakest, penalty = half, 0, np.inf
    for i in range(len(target)):
        parity += int(options[i, word >> i & 1, _STEP])
        if options[i, word >> i & 1, _PENALTY] < penalty:
            weakest, penalty = i, options[i, word >> i & 1, _PENALTY]
    cost += penalty * (parity & 1)
    if cost >= best:
        return best
    for i in range(len(target)):
        point[i] = half + 2 * (word >> i & 1) + 4 * int(options[i, word >> i & 1, _STEP])
    if parity & 1:
        point[weakest] += 4 if target[weakest] > point[weakest] else -4
    return cost


@kernel
def _search(
    targets: Reals, groups: Integers, halves: int, options: Reals, sums: Reals, points: Integers
) -> None:
    """Search all cosets. The cost without the parity fix is a lower bound that prunes nearly all."""
    for block in range(len(targets)):
        best = np.inf
        for half in range(halves):
            least_rest = _round(targets[block], half, options, sums)
            for words in groups:
                first = sums[0, words[0] & 255]
                if first + least_rest >= best:
                    continue
                for word in words:
                    cost = first + sums[1, word >> 8 & 255] + sums[2, word >> 16 & 255]
                    if cost < best:
                        point = points[block]
                        best = _complete(targets[block], half, word, options, cost, best, point)


def nearest_points(targets: Reals, words: Integers, halves: int) -> Integers:
    """For each row of 8, 16 or 24 targets, the nearest point of the form h + 2c + 4z.

    h is below `halves`, c is one of the `words` of a linear code, and z's sum has the parity of h.
    """
    by_first_octet = words[np.argsort(words & 255)].reshape(len(np.unique(words & 255)), -1)
    points = np.zeros(targets.shape, np.int32)
    options, sums = np.zeros((targets.shape[1], 2, 3)), np.zeros((3, 256))
    _search(np.ascontiguousarray(targets, float), by_first_octet, halves, options, sums, points)
    return points
