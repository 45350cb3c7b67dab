"""The faults of a selector that searches a trellis."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from cosetshape.randomness.streams import BitSource
from cosetshape.scheme.scheme import Scheme
from cosetshape.shaping.trellis import directed, reference
from cosetshape.shaping.trellis.reference import to_bits, to_words
from cosetshape.shaping.trellis.shaper import require_trellis
from cosetshape.shaping.trellis.viterbi import Trellis
from cosetshape.support.arrays import Flags, Integers
from cosetshape.vectors.faults.fault_list import Fault, FaultList, Group, Search, View
from cosetshape.vectors.faults.groups import Simulated, stuck_bits
from cosetshape.vectors.faults.selector import SELECTOR_TAPS
from cosetshape.vectors.taps import TapValues

_SECONDS_PER_STEP, _STATE_STEPS = 1e-5, 16_000


@dataclass(frozen=True)
class _FaultyMetrics(Trellis):
    raised: int | None = None
    """The word of amplitude bits whose metric is one too high."""
    lost_bits: int = 0

    @cached_property
    def symbol_metrics(self) -> Integers:
        return (self.pam.energies >> 3) + (np.arange(len(self.pam.energies)) == self.raised)

    @property
    def metric_bits(self) -> int:
        return super().metric_bits - self.lost_bits


class _Searched(NamedTuple):
    """(frames, sections) input words, and their fault-free `leads` = even − odd branch's path metric."""

    sections: Integers
    leads: Integers


Core = Callable[[_Searched], TapValues]


class TrellisSelectorFaults(FaultList):
    """A trellis selector's faults. Its items are frames of sections."""

    outputs, are_probes, room = SELECTOR_TAPS[:2], True, 64

    def __init__(self, scheme: Scheme, in_transmitter: bool = False) -> None:
        super().__init__(scheme)
        self._trellis, self._count = require_trellis(scheme.shaper).trellis, scheme.blocks
        self._code = self._trellis.code

    def items_in(self, taps: TapValues) -> TapValues:
        sizes = dict.fromkeys(["selector_in", "selector_out"], (self._code.section_bits,))
        return {
            tap: taps[tap].reshape(-1, self._count, *sizes.get(tap, ()))
            for tap in ("selector_in", *SELECTOR_TAPS)
        }

    def _outputs(self, sections: Integers, index: Integers) -> TapValues:
        shaped = reference.add_generators(self._code, sections, index)
        return {
            "selector_in": to_bits(sections, self._code.section_bits),
            "selector_out": to_bits(shaped, self._code.section_bits),
            "selector_index": index,
            "selector_energy": self._trellis.energy(shaped),
        }

    def _traced(self, sections: Integers, decisions: Flags) -> TapValues:
        states = reference.trace_back(self._code, decisions)[:, : self._count]
        return self._outputs(sections, states >> self._code.memory - 1)

    def _searched(self, items: TapValues) -> _Searched:
        sections = to_words(items["selector_in"].astype(np.uint8), self._code.section_bits)[..., 0]
        return _Searched(sections, reference.add_compare_select(self._trellis, sections).leads)

    def _deciding(
        self, steps: slice, states: int | slice, least_lead: float, searched: _Searched
    ) -> TapValues:
        """The outputs if, in these steps and states, the odd branch survives at lead ≥ `least_lead`."""
        decisions = searched.leads > 0
        decisions[:, steps, states] = searched.leads[:, steps, states] >= least_lead
        return self._traced(searched.sections, decisions)

    def _in_windows(self, depth: int, searched: _Searched) -> TapValues:
        """Each run of `depth` sections is traced back from state 0, `depth` sections later."""
        decisions, parts = searched.leads > 0, []
        for first in range(0, self._count, depth):
            parts.append(
                reference.trace_back(self._code, decisions[:, first : first + 2 * depth])[:, :depth]
            )
        return self._outputs(
            searched.sections, np.hstack(parts)[:, : self._count] >> self._code.memory - 1
        )

    def _searching(self, trellis: Trellis, cleared: int, searched: _Searched) -> TapValues:
        search = reference.add_compare_select(trellis, searched.sections & ~cleared)
        return self._traced(searched.sections, search.decisions)

    def _decision_faults(self) -> dict[Fault, Core]:
        code, count, cores = self._code, self._count, dict[Fault, Core]()
        within = slice(code.memory, count)
        for state in self.sampled(range(code.states), max(_STATE_STEPS // count, 2), each=3):
            for text, least_lead in (
                ("a tie into state {} goes to the odd branch", 0),
                ("state {} always keeps its even branch", np.inf),
                ("state {} always keeps its odd branch", -np.inf),
            ):
                cores[Fault(text, state)] = partial(self._deciding, within, state, least_lead)
        for step in range(code.memory):
            fault = Fault("a tie in closing step {} goes to the odd branch", step)
            cores[fault] = partial(
                self._deciding, slice(count + step, count + step + 1), slice(None), 0
            )
        closing = partial(self._deciding, slice(count, None), slice(None), np.inf)
        cores[Fault("the search must end in state 0")] = closing
        for depth in (code.memory << power for power in range(1, 4)):
            if 2 * depth < count:
                cores[Fault("the traceback looks only {} sections ahead", depth)] = partial(
                    self._in_windows, depth
                )
        return cores

    def _metric_faults(self) -> dict[Fault, Core]:
        code, pam, cores = self._code, self._trellis.pam, dict[Fault, Core]()
        for word in self.sampled(range(len(pam.energies)), 8):
            fault = Fault("the metric of the amplitude with label {} is one too high", word)
            cores[fault] = partial(self._searching, _FaultyMetrics(code, pam, raised=word), 0)
        for bits in 1, 2:
            fault = Fault("the path metrics lack {} of their bits", bits)
            cores[fault] = partial(self._searching, _FaultyMetrics(code, pam, lost_bits=bits), 0)
        for bit in range(code.section_bits):
            fault = Fault("the search reads bit {} of each section as 0", bit)
            cores[fault] = partial(self._searching, self._trellis, 1 << bit)
        return cores

    def make_groups(self) -> list[Group]:
        bits, seconds = self._code.section_bits, _SECONDS_PER_STEP * self._count
        return [
            stuck_bits(
                "the shaped section", bits, lambda items: items["selector_out"], "selector_out"
            ),
            Simulated(self._decision_faults(), self._searched, self.clock, seconds / 8),
            Simulated(self._metric_faults(), self._searched, self.clock, seconds),
        ]

    def searches(self, missed: Flags, view: View, seed: int) -> Iterator[Search]:
        source, trellis, count = BitSource(seed, aimed=True), self._trellis, self._count
        for find in directed.probe_frames, directed.extreme_frames, directed.tied_frames:
            if not self.clock.is_up:
                sections = find(trellis, count, source)
                items = self._outputs(sections, reference.select_sections(trellis, sections)[0])
                yield self.tried("sections", items, missed, view)
