"""A trellis code on a PAM: its metrics, and the fast search for the least-energy coset member."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cosetshape.modem.pam import Pam
from cosetshape.shaping.trellis.code import TrellisCode
from cosetshape.shaping.trellis.kernels import MetricPlan, search_trellis
from cosetshape.simd.compile import elements_of, mask_type, vector_memory
from cosetshape.simd.slices import WORD, Slices
from cosetshape.support.arrays import Integers, frozen


@dataclass(frozen=True)
class Trellis:
    """Bit s·P + p of a section is plane p of its symbol s, for P amplitude planes."""

    code: TrellisCode
    pam: Pam

    @property
    def symbols(self) -> int:
        """PAM symbols a section."""
        return self.code.section_bits // self.pam.amplitude_planes

    def amplitude_words(self, sections: Integers) -> Integers:
        """The symbols of each section, along a new last axis."""
        shifts = self.pam.amplitude_planes * np.arange(self.symbols)
        return sections[..., None] >> shifts & len(self.pam.energies) - 1

    def energy(self, sections: Integers) -> Integers:
        return self.pam.energies[self.amplitude_words(sections)].sum(axis=-1)

    @property
    def energy_bits(self) -> int:
        return int(self.symbols * self.pam.energies.max()).bit_length()

    @property
    def least_energy_section(self) -> int:
        word, planes = int(self.pam.energies.argmin()), self.pam.amplitude_planes
        return sum(word << symbol * planes for symbol in range(self.symbols))

    @cached_property
    def symbol_metrics(self) -> Integers:
        """(a² − 1)/8 for each word of amplitude bits: an odd square is 1 more than a multiple of 8."""
        return frozen(self.pam.energies >> 3)

    @cached_property
    def section_metrics(self) -> Integers:
        words = self.amplitude_words(np.arange(1 << self.code.section_bits))
        return frozen(self.symbol_metrics[words].sum(axis=-1).astype(np.int32))

    @cached_property
    def max_metric_difference(self) -> int:
        """A bound on the difference of any two compared path metrics.

        Flipping one shaping bit swaps the two sets of paths, and changes a metric by at most this.
        """
        metrics, words = self.symbol_metrics, np.arange(len(self.symbol_metrics))
        change = abs(metrics[words[:, None] ^ words] - metrics).max(axis=1)
        return int(change[self.amplitude_words(np.array(self.code.generators))].sum())

    @property
    def metric_bits(self) -> int:
        return self.max_metric_difference.bit_length() + 1

    @property
    def _metric_dtype(self) -> type:
        """The narrowest type that holds both a metric difference and one branch metric."""
        most = max(self.max_metric_difference, self.symbols * self.symbol_metrics.max())
        return np.int8 if most <= np.iinfo(np.int8).max else np.int16

    @cached_property
    def plan(self) -> MetricPlan:
        """A balanced adder tree over a section's symbols, in which branches share equal partial sums."""
        amplitudes, flips = len(self.symbol_metrics), self.amplitude_words(self.code.labels)
        level = [flips[:, symbol] + symbol * amplitudes for symbol in range(self.symbols)]
        rows, addends = self.symbols * amplitudes, [np.empty((0, 2), np.int64)]
        while len(level) > 1:
            sums = []
            for left, right in zip(level[::2], level[1::2], strict=False):
                pairs, which = np.unique(left * rows + right, return_inverse=True)
                addends.append(np.stack(np.divmod(pairs, rows), axis=1))
                sums.append(rows + which)
                rows += len(pairs)
            level = sums + level[2 * len(sums) :]
        return MetricPlan(
            self.symbol_metrics,
            self.pam.amplitude_planes,
            self.symbols,
            np.concatenate(addends),
            (level[0] * elements_of(self._metric_dtype)).astype(np.uint32),
        )

    def search(self, sections: Slices) -> tuple[Slices, Integers]:
        """Search bit-sliced frames. Return their bit-sliced shaping bits, and each frame's energy."""
        code, plan, words = self.code, self.plan, sections.shape[1]
        count = len(sections) // code.section_bits
        index = np.zeros((count + code.memory, words), np.uint64)
        total, dtype = np.empty(words * WORD, np.int32), self._metric_dtype
        mask = mask_type(dtype)
        search_trellis(
            plan,
            np.ascontiguousarray(sections).view(mask),
            code.memory,
            vector_memory(self.symbols * len(plan.symbol_metrics) + len(plan.addends), dtype),
            vector_memory(2 * code.states, dtype),
            np.empty(len(index) * code.states, mask),
            index.view(mask),
            total,
        )
        return index[:count], 8 * total.astype(np.int64) + count * self.symbols
