"""The cheapest formats whose loss is within the budget in every mode and at every corner.

Only a few cases decide the formats. So the search works on those that have failed a design so far, tests
its result on all the others, and starts again with any that fail it.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

from cosetshape.measure.losses import Case, LossMeter
from cosetshape.optimize.wordlengths.designs import (
    formats_of,
    generous,
    memory_bits,
    narrowings,
    neighbours,
    structures,
)
from cosetshape.scheme.loading import with_receiver_settings
from cosetshape.scheme.scheme import Scheme

_TUNING_SHARE = 0.2
# Tuning does not mend a first guess with this many times too many errors.
_HOPELESS = 12
_LEAST_WEIGHT = 16
_FLOOR_CASES, _NEW_CASES_A_ROUND = 3, 3


class Pick(NamedTuple):
    """`limits` has, for each way to narrow the design, a case that then fails."""

    design: Scheme
    limits: dict[str, Case]
    floor_cases: list[Case]


class WorstCaseSearch:
    """A design is the largest mode with its formats. `announce` gets each stage in words."""

    def __init__(
        self,
        cases: Sequence[Case],
        meter: LossMeter,
        max_loss: float,
        announce: Callable[[str], None],
    ) -> None:
        self._cases, self._meter, self._max_loss, self._announce = cases, meter, max_loss, announce
        self._fer, self._deeper = cases[0].fer, dict[Case, Case]()
        nominal = [case.scheme for case in cases if not case.corner] or [cases[0].scheme]
        self._largest = self.last_tried = generous(max(nominal, key=memory_bits))
        # The constellation's two ends are the likeliest to bind, and the short codes the quickest.
        by_rate = sorted(
            cases, key=lambda case: (round(case.scheme.bits_per_symbol, 1), case.scheme.n)
        )
        top = [case for case in by_rate if not case.corner][-1:]
        self.deciding = list(dict.fromkeys([by_rate[0], *top]))

    def _passes(self, design: Scheme, case: Case) -> bool:
        """A decade lower, where counts are few, only the measured loss must be within the budget."""
        return self._meter.is_within(
            formats_of(design), case, self._max_loss, case.fer == self._fer
        )

    def _failing_case(self, design: Scheme) -> Case | None:
        for case in self.deciding:
            if not self._passes(design, case):
                # It is likely to fail the next design too.
                self.deciding.insert(0, self.deciding.pop(self.deciding.index(case)))
                return case
        return None

    def _worst_ratio(self, design: Scheme, to_beat: float = math.inf) -> float:
        worst, formats = 0.0, formats_of(design)
        for case in (case for case in self.deciding if case.fer == self._fer):
            worst = max(
                worst, self._meter.error_ratio(formats, case, self._max_loss, _TUNING_SHARE)
            )
            if worst >= to_beat:
                break
        return worst

    def _tuned(self, design: Scheme) -> Scheme:
        """Climb in the settings that cost no memory, until the design passes or nothing is better."""
        best = self._worst_ratio(design, _HOPELESS)
        while self._failing_case(design):
            start = design
            for option in neighbours(start):
                if (ratio := self._worst_ratio(option, min(best, _HOPELESS))) < min(
                    best, _HOPELESS
                ):
                    design, best = option, ratio
            if design is start:
                break
        return design

    def _smallest(self, layouts: list[Scheme]) -> Scheme | None:
        """The first layout that passes. Those before it are removed: more cases cannot help them."""
        while layouts:
            self._announce(f"tuning a decoder of {memory_bits(layouts[0])} bits")
            layouts[0] = self.last_tried = self._tuned(layouts[0])
            if not self._failing_case(layouts[0]):
                return layouts[0]
            del layouts[0]
        return None

    def _weight_misfit(self, design: Scheme, way: str) -> Case | None:
        """The case whose weight, without fading, would saturate or have fewer than 16 steps.

        A simulation at one SNR cannot judge that: the wrong weight may happen to suit it.
        """
        if not way.startswith("weights"):
            return None
        is_step = way.endswith("step")
        case = (max if is_step else min)(self._cases, key=self._meter.estimated_sigma)
        sigma = self._meter.estimated_sigma(case)
        demapper = design.demapping.at(sigma, lambda: design.amplitude_probabilities)
        weight, largest = (
            demapper.known({}, ())["weights"],
            2 ** design.demapping.taps()["weights"].width - 1,
        )
        return case if (weight < _LEAST_WEIGHT if is_step else weight == largest) else None

    def _narrowed(self, design: Scheme) -> tuple[Scheme, dict[str, Case]]:
        """Take a bit from each format in turn, until none can spare one."""
        while True:
            start, limits = design, {}
            for name in narrowings(start):
                self._announce(f"trying one bit fewer in {name}")
                if not (changes := narrowings(design).get(name)):
                    continue
                narrower = with_receiver_settings(design, changes)
                if case := self._weight_misfit(narrower, name) or self._failing_case(narrower):
                    limits[name] = case
                else:
                    design = narrower
            if design is start:
                return design, limits

    def _failures(self, design: Scheme, cases: Sequence[Case]) -> list[Case]:
        failures: list[Case] = []
        for number, case in enumerate(cases, 1):
            self._announce(f"testing {memory_bits(design)} bits on case {number} of {len(cases)}")
            if self._meter.reference(case) and not self._passes(design, case):
                failures.append(case)
                if len(failures) == _NEW_CASES_A_ROUND:
                    break
        return failures

    def _floor_cases(self, design: Scheme) -> list[Case]:
        """The nominal cases with the least to spare, at a tenth of the FER."""
        formats, nominal = formats_of(design), [case for case in self._cases if not case.corner]
        nominal.sort(
            key=lambda case: -self._meter.error_ratio(formats, case, self._max_loss, _TUNING_SHARE)
        )
        return [
            self._deeper.setdefault(case, replace(case, fer=case.fer / 10))
            for case in nominal[:_FLOOR_CASES]
        ]

    def run(self) -> Pick | None:
        """None if no design passes. The first of the `deciding` cases then failed the `last_tried`."""
        layouts, order = structures(self._largest), list(self._cases)
        while design := self._smallest(layouts):
            design, limits = self._narrowed(design)
            failures = self._failures(design, order)
            if not failures:
                floor_cases = self._floor_cases(design)
                if not (failures := self._failures(design, floor_cases)):
                    deep = [case for case in self.deciding if case.fer < self._fer]
                    return Pick(design, limits, list(dict.fromkeys(floor_cases + deep)))
            self.deciding = failures + self.deciding
            # The next test goes on from where this one stopped.
            if failures[-1] in order:
                after = order.index(failures[-1]) + 1
                order = order[after:] + order[:after]
        return None
