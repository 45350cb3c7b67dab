"""The faults of logic that walks through the table of band-limited ESS, in either direction."""

from collections.abc import Iterator

import numpy as np

from cosetshape.randomness.streams import BitSource
from cosetshape.scheme.scheme import Scheme
from cosetshape.shaping.ess.shaper import require_band
from cosetshape.shaping.matching.matcher import energy_level
from cosetshape.support.arrays import Flags, Integers, words_to_bits
from cosetshape.vectors.faults.fault_list import Fault, Group, Search, View
from cosetshape.vectors.faults.frames import FrameFaults
from cosetshape.vectors.faults.groups import Conditional, crossed_bits, stuck_bits
from cosetshape.vectors.taps import TapValues

_MOST_WORDS, _SECONDS_PER_STEP = 8192, 1e-5


class TableFaults(FrameFaults):
    """A wrong word of the table shows in any block that passes over it. `outputs` is where."""

    room = 256

    def __init__(self, scheme: Scheme, sigma: float) -> None:
        super().__init__(scheme, sigma)
        self._shaper = require_band(scheme.shaper, "the faults of its table")
        self._sphere = sphere = self._shaper.matcher
        self._levels = np.array(list(map(energy_level, range(sphere.amplitudes))))
        self._tops, offsets = np.array(sphere.largest_budgets), np.arange(sphere.kept_levels)
        is_counted = np.array([list(map(bool, row[-2::-1])) for row in sphere.counts])
        self._is_counted = is_counted[
            self._tops[:, None] - offsets, np.arange(sphere.length)[:, None]
        ]
        self._words = np.array(self.sampled(np.flatnonzero(self._is_counted).tolist(), _MOST_WORDS))

    def _amplitudes(self, items: TapValues) -> Integers:
        """Their numbers, as (blocks, length)."""
        return np.asarray(items["matcher_amplitudes"].reshape(-1, self._sphere.length) // 2, int)

    def _passed(self, amplitudes: Integers) -> Flags:
        """The words of the table that these blocks pass over, as (length, band)."""
        sphere, levels = self._sphere, self._levels[amplitudes]
        budgets = sphere.levels - 1 - (levels.cumsum(axis=1) - levels)
        offsets = (self._tops - budgets)[..., None] + self._levels
        passes = (np.arange(sphere.amplitudes) < amplitudes[..., None]) & (budgets >= levels)[
            ..., None
        ]
        passes &= (offsets >= 0) & (offsets < sphere.kept_levels)
        passed = np.zeros_like(self._is_counted)
        passed[passes.nonzero()[1], offsets[passes]] = True
        return passed

    def make_groups(self) -> list[Group]:
        def met(items: TapValues) -> Flags:
            return self._passed(self._amplitudes(items)).ravel()[self._words]

        faults = [
            Fault("word {} of the ESS table is too high", word) for word in self._words.tolist()
        ]
        return [Conditional(faults, self.outputs, met)]

    def _richest_word(self, wanted: Flags) -> tuple[int, list[int]]:
        """The word of the code that passes over most of the wanted words of the table, and how many."""
        sphere, levels = self._sphere, self._levels
        self.clock.seconds += _SECONDS_PER_STEP * sphere.length

        def worth(symbol: int, budgets: Integers, after: Integers) -> Integers:
            """By budget and amplitude: the wanted words from here on, or a negative number."""
            offsets = (self._tops[symbol] - budgets)[:, None] + levels
            inside, at = (offsets >= 0) & (offsets < len(after)), offsets % len(after)
            gains = inside & wanted[symbol, at]
            is_open = inside & self._is_counted[symbol, at]
            return np.where(is_open, gains.cumsum(axis=1) - gains + after[at], -wanted.size - 1)

        best = np.zeros(wanted.shape, int)
        for symbol in range(sphere.length - 1, 0, -1):
            budgets = self._tops[symbol - 1] - np.arange(sphere.kept_levels)
            best[symbol - 1] = worth(symbol, budgets, best[symbol]).max(axis=1)
        # A word of the code follows the code's last word, until it takes a lower amplitude.
        last, budget, turns = sphere.word_of((1 << sphere.bits) - 1), sphere.levels - 1, []
        for symbol, limit in enumerate(last[: sphere.length // 8 + 2]):
            values = worth(symbol, np.array([budget]), best[symbol])[0, :limit].tolist()
            turns += [(value, [*last[:symbol], each]) for each, value in enumerate(values)]
            budget -= levels[limit]
        count, word = max(turns, default=(0, last))
        budget = sphere.levels - 1 - levels[word].sum()
        for symbol in range(len(word), sphere.length):
            word.append(int(worth(symbol, np.array([budget]), best[symbol]).argmax()))
            budget -= levels[word[-1]]
        return count, word

    def searches(self, missed: Flags, view: View, seed: int) -> Iterator[Search]:
        sphere, blocks, indices = self._sphere, self._shaper.blocks, list[int]()
        wanted = np.zeros_like(self._is_counted)
        wanted.flat[self._words[missed[: len(self._words)]]] = True
        while len(indices) < blocks * self.room and not self.clock.is_up:
            count, word = self._richest_word(wanted)
            if count <= 0:
                break
            wanted &= ~self._passed(np.array([word]))
            indices.append(sphere.index_of(word))
        if indices:
            messages = BitSource(seed, aimed=True).bits(-(-len(indices) // blocks), self.scheme.k)
            bits = words_to_bits(indices, sphere.bits)[:, ::-1]
            messages[:, : blocks * sphere.bits] = np.resize(
                bits, (len(messages), blocks * sphere.bits)
            )
            yield self.tried("table", self.noiseless(messages), missed, view)
        yield from super().searches(missed, view, seed)


class ShaperFaults(TableFaults):
    outputs = ("matcher_amplitudes",)

    def make_groups(self) -> list[Group]:
        index = "the index", self._sphere.bits, lambda items: items["matcher_index"]
        return [
            *super().make_groups(),
            *(x(*index, *self.outputs) for x in (stuck_bits, crossed_bits)),
        ]


class TransmitterTableFaults(TableFaults):
    outputs = ("symbols",)


class DeshaperTableFaults(TableFaults):
    outputs = ("decoded",)

    def _amplitudes(self, items: TapValues) -> Integers:
        decisions = self.scheme.arithmetic.decisions(items["posterior"]).astype(np.uint8)
        return self._shaper.amplitudes(decisions).reshape(-1, self._sphere.length)
