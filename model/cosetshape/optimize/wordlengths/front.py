"""The Pareto front of memory against loss for one scheme, and its smallest decoder within a budget."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from cosetshape.measure.curves import Decibels
from cosetshape.measure.floor.estimate import FloorPoint
from cosetshape.measure.floor.limit import FloorLimit
from cosetshape.measure.floor.run import require_estimable
from cosetshape.measure.journal import Journal
from cosetshape.measure.point import FerPoint
from cosetshape.measure.thresholds import ThresholdSearch
from cosetshape.measure.workers import Workers
from cosetshape.optimize.wordlengths.designs import memory_bits, neighbours, structures, with_steps
from cosetshape.randomness.streams import MAX_SEED
from cosetshape.scheme.loading import IDEAL_RECEIVER, with_receiver_settings
from cosetshape.scheme.scheme import Scheme
from cosetshape.support.errors import InputError

_REACH_DB = 1.5
# A design this many times worse in FER than a smaller one cannot be on the front.
_CLEARLY_WORSE = 1.15
_FLOOR_CHECKS = 8


@dataclass(frozen=True)
class Candidate:
    """A decoder design, with its loss to floating-point BP.

    `floor_loss` is the loss at a tenth of the FER. If `floor_checked`, None means that it was too
    large to find. `deep_floor` is the estimate at the SNR of a `FloorLimit`.
    """

    scheme: Scheme
    loss: Decibels
    floor_checked: bool = False
    floor_loss: Decibels | None = None
    deep_floor: FloorPoint | None = None

    @property
    def memory_bits(self) -> int:
        return memory_bits(self.scheme)


@dataclass(frozen=True)
class Study:
    reference_snr: Decibels
    front: list[Candidate]
    rejected: list[Candidate]
    """Candidates within the loss that failed the floor check."""
    pick: Candidate | None


def pareto_front(candidates: Sequence[Candidate]) -> list[Candidate]:
    front: list[Candidate] = []
    for candidate in sorted(candidates, key=lambda each: (each.memory_bits, each.loss.value)):
        if not front or candidate.loss.value < front[-1].loss.value:
            front.append(candidate)
    return front


class FrontSearch:
    """The search. It tunes on one seed and measures on another, so tuning cannot bias the loss."""

    def __init__(
        self,
        scheme: Scheme,
        fer: float,
        max_loss: float,
        errors: int,
        seed: int,
        workers: Workers,
        announce: Callable[[str], None],
        limit: FloorLimit | None,
        journal: Journal,
    ) -> None:
        self._limit, self._seed, self._workers, self._announce = limit, seed, workers, announce
        if limit:
            require_estimable(scheme)
            scheme.sigma(limit.snr_db)
        self._scheme, self._fer, self._max_loss, self._errors = scheme, fer, max_loss, errors
        self._stage = ""

        def announce_point(point: FerPoint) -> None:
            announce(f"{self._stage}, {point.snr_db:g} dB")

        self._tuning = ThresholdSearch(workers, MAX_SEED - seed, announce_point, journal)
        self._judging = ThresholdSearch(workers, seed, announce_point, journal)
        self._ideal = with_receiver_settings(scheme, IDEAL_RECEIVER)

    def run(self) -> Study:
        self._stage = "floating-point reference"
        reference = self._reference(self._fer, self._errors, self._scheme.design_snr_db - 1)
        candidates = []
        for number, scheme in enumerate(shortlist := self._shortlist(reference.value), 1):
            self._stage = f"measuring design {number} of {len(shortlist)}"
            if loss := self._loss(scheme, self._fer, self._errors, reference):
                candidates.append(Candidate(scheme, loss))
        candidates.sort(key=lambda each: (each.memory_bits, each.loss.value))
        rejected: list[Candidate] = []
        within = [each for each in candidates if self._within(each.loss)]
        for candidate in within if self._limit else within[:_FLOOR_CHECKS]:
            checked = self._check_floor(candidate, reference)
            if self._has_no_floor(checked):
                pick = self._narrow_samples(checked, reference)
                return Study(reference, pareto_front(candidates), rejected, pick)
            rejected.append(checked)
        return Study(reference, pareto_front(candidates), rejected, None)

    def _reference(self, fer: float, errors: int, start_db: float) -> Decibels:
        found = self._judging.threshold(self._ideal, fer, errors, start_db, reach_db=10)
        if found is None:
            raise InputError(
                f"floating-point BP does not reach FER {fer:g} within 10 dB of {start_db:g} dB"
            )
        return found

    def _loss(
        self, scheme: Scheme, fer: float, errors: int, reference: Decibels
    ) -> Decibels | None:
        found = self._judging.threshold(scheme, fer, errors, reference.value, _REACH_DB)
        return found and found - reference

    def _within(self, loss: Decibels) -> bool:
        return loss.value + loss.margin <= self._max_loss

    def _shortlist(self, reference_db: float) -> list[Scheme]:
        """Tune each layout at one SNR, and keep those not clearly beaten by a smaller one."""
        snr_db, errors = round(reference_db, 2), max(self._errors // 8, 10)

        def rate(scheme: Scheme) -> float:
            return self._tuning.measure(scheme, snr_db, errors, 2 * errors / self._fer).fer

        ideal, best = rate(self._ideal), math.inf
        shortlist = []
        for number, scheme in enumerate(layouts := structures(self._scheme), 1):
            self._stage = f"tuning layout {number} of {len(layouts)}"
            while True:
                options = list(neighbours(scheme))
                better = min(options, key=rate)
                if rate(better) >= rate(scheme):
                    break
                scheme = better
            if rate(scheme) < best * _CLEARLY_WORSE:
                shortlist.append(scheme)
                if self._limit and (frac := scheme.settings.demapper.llr_frac):
                    # The waterfall prefers a finer step than the floor does.
                    coarser = {"demapper.llr_frac": frac - 1, **scheme.decoder.rule.rescaled(-1)}
                    shortlist.append(with_receiver_settings(scheme, coarser))
            best = min(best, rate(scheme))
            # Once effective bp is as good as floating point, more memory can only lower a floor.
            at_best = scheme.settings.decoder.rule == "bp" and rate(scheme) <= ideal * 1.05
            if at_best and not self._limit:
                break
        return shortlist

    def _check_floor(self, candidate: Candidate, reference: Decibels) -> Candidate:
        self._stage = f"looking for a floor in {candidate.memory_bits} bits"
        fer, errors = self._fer / 10, max(self._errors // 3, 10)
        lower = self._reference(fer, errors, reference.value)
        loss = self._loss(candidate.scheme, fer, errors, lower)
        checked = replace(candidate, floor_checked=True, floor_loss=loss)
        if not self._limit or not self._holds_a_decade_lower(checked):
            return checked
        self._announce(f"estimating the floor of {candidate.memory_bits} bits")
        estimate = self._limit.estimate(candidate.scheme, self._seed, self._workers)
        return replace(checked, deep_floor=estimate)

    def _holds_a_decade_lower(self, candidate: Candidate) -> bool:
        return candidate.floor_loss is not None and candidate.floor_loss.value <= self._max_loss

    def _has_no_floor(self, candidate: Candidate) -> bool:
        if self._limit:
            return candidate.deep_floor is not None and self._limit.is_met(candidate.deep_floor)
        return self._holds_a_decade_lower(candidate)

    def _narrow_samples(self, candidate: Candidate, reference: Decibels) -> Candidate:
        """Take the narrowest sample format with which the design still passes both checks."""
        points = self._scheme.constellation
        whole = points.symbol_bits - points.frac - 1
        given = candidate.scheme.settings.demapper.sample_bits
        # Integer bits cover the constellation and the sign, with or without one more for the noise.
        for bits in range(whole + 1, given):
            for frac in (bits - whole - 1, bits - whole - 2)[: bits - whole]:
                self._stage = f"trying {bits}-bit samples"
                formats = {"demapper.sample_bits": bits} | with_steps(
                    candidate.scheme, sample_frac=frac
                )
                scheme = with_receiver_settings(candidate.scheme, formats)
                loss = self._loss(scheme, self._fer, self._errors, reference)
                if loss and self._within(loss):
                    checked = self._check_floor(Candidate(scheme, loss), reference)
                    if self._has_no_floor(checked):
                        return checked
        return candidate
