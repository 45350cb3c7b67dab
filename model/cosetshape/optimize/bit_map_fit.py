"""Fitting the bit map: EXIT analysis proposes maps, and simulation picks one and confirms it."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import islice

from cosetshape.measure.curves import Decibels
from cosetshape.measure.point import FerPoint
from cosetshape.measure.race import FEWEST_ERRORS, race
from cosetshape.measure.thresholds import ThresholdSearch
from cosetshape.measure.workers import Workers
from cosetshape.optimize.column_ranking import ColumnSearch, Optimum, Planes
from cosetshape.randomness.streams import MAX_SEED
from cosetshape.scheme.scheme import Scheme
from cosetshape.support.errors import InputError

# Flooding iterations. The map with the lowest threshold may converge too slowly to be the best.
_ITERATIONS = (15, 30, 80)
_STARTS_A_CANDIDATE = 0.5
_REACH_DB = 10


@dataclass(frozen=True)
class Entrant:
    """A candidate bit map. `point` is its count in the last round of `race` that it took part in."""

    scheme: Scheme
    optimum: Optimum
    point: FerPoint


@dataclass(frozen=True)
class Fit:
    """The result of a fit. `entrants` has the winner first. Both SNRs use a seed unseen in `race`."""

    given: Scheme
    entrants: list[Entrant]
    given_snr: Decibels
    winner_snr: Decibels

    @property
    def gain(self) -> Decibels:
        return self.given_snr - self.winner_snr

    @property
    def pick(self) -> Scheme:
        return self.entrants[0].scheme if self.gain.value > self.gain.margin else self.given


def propose(scheme: Scheme, count: int, seed: int) -> list[Entrant]:
    """Distinct optima: the best for each number of iterations, then the second best, and so on."""
    search = ColumnSearch(scheme, seed)
    starts = list(islice(search.starts(), max(round(count * _STARTS_A_CANDIDATE), 1)))
    ranked = [
        sorted(
            dict.fromkeys(search.descend(start, iterations) for start in starts),
            key=lambda optimum: optimum.threshold_db,
        )
        for iterations in _ITERATIONS
    ]
    distinct: dict[Planes, Optimum] = {}
    for rank in range(len(starts)):
        for optima in ranked:
            for optimum in optima[rank : rank + 1]:
                distinct.setdefault(optimum.planes, optimum)
    links = ((search.scheme_with(planes), each) for planes, each in distinct.items())
    entrants = (Entrant(link, each, FerPoint.unmeasured(link, 0, seed)) for link, each in links)
    if fair := list(islice((each for each in entrants if each.scheme.k == scheme.k), count)):
        return fair
    raise InputError(
        f"maps of block columns change the {scheme.k} message bits of {scheme.name}; "
        "allowed: a scheme that starts from modulation.bit_map = planes, or from columns"
    )


def fit_bit_map(
    scheme: Scheme,
    fer: float,
    errors: int,
    candidates: int,
    seed: int,
    workers: Workers,
    announce: Callable[[str], None],
) -> Fit:
    def meter(stage: str, own_seed: int) -> ThresholdSearch:
        return ThresholdSearch(workers, own_seed, lambda at: announce(f"{stage}, {at.snr_db:g} dB"))

    def threshold(search: ThresholdSearch, link: Scheme, wanted: int, near_db: float) -> Decibels:
        if found := search.threshold(link, fer, wanted, near_db, _REACH_DB):
            return found
        raise InputError(
            f"{scheme.name} does not reach FER {fer:g} within {_REACH_DB} dB of {near_db:g} dB; "
            "allowed: a higher FER, or formats without that floor"
        )

    announce("EXIT analysis")
    entrants = propose(scheme, candidates, seed)
    racing, judging = meter("racing", MAX_SEED - seed), meter("confirming", seed)
    snr_db = threshold(racing, entrants[0].scheme, FEWEST_ERRORS, scheme.design_snr_db - 1).value
    ranking = race([each.scheme for each in entrants], racing, round(snr_db, 2), fer, errors)
    entrants = [replace(entrants[number], point=point) for number, point in ranking]
    given, winner = (threshold(judging, s, errors, snr_db) for s in (scheme, entrants[0].scheme))
    return Fit(scheme, entrants, given, winner)
