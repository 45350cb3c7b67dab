"""Faults in one lane of a coset selector, which show only in a near tie or at very low energy.

Candidate i is taken to be in lane i mod 64, which also covers a design that has fewer lanes.
"""

from collections.abc import Callable, Iterable

import numpy as np

from cosetshape.randomness.streams import BitSource
from cosetshape.shaping.coset import directed
from cosetshape.shaping.coset.walsh import CosetSearch
from cosetshape.support.arrays import Bits, Flags, Integers
from cosetshape.vectors.faults.fault_list import Fault
from cosetshape.vectors.faults.groups import Conditional
from cosetshape.vectors.taps import TapValues

# A code with more index bits takes too long to search for each of 64 lanes, and gets 2 lanes.
_LANE_BITS, _MOST_INDEX_BITS = 6, 14
# Energies differ by multiples of 8. A stuck bit above these shows without a near tie.
_LOW_BITS = 3, 4, 5
_STUCK = [
    (side, bit, value) for side in ("lower", "higher") for bit in _LOW_BITS for value in (0, 1)
]
_COMPARISON = "the comparison whose higher side starts at lane {}"


def _wrong_outcomes(lower: int, higher: int) -> list[bool]:
    """Whether comparing two energies goes wrong under the tie fault, then under each stuck bit."""
    wrong = [lower == higher]
    for side, bit, value in _STUCK:
        read = {"lower": lower, "higher": higher}
        read[side] = read[side] & ~(1 << bit) | value << bit
        wrong.append((read["higher"] < read["lower"]) != (higher < lower))
    return wrong


class LaneFaults(Conditional):
    """The lanes' faults. `energies` yields each block's candidate energies, while time allows."""

    def __init__(
        self, search: CosetSearch, energies: Callable[[TapValues], Iterable[Integers]]
    ) -> None:
        self._search, self._energies = search, energies
        bits = search.code.k
        self._lane_bits = min(bits, _LANE_BITS if bits <= _MOST_INDEX_BITS else 1)
        self._lanes = np.arange(1 << self._lane_bits)
        self._least = search.select_bits(directed.quietest_blocks(search, self._lanes))[1]
        texts = [f"a tie goes to the higher side in {_COMPARISON}"]
        texts += [
            f"bit {bit} of the {side} side's energy is stuck at {value} in {_COMPARISON}"
            for side, bit, value in _STUCK
        ]
        lanes = self._lanes.tolist()
        faults = [Fault(text, lane) for lane in lanes[1:] for text in texts]
        faults += [Fault("the least energies overflow in lane {}", lane) for lane in lanes]
        super().__init__(faults, ("selector_out", "selector_index"), self._met_by)

    def _met_in(self, energies: Integers) -> Flags:
        """The faults that one block exposes. Only comparisons on its winner's path can matter."""
        winner, lanes = int(energies.argmin()), len(self._lanes)
        least, lane = int(energies[winner]), winner % lanes
        wrong = np.zeros((lanes, 1 + len(_STUCK)), bool)
        for level in range(self._lane_bits):
            first_opponent = (winner >> level ^ 1) << level
            opponent = int(energies[first_opponent : first_opponent + (1 << level)].min())
            sides = (opponent, least) if first_opponent < winner else (least, opponent)
            wrong[(lane >> level | 1) << level] = _wrong_outcomes(*sides)
        return np.concatenate([wrong[1:].ravel(), (self._lanes == lane) & (least <= self._least)])

    def _met_by(self, items: TapValues) -> Flags:
        met = np.zeros(len(self.faults), bool)
        for energies in self._energies(items):
            met |= self._met_in(energies)
        return met

    def blocks(self, missed: Flags, source: BitSource) -> Bits:
        """Blocks with pivots of 0 that show the `missed` ones of these faults."""
        search, lanes, missed = self._search, len(self._lanes), missed.copy()
        by_comparison, found = missed[:-lanes].reshape(lanes - 1, 1 + len(_STUCK)), []
        for higher in range(1, lanes):
            lower = higher & higher - 1
            for winner, opponent in (lower, higher), (higher, lower):
                if by_comparison[higher - 1].any():
                    for block in directed.close_races(search, winner, opponent, source):
                        met = self._met_by({"selector_in": block[None]})
                        found += [block[None]] * bool((met & missed).any())
                        missed &= ~met
        quiet = directed.quietest_blocks(search, self._lanes[missed[-lanes:]])
        return np.concatenate([*found, quiet])
