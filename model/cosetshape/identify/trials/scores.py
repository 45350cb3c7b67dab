"""How far candidates are from what a dump says about one frame. Zero means no difference."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cosetshape.decoding.ensemble.candidates import Candidates
from cosetshape.identify.evidence.probes import Probe
from cosetshape.identify.trials.kernel import MESSAGE_DISTANCE, POSTERIOR_DISTANCE
from cosetshape.identify.trials.runner import Runner
from cosetshape.identify.trials.stops import first_stops, passes
from cosetshape.support.arrays import Integers, Reals

_WRONG_STATUS = 0.3
_MOST_ITERATIONS_OFF = 3


def _compressed(distance: Integers) -> Reals:
    """A logarithmic distance, so that a frame that nearly fits outweighs one that has diverged."""
    return np.log1p(distance.astype(np.float32) / 4)


@dataclass(frozen=True)
class Scores:
    probe: Probe
    records: Integers
    wrong_decisions: Integers

    @classmethod
    def of(
        cls, runner: Runner, candidates: Candidates, probe: Probe, quick: bool = False
    ) -> "Scores":
        return cls(probe, *runner.run(candidates, probe, quick))

    @cached_property
    def by_end(self) -> Reals:
        """(candidates, horizon + 2): the score for stopping after each iteration, or past the horizon."""
        probe, records = self.probe, self.records
        of_posteriors = _compressed(records[:, :, POSTERIOR_DISTANCE])
        of_result = _compressed(self.wrong_decisions) + (0 if probe.traced else of_posteriors)
        if probe.iterations is None and not probe.truncated:
            return np.column_stack([of_result, of_result[:, -1] + _WRONG_STATUS])
        count = probe.horizon if probe.iterations is None else probe.iterations
        of_layers = _compressed(records[:, :, MESSAGE_DISTANCE]) + of_posteriors * probe.traced
        # The first iterations weigh most: later ones only inherit their differences.
        total = of_result[:, count] + of_layers[:, 1 : count + 1] @ (1 / np.arange(1, count + 1))
        off = np.minimum(abs(np.arange(probe.horizon + 2) - count), _MOST_ITERATIONS_OFF)
        return total[:, None] + _WRONG_STATUS * off * (not probe.truncated)

    def by_limit(self, limits: Integers) -> Reals:
        """(candidates, stop rules, limits): the score under each stop rule and iteration limit."""
        passed, horizon = passes(self.records), self.probe.horizon
        ends = np.minimum(first_stops(passed)[:, :, None], limits)
        scores = np.take_along_axis(self.by_end[:, None], ends, axis=2)
        if self.probe.converged is None:
            return scores
        converged = np.take_along_axis(passed, np.minimum(ends, horizon), axis=2)
        return scores + _WRONG_STATUS * (converged != self.probe.converged)

    def for_screening(self, limit: int) -> Reals:
        """(candidates, stop rules or 1) scores. Without a dumped count, the best iteration is taken."""
        if self.probe.iterations is None:
            return self.by_end.min(axis=1, keepdims=True)
        return self.by_limit(np.array([limit]))[:, :, 0]
