"""Picking each shaper's best link by simulation, and measuring it on frames that did not pick it."""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction

from cosetshape.measure.curves import Decibels
from cosetshape.measure.race import FEWEST_ERRORS, race
from cosetshape.measure.thresholds import ThresholdSearch
from cosetshape.measure.workers import Workers
from cosetshape.optimize.bit_map_fit import propose
from cosetshape.optimize.design.kinds.kind import Cost, DesignKind
from cosetshape.optimize.design.request import Request, rate_text
from cosetshape.randomness.streams import MAX_SEED
from cosetshape.scheme.scheme import Scheme
from cosetshape.support.errors import InputError

_FINALISTS, _MAPS, _REACH_DB = 3, 2, 20


@dataclass(frozen=True)
class Design:
    """A link, and the SNR at which it has the target FER."""

    scheme: Scheme
    snr_db: Decibels
    shaper: str
    cost: Cost

    @property
    def peak_db(self) -> float:
        """The power of the corner points over the mean power."""
        return 10 * math.log10(self.scheme.constellation.energies.max() / self.scheme.mean_energy)


def _other_maps(scheme: Scheme, seed: int) -> list[Scheme]:
    """There are none where `fit` refuses: the code has no block columns, or they would change the rate."""
    with suppress(InputError):
        return [entrant.scheme for entrant in propose(scheme, _MAPS, seed)]
    return []


def _with_strongest_baseline(found: dict[str, Design]) -> dict[str, Design]:
    """The standard's link is the best unshaped one if the search found none better at its rate."""
    standard, unshaped = found.get("standard"), found["unshaped"]
    if standard and standard.scheme.bits_per_symbol == unshaped.scheme.bits_per_symbol:
        return found | {"unshaped": min(standard, unshaped, key=lambda each: each.snr_db.value)}
    return found


class Designer:
    def __init__(
        self,
        request: Request,
        fer: float,
        errors: int,
        seed: int,
        workers: Workers,
        announce: Callable[[str], None],
    ) -> None:
        self._request, self._fer, self._errors, self._seed = request, fer, errors, seed
        self._announce = announce
        self._picking, self._judging = (
            ThresholdSearch(workers, each, lambda point: None) for each in (MAX_SEED - seed, seed)
        )

    def _rough_snr(self, scheme: Scheme, start_db: float) -> float:
        found = self._picking.threshold(scheme, self._fer, FEWEST_ERRORS, start_db, _REACH_DB)
        return found.value if found else math.inf

    def _ranking(self, schemes: Sequence[Scheme], snr_db: float) -> tuple[list[int], float]:
        """The schemes' numbers, the best first, and about the SNR that it needs. `snr_db` is a guess."""
        fer, least_db = self._fer, math.inf
        for scheme in schemes:
            if least_db == math.inf:
                least_db = self._rough_snr(scheme, snr_db)
            elif (
                self._picking.measure(scheme, least_db, FEWEST_ERRORS, FEWEST_ERRORS / fer).fer
                < fer
            ):
                least_db = min(self._rough_snr(scheme, least_db), least_db)
        if least_db == math.inf:
            return [], snr_db
        ranking = race(schemes, self._picking, least_db, fer, self._errors)
        return [number for number, _ in ranking], least_db

    def _measured(self, kind: DesignKind, scheme: Scheme, near_db: float) -> Design | None:
        snr_db = self._judging.threshold(scheme, self._fer, self._errors, near_db, _REACH_DB)
        return Design(scheme, snr_db, kind.label(scheme), kind.cost(scheme)) if snr_db else None

    def _best(self, name: str, kind: DesignKind, rate: Fraction, near_db: float) -> Design | None:
        request, stage = self._request, f"{rate_text(rate)} bits, {name}"
        proposals = request.proposals(kind, rate)
        self._announce(f"{stage}: {len(proposals)} links")
        order, near_db = self._ranking(
            [request.proposed(name, each) for each in proposals], near_db
        )
        self._announce(f"{stage}: bit maps")
        finalists = [
            request.proposed(name, kind.finished(proposals[number]))
            for number in order[:_FINALISTS]
        ]
        finalists += [other for each in finalists for other in _other_maps(each, self._seed)]
        order, near_db = self._ranking(finalists, near_db)
        return self._measured(kind, finalists[order[0]], near_db) if order else None

    def designs(self, rate: Fraction) -> dict[str, Design]:
        """The standard's link, and each kind's best. One that has no link at this rate is left out."""
        request, found = self._request, dict[str, Design | None]()
        unshaped = request.kinds["unshaped"]
        near_db = request.proposed("", request.proposals(unshaped, rate)[0]).design_snr_db
        if standard := request.standard(rate):
            found["standard"] = self._measured(unshaped, standard, near_db)
        for name, kind in request.kinds.items():
            found[name] = best = self._best(name, kind, rate, near_db)
            if best:
                near_db = best.snr_db.value
            elif name == "unshaped":
                raise InputError(
                    f"no unshaped link of {rate_text(rate)} bits a symbol reaches FER {self._fer:g} "
                    f"within {_REACH_DB} dB of {near_db:g} dB; allowed: a lower rate, a higher FER, "
                    "or a better channel"
                )
        return _with_strongest_baseline({name: each for name, each in found.items() if each})
