"""The faults of a selector that searches a block's coset."""

from collections.abc import Callable, Iterator
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from cosetshape.randomness.streams import BitSource
from cosetshape.scheme.scheme import Scheme
from cosetshape.shaping.coset import directed
from cosetshape.shaping.coset.shaper import require_coset
from cosetshape.support.arrays import Bits, Flags, Integers, bits_to_words
from cosetshape.vectors.faults.fault_list import Fault, FaultList, Group, Search, View, rows_of
from cosetshape.vectors.faults.groups import Conditional, Simulated, bits_of, stuck_bits
from cosetshape.vectors.faults.selector_lanes import LaneFaults
from cosetshape.vectors.taps import TapValues

SELECTOR_TAPS = "selector_out", "selector_index", "selector_energy"
_MOST_CANDIDATES, _MOST_BITS = 1 << directed.EVERY_INDEX_BITS, 160
_SECONDS_PER_CANDIDATE = 1e-8
_RANDOM_BLOCKS, _CLIMB_ROUNDS, _CLIMB_CANDIDATES = 32, 24, 1 << 20


class _Searched(NamedTuple):
    """Blocks, and the energy of each one's candidates."""

    blocks: Bits
    energies: Integers


class SelectorFaults(FaultList):
    """A coset selector's faults. Items are blocks, whose pivot bits are 0 inside a transmitter."""

    outputs, are_probes, room = SELECTOR_TAPS, True, 2 * _MOST_CANDIDATES

    def __init__(self, scheme: Scheme, in_transmitter: bool = False) -> None:
        super().__init__(scheme)
        self._search, self._in_transmitter = require_coset(scheme.shaper).search, in_transmitter
        self._code = self._search.code

    def items_in(self, taps: TapValues) -> TapValues:
        sizes = dict.fromkeys(["selector_in", "selector_out"], (-1, self._code.n))
        return {
            tap: taps[tap].reshape(sizes.get(tap, -1)) for tap in ("selector_in", *SELECTOR_TAPS)
        }

    def _selected(self, blocks: Bits) -> TapValues:
        index, energy, shaped = self._search.select_bits(blocks)
        return dict(
            zip(("selector_in", *SELECTOR_TAPS), (blocks, shaped, index, energy), strict=True)
        )

    def _added(self, blocks: Bits, index: Integers) -> Bits:
        """Each block's candidate with this index."""
        return blocks ^ (bits_of(index, self._code.k) @ self._code.generator & 1).astype(np.uint8)

    def _searched(self, items: TapValues) -> _Searched:
        blocks = items["selector_in"].astype(np.uint8)
        self.clock.seconds += len(blocks) * (2e-4 + 2 * _SECONDS_PER_CANDIDATE * 2**self._code.k)
        return _Searched(blocks, np.array(list(map(self._search.energies, bits_to_words(blocks)))))

    def _energies(self, items: TapValues) -> Iterator[Integers]:
        """The energies of each block's candidates, for as many blocks as time allows."""
        for row in range(len(items["selector_in"])):
            if self.clock.is_up:
                break
            yield self._searched(rows_of(items, [row])).energies[0]

    def _choosing(self, key: Callable[[Integers], Integers], searched: _Searched) -> TapValues:
        """A selector that takes the candidate with the least key."""
        index = key(searched.energies).argmin(axis=1)
        energy = searched.energies[range(len(index)), index]
        return dict(
            zip(SELECTOR_TAPS, (self._added(searched.blocks, index), index, energy), strict=True)
        )

    def _comparisons(self) -> Group:
        k = self._code.k
        keys: dict[Fault, Callable[[Integers], Integers]] = {}
        for bit in range(k):
            fault = Fault(
                "a tie goes to the higher index where two indices first differ in bit {}", bit
            )
            keys[fault] = partial(
                lambda order, e: e.astype(np.int64) << k | order, np.arange(1 << k) ^ 1 << bit
            )
        for bit in range(self._search.energy_bits):
            fault = Fault("the comparison ignores bit {} of the energy", bit)
            keys[fault] = partial(np.bitwise_and, ~(1 << bit))
        cores = {fault: partial(self._choosing, key) for fault, key in keys.items()}
        return Simulated(cores, self._searched, self.clock, _SECONDS_PER_CANDIDATE * 2**k)

    def _misreading(self, bit: int, value: int, blocks: Bits) -> TapValues:
        read = blocks.copy()
        read[:, bit] = value
        found = self._selected(read)
        return found | {"selector_out": self._added(blocks, found["selector_index"].astype(int))}

    def _misread_bits(self) -> Group:
        seconds = 1e-6 + _SECONDS_PER_CANDIDATE / 4 * 2**self._code.k
        bits = self.sampled(range(self._code.n), min(_MOST_BITS, int(0.01 / seconds)), each=2)
        cores = {
            Fault(f"the search reads bit {{}} of the block as {value}", bit): partial(
                self._misreading, bit, value
            )
            for value in (0, 1)
            for bit in bits
        }
        return Simulated(
            cores, lambda items: items["selector_in"].astype(np.uint8), self.clock, seconds
        )

    @cached_property
    def _indices(self) -> Integers:
        most = _MOST_CANDIDATES if self._code.k <= directed.EVERY_INDEX_BITS else 64
        return np.array(self.sampled(range(1 << self._code.k), most))

    @cached_property
    def _lost_candidates(self) -> Group:
        faults = [Fault("candidate {} never wins", index) for index in self._indices.tolist()]
        return Conditional(
            faults, SELECTOR_TAPS[:2], lambda items: np.isin(self._indices, items["selector_index"])
        )

    @cached_property
    def _comparators(self) -> Integers:
        """The comparators of a tree over all candidates, each as the first index of its higher side."""
        return self._indices[self._indices > 0]

    def _tied_comparators(self, items: TapValues) -> Flags:
        met = []
        for energies in self._energies(items):
            winner, *tied = np.flatnonzero(energies == energies.min()).tolist()
            tops = ((other, (winner ^ other).bit_length() - 1) for other in tied)
            met += [other >> top << top for other, top in tops]
        return np.isin(self._comparators, met)

    @cached_property
    def _wrong_ties(self) -> Group:
        text = "a tie goes to the higher side in the one comparison whose higher side starts at {}"
        faults = [Fault(text, index) for index in self._comparators.tolist()]
        return Conditional(faults, SELECTOR_TAPS[:2], self._tied_comparators)

    @cached_property
    def _lanes(self) -> LaneFaults:
        return LaneFaults(self._search, self._energies)

    def make_groups(self) -> list[Group]:
        code, search = self._code, self._search
        groups = [
            stuck_bits(
                "the shaped block", code.n, lambda items: items["selector_out"], "selector_out"
            ),
            self._lost_candidates,
            self._misread_bits(),
            self._comparisons(),
            self._lanes,
        ]
        if self._in_transmitter:
            return groups
        for name, width in ("index", code.k), ("energy", search.energy_bits):
            tap = f"selector_{name}"
            words = partial(lambda tap, width, items: bits_of(items[tap], width), tap, width)
            groups.append(stuck_bits(f"the {name}", width, words, tap))
        return [*groups, self._wrong_ties]

    def _moved(self, kind: str, group: Group, blocks: Bits, wanted: Integers) -> Search:
        """A block for each fault of the group, moved in its coset so that the index `wanted` wins."""
        moved = self._added(blocks, self._selected(blocks)["selector_index"].astype(int) ^ wanted)
        exposes = np.zeros((len(moved), len(self.faults)), bool)
        exposes[:, self.spans[group]] = np.eye(len(moved), dtype=bool)
        return Search(kind, exposes, lambda row: self._selected(moved[[row]]), is_narrow=True)

    def _tie_searches(self, source: BitSource) -> Iterator[Search]:
        by_top_bit: dict[int, Bits] = {}
        for block in directed.tied_blocks(self._search, source):
            energies = self._search.energies(bits_to_words(block[None])[0])
            winner, *tied = np.flatnonzero(energies == energies.min()).tolist()
            if len(tied) == 1:
                by_top_bit.setdefault((winner ^ tied[0]).bit_length() - 1, block)
        if by_top_bit:
            lowest = self._comparators & -self._comparators
            spare = next(iter(by_top_bit.values()))
            blocks = [by_top_bit.get(each.bit_length() - 1, spare) for each in lowest.tolist()]
            yield self._moved(
                "ties", self._wrong_ties, np.array(blocks), self._comparators ^ lowest
            )

    def _high_energy_blocks(self, source: BitSource) -> Bits:
        """Random blocks, changed a few bits at a time to raise the energy of their winner."""
        n, count = self._code.n, int(np.clip(_CLIMB_CANDIDATES >> self._code.k, 8, 1024))
        blocks = source.bits(count, n)
        for _ in range(_CLIMB_ROUNDS):
            best = blocks[np.argsort(-self._selected(blocks)["selector_energy"], kind="stable")[:4]]
            flips = np.bitwise_and.reduce(source.bits(5 * count, n).reshape(5, count, n))
            blocks = np.concatenate([best, np.resize(best, (count, n)) ^ flips])
        return blocks[:4]

    def aimed_messages(self, missed: Flags, source: BitSource) -> Iterator[tuple[str, Bits]]:
        shaper = require_coset(self.scheme.shaper)
        blocks = self._lanes.blocks(missed[self.spans[self._lanes]], source)
        yield "lanes", shaper.messages_holding(blocks, source)

    def searches(self, missed: Flags, view: View, seed: int) -> Iterator[Search]:
        source, n = BitSource(seed, aimed=True), self._code.n
        if missed[self.spans[self._wrong_ties]].any():
            yield from self._tie_searches(source)
        if missed[self.spans[self._lost_candidates]].any():
            yield self._moved(
                "indices", self._lost_candidates, source.bits(len(self._indices), n), self._indices
            )
        probes = directed.probe_blocks(self._search, source)
        blocks = np.concatenate(
            [self._high_energy_blocks(source), probes, source.bits(_RANDOM_BLOCKS, n)]
        )
        yield self.tried("blocks", self._selected(blocks), missed, view)
        if len(blocks := self._lanes.blocks(missed[self.spans[self._lanes]], source)):
            yield self.tried("lanes", self._selected(blocks), missed, view)
