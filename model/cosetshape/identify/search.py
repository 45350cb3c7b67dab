"""The search: hill climbing from the best guesses, alternating with sweeps of the likeliest candidates.

On a frame that converges early, similar decoders give similar outputs, so lowering the distance leads
to the right one. A frame that does not converge gives no such gradient, but only the right decoder
fits it.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain

import numpy as np

from cosetshape.decoding.ensemble.candidates import Candidates, hashes
from cosetshape.decoding.ensemble.lanes import LANES
from cosetshape.identify.evidence.probes import Probe
from cosetshape.identify.learning.learners import Steps, is_plain, learners
from cosetshape.identify.space import Space, in_chunks
from cosetshape.identify.trials.runner import Runner
from cosetshape.identify.trials.scores import Scores
from cosetshape.support.arrays import Flags, Reals

_FINALISTS, _TIED_FINALISTS = 6, 48
_CHUNK, _ROUGH_PROBES = 4096, 4
_WEIGHT_OF_STOP = 0.3
_SPARE_ITERATIONS = 4
_DELAY_OF_THOROUGH = 0.1


@dataclass(frozen=True, eq=False)
class Trial:
    """A candidate and its score, which is 0 for an exact fit.

    `by_stop` has the scores by (stop rule, limit − 1). `order` has the most informative probes first,
    and `nearest` the iteration after which the candidate is closest to each.
    """

    candidate: Candidates
    score: float
    by_stop: Reals
    order: list[Probe]
    nearest: list[int]

    @property
    def quick_order(self) -> list[Probe]:
        """`order` with shorter runs: the real decoder seldom ran much longer than a similar one."""
        return [
            replace(probe, horizon=min(probe.horizon, 2 * nearest + _SPARE_ITERATIONS))
            if probe.iterations is None
            else probe
            for probe, nearest in zip(self.order, self.nearest, strict=True)
        ]


@dataclass
class _Stream:
    """A source of candidates to screen, and the work spent on it so far, divided by its `weight`."""

    chunks: Iterator[Candidates]
    quick: bool
    work: float = 0
    weight: float = 1


class Search:
    """Scores candidates on the `active` probes, and adds one of the `others` when it refutes a fit.

    `stops` says which stop rules and iteration limits are allowed. Its last limit stands for any
    higher one.
    """

    def __init__(
        self,
        runner: Runner,
        space: Space,
        active: Sequence[Probe],
        others: Sequence[Probe],
        stops: Flags,
    ) -> None:
        self._runner, self._space, self._others = runner, space, others
        self._active, self._limits = list(active), np.arange(1, stops.shape[1] + 1)
        # If only some frames have an iteration count, score those under their own largest count.
        counts = [probe.iterations for probe in others if probe.iterations is not None]
        is_mixed = 0 < len(counts) < len(others)
        self._longest_count = max(*counts, 1) if is_mixed else len(self._limits) - 1
        self._stop_penalty = np.where(stops, 0, np.inf)
        self._chunk = runner.scaled_down(_CHUNK, 8 * LANES)
        self._climbed: set[object] = set()
        self._deadline = 0.0
        self._best: Trial | None = None
        self._plain: Trial | None = None

    def _best_of(self, candidates: Candidates) -> Trial:
        """The best of a few candidates, each scored on all active probes."""
        scores = [Scores.of(self._runner, candidates, probe) for probe in self._active]
        by_stop = sum((each.by_limit(self._limits) for each in scores), self._stop_penalty)
        for_screening = np.array(
            [each.for_screening(self._longest_count).min(axis=1) for each in scores]
        )
        totals = for_screening.sum(axis=0) + _WEIGHT_OF_STOP * by_stop.min(axis=(1, 2))
        best = int(totals.argmin())
        nearest = np.array([each.by_end[best].argmin() for each in scores])
        ranks = np.lexsort((nearest, for_screening[:, best] == 0))
        order, score = [self._active[at] for at in ranks], float(totals[best])
        return Trial(candidates[[best]], score, by_stop[best], order, nearest[ranks].tolist())

    def _rough_scores(self, candidates: Candidates) -> Reals:
        """Each candidate's score on the few most informative probes."""
        assert self._best is not None
        probes = (self._plain or self._best).quick_order[:_ROUGH_PROBES]
        scores = (Scores.of(self._runner, candidates, probe, True) for probe in probes)
        return np.sum(
            [each.for_screening(self._longest_count).min(axis=1) for each in scores], axis=0
        )

    def _screen(self, candidates: Candidates, guide: Trial | None, quick: bool) -> Trial:
        """The best of many candidates. Each probe in turn drops up to three quarters of them."""
        probes = self._active if guide is None else guide.quick_order if quick else guide.order
        scores = np.zeros((len(candidates), 1))
        for probe in probes:
            if len(candidates) <= _FINALISTS:
                break
            found = Scores.of(self._runner, candidates, probe, quick)
            scores = scores + found.for_screening(self._longest_count)
            totals = scores.min(axis=1)
            count = max(len(totals) // 4, _FINALISTS, np.count_nonzero(totals == 0))
            kept = np.argsort(totals, kind="stable")[:count]
            candidates, scores = candidates[kept], scores[kept]
        return self._best_of(candidates[:_TIED_FINALISTS])

    def _refuting_probe(self, trial: Trial) -> Probe | None:
        """The first other probe after which no stop rule and limit fit, or None."""
        by_stop = trial.by_stop
        for probe in self._others:
            if probe not in self._active:
                scores = Scores.of(self._runner, trial.candidate, probe)
                by_stop = by_stop + scores.by_limit(self._limits)[0]
                if by_stop.min() > 0:
                    return probe
        trial.by_stop[:] = by_stop
        return None

    def _confirm(self, trial: Trial) -> Trial:
        """Test an exact fit on the other probes, and keep the trial if it is the best so far."""
        while trial.score == 0 and (probe := self._refuting_probe(trial)):
            self._active.append(probe)
            self._climbed.clear()
            self._best = self._best and self._best_of(self._best.candidate)
            trial = self._best_of(trial.candidate)
        if self._best is None or trial.score < self._best.score:
            self._best = trial
        if is_plain(trial.candidate) and (not self._plain or trial.score < self._plain.score):
            self._plain = trial
        return trial

    @property
    def _ended(self) -> bool:
        return bool(self._best and (self._best.score == 0 or self._runner.work > self._deadline))

    def _climb(self, trial: Trial, steps: Steps) -> Trial:
        trial = self._confirm(trial)
        while not self._ended and (key := (steps, *hashes(trial.candidate))) not in self._climbed:
            self._climbed.add(key)
            step = self._screen(steps(trial.candidate), trial, True)
            if step.score >= trial.score:
                break
            trial = self._confirm(step)
        return trial

    def _climb_in_turn(self, trial: Trial, *kinds: Steps) -> None:
        """Climb by each kind of step in turn, until a whole round gains nothing."""
        score = np.inf
        while trial.score < score and not self._ended:
            score = trial.score
            for steps in kinds:
                trial = self._climb(trial, steps)

    def _chunks(self, parts: Iterable[Candidates]) -> Iterator[Candidates]:
        return in_chunks(parts, self._chunk // 8, self._chunk)

    def _near(self, centre: Candidates) -> Iterator[Candidates]:
        for part in self._space.rare_steps(centre):
            yield from in_chunks([part], self._chunk, self._chunk)
        yield from self._chunks(self._space.nearest_first(centre))

    def _sweep(self, seeds: Candidates) -> Iterator[Candidates]:
        yield from self._chunks(
            chain([self._space.with_each_rule(seeds)], self._space.likeliest_first())
        )

    @staticmethod
    def _centre(trial: Trial | None, seeds: Candidates) -> Candidates:
        return trial.candidate if trial else seeds[:1]

    def climb(self, starts: Candidates, work: float, *kinds: Steps) -> Trial:
        """The best that these kinds of step reach from the best of `starts`, within `work`."""
        self._deadline = self._runner.work + work
        self._climb_in_turn(self._confirm(self._screen(starts, None, False)), *kinds)
        assert self._best is not None
        return self._best

    @property
    def plainest(self) -> Trial | None:
        """The best so far that `is_plain`."""
        return self._plain

    def run(self, seeds: Candidates, work: float) -> Trial:
        """The first exact fit, or the nearest when the budget `work` is spent."""
        runner, space, self._deadline = self._runner, self._space, self._runner.work + work
        self._climb(self._screen(seeds, None, False), space.steps)
        centre, latest = None, self._deadline + work
        streams = {"near": _Stream(iter(()), True), "quick": _Stream(self._sweep(seeds), True)}
        for name, learner in (learning := learners(runner, space, self._rough_scores)).items():
            starts = learner.starts(
                lambda: self._centre(self._best, seeds), lambda: self._centre(self._plain, seeds)
            )
            streams[name] = _Stream(filter(len, starts), True, work * learner.delay, learner.weight)
        if any(probe.iterations is None and not probe.truncated for probe in self._active):
            streams["thorough"] = _Stream(self._sweep(seeds), False, work * _DELAY_OF_THOROUGH)
        while (best := self._best) and not self._ended and (streams or best is not centre):
            if best is not centre:
                centre, spent = best, min((each.work for each in streams.values()), default=0)
                streams["near"] = _Stream(self._near(best.candidate), True, spent)
            name, stream = min(streams.items(), key=lambda item: item[1].work)
            start = runner.work
            if (chunk := next(stream.chunks, None)) is None:
                del streams[name]
            else:
                trial = self._screen(chunk, best, stream.quick)
                if name in learning:
                    self._climb_in_turn(trial, *learning[name].steps, space.steps)
                    # Learning has a budget of its own, so that it takes nothing from the sweeps.
                    self._deadline = min(self._deadline + runner.work - start, latest)
                else:
                    self._climb(trial, space.steps)
            stream.work += (runner.work - start) / stream.weight
        assert self._best is not None
        return self._best
