"""The loss of a receiver to floating-point BP, in each mode and at each corner of the impairments.

The reference is measured at one SNR near the target FER. A receiver gets the same frames, and its loss
is how much more SNR it needs for the reference's FER there.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any, NamedTuple

from cosetshape.measure.curves import Z95, Decibels
from cosetshape.measure.point import FerPoint
from cosetshape.measure.thresholds import ThresholdSearch
from cosetshape.scheme.keys import known_key
from cosetshape.scheme.loading import IDEAL_RECEIVER, with_receiver_settings, with_settings
from cosetshape.scheme.scheme import Scheme
from cosetshape.support.errors import InputError
from cosetshape.support.settings import Values, format_value

REACH_DB = 10
_SCOUTING_ERRORS, _BRACKET_DB, _STEP_DB = 30, 0.25, 0.15
# A reference further than this factor from the target FER is measured again.
_NEAR_ENOUGH = 1.6
_MORE_ERRORS = 4
_MOST_CASES = 4096
_FIXED_KEYS = "channel.model", "channel.gain_bits", "channel.gain_frac"


@dataclass(frozen=True, eq=False)
class Case:
    """One mode at one corner. `corner` has the settings in which it differs from the user's scheme."""

    scheme: Scheme
    corner: Values
    fer: float

    @property
    def corner_label(self) -> str:
        pairs = (
            f"{key.split('.')[1]} = {format_value(value)}" for key, value in self.corner.items()
        )
        return ", ".join(pairs) or "nominal"

    @property
    def label(self) -> str:
        return f"{self.scheme.mode or self.scheme.name}, {self.corner_label}"


def cases_of(
    modes: Sequence[Scheme], corners: Mapping[str, Sequence[Any]], fer: float
) -> list[Case]:
    """Each mode as it is, and at every combination of the `corners`' values."""
    values = {known_key(key): list(each) for key, each in corners.items()}
    for key, each in values.items():
        if not key.startswith(("frontend.", "channel.")) or key in _FIXED_KEYS or not each:
            raise InputError(
                f"{key} is swept; allowed for corners: values of frontend keys, and of the keys of "
                "one channel.model"
            )
    if len(modes) * math.prod(map(len, values.values())) > _MOST_CASES:
        raise InputError(f"there are too many modes and corners; allowed: {_MOST_CASES} pairs")
    build = (
        with_settings
        if any(key.startswith("channel.") for key in values)
        else with_receiver_settings
    )
    combinations = [
        {},
        *(dict(zip(values, each, strict=True)) for each in product(*values.values())),
    ]
    cases: dict[tuple[str, str], Case] = {}
    for scheme, corner in product(modes, combinations):
        changed = build(scheme, corner) if corner else scheme
        cases.setdefault((scheme.name, str(changed.identity)), Case(changed, corner, fer))
    return list(cases.values())


class Reference(NamedTuple):
    """Floating-point BP's counts at one SNR, and the SNR at which it has the case's FER."""

    point: FerPoint
    snr_db: Decibels


def _slope(above: FerPoint, below: FerPoint) -> float:
    """The fall of ln FER in a dB. A point without errors counts half of one."""
    drop = math.log(above.fer * below.frames / max(below.frame_errors, 0.5))
    return max(drop, 1e-3) / (below.snr_db - above.snr_db)


def _spread(*errors: int) -> float:
    """The 95% margin of the logarithm of a ratio of counts, as if they were independent."""
    return Z95 * math.sqrt(sum(1 / max(each, 0.5) for each in errors))


class LossMeter:
    """Measures losses. A receiver is the settings that it lays over a case's scheme."""

    def __init__(self, search: ThresholdSearch, errors: Mapping[float, int]) -> None:
        """`errors` has the reference's count for each FER that a case may have."""
        self._search, self._errors = search, errors
        self._references: dict[Case, Reference | None] = {}
        self._extended: set[Case] = set()
        self._starts_db: dict[str, float] = {}
        self._points: dict[tuple[Any, ...], FerPoint] = {}

    def _bracket(
        self, ideal: Scheme, fer: float, start_db: float
    ) -> tuple[FerPoint, FerPoint] | None:
        """Rough points on both sides of the FER, by growing steps and then by bisection."""

        def at(snr_db: float) -> FerPoint:
            return self._search.measure(ideal, snr_db, _SCOUTING_ERRORS, _SCOUTING_ERRORS / fer)

        last = point = at(start_db)
        step = _BRACKET_DB if point.fer > fer else -_BRACKET_DB
        while (last.fer > fer) == (point.fer > fer):
            if abs(point.snr_db - start_db) >= REACH_DB:
                return None
            last, point, step = point, at(point.snr_db + step), 2 * step if abs(step) < 1 else step
        above, below = sorted((last, point), key=lambda each: each.snr_db)
        while below.snr_db - above.snr_db > 1.5 * _BRACKET_DB:
            middle = at((above.snr_db + below.snr_db) / 2)
            above, below = (middle, below) if middle.fer > fer else (above, middle)
        return above, below

    def _reference(self, case: Case) -> Reference | None:
        ideal, errors = with_receiver_settings(case.scheme, IDEAL_RECEIVER), self._errors[case.fer]
        start_db = self._starts_db.get(ideal.name, ideal.design_snr_db - 1)
        if not (bracket := self._bracket(ideal, case.fer, start_db)):
            return None
        point, slope = bracket[0], _slope(*bracket)

        def distance_db(point: FerPoint) -> float:
            ratio = max(point.frame_errors, 0.5) / point.frames / case.fer
            return min(max(math.log(ratio) / slope, -2 * _BRACKET_DB), 2 * _BRACKET_DB)

        for count in 2 * _SCOUTING_ERRORS, errors:
            if count == errors or not 1 / _NEAR_ENOUGH < point.fer / case.fer < _NEAR_ENOUGH:
                snr_db = round(point.snr_db + distance_db(point), 2)
                point = self._search.measure(ideal, snr_db, count, 3 * count / case.fer)
        self._starts_db.setdefault(ideal.name, point.snr_db)
        level = Decibels(point.snr_db + distance_db(point), _spread(point.frame_errors) / slope)
        return Reference(point, level)

    def reference(self, case: Case) -> Reference | None:
        """None if floating point does not reach the FER within `REACH_DB`."""
        if case not in self._references:
            self._references[case] = self._reference(case)
        return self._references[case]

    def _anchor(self, case: Case) -> FerPoint:
        reference = self.reference(case)
        assert reference
        return reference.point

    def _measure(
        self, receiver: Values, case: Case, loss_db: float, errors: int, share: float = 1
    ) -> FerPoint:
        """The receiver on a `share` of the reference's frames, with so much more SNR."""
        key, anchor = (str(receiver), case, round(loss_db, 4), errors, share), self._anchor(case)
        if key not in self._points:
            scheme, snr_db = with_receiver_settings(case.scheme, receiver), anchor.snr_db + loss_db
            self._points[key] = self._search.measure(scheme, snr_db, errors, anchor.frames * share)
        return self._points[key]

    def estimated_sigma(self, case: Case) -> float:
        """The σ that the receiver assumes at the reference's SNR."""
        return case.scheme.demapper(case.scheme.sigma(self._anchor(case).snr_db)).sigma

    def error_ratio(self, receiver: Values, case: Case, loss_db: float, share: float = 1) -> float:
        """Its FER with `loss_db` more SNR, over the reference's. A smaller `share` is quicker."""
        anchor = self._anchor(case)
        errors = math.ceil(1.5 * share * anchor.frame_errors)
        return self._measure(receiver, case, loss_db, errors, share).fer / anchor.fer

    def is_within(self, receiver: Values, case: Case, loss_db: float, surely: bool = True) -> bool:
        """Whether its loss is within `loss_db`; if `surely`, with its whole 95% interval.

        Where only the interval is too wide, the case gets more frames, once and for all receivers.
        """
        expected = self._anchor(case).frame_errors
        errors = self._measure(receiver, case, loss_db, expected + 1).frame_errors
        spare, needed = math.log(max(expected, 0.5) / max(errors, 0.5)), _spread(expected, errors)
        if surely and needed / _MORE_ERRORS <= spare < needed and case not in self._extended:
            self._extend(case)
            return self.is_within(receiver, case, loss_db)
        return spare >= surely * needed

    def _extend(self, case: Case) -> None:
        reference, errors = self.reference(case), _MORE_ERRORS * self._errors[case.fer]
        assert reference
        ideal, point = with_receiver_settings(case.scheme, IDEAL_RECEIVER), reference.point
        longer = self._search.measure(ideal, point.snr_db, errors, 3 * errors / case.fer)
        self._references[case] = reference._replace(point=longer)
        self._extended.add(case)

    def loss(self, receiver: Values, case: Case, guess_db: float) -> Decibels | None:
        """Its loss, found in steps from `guess_db`. None if it is over `guess_db` + 1.5 dB."""
        anchor, steps = self._anchor(case), 0

        def at(steps: int) -> FerPoint:
            return self._measure(
                receiver, case, guess_db + steps * _STEP_DB, anchor.frame_errors + 1
            )

        while not at(steps - 1).fer > anchor.fer >= at(steps).fer:
            steps += 1 if at(steps).fer > anchor.fer else -1
            if steps > 10 or -steps * _STEP_DB > REACH_DB:
                return None
        below, slope = at(steps), _slope(at(steps - 1), at(steps))
        spare = math.log(anchor.fer * below.frames / max(below.frame_errors, 0.5)) / slope
        margin = _spread(anchor.frame_errors, below.frame_errors) / slope
        return Decibels(below.snr_db - anchor.snr_db - spare, margin)
