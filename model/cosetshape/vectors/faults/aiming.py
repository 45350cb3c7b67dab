"""Adding frames that expose listed faults to a new set, and grading an existing set."""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np

from cosetshape.scheme.scheme import Scheme
from cosetshape.support.errors import InputError, suggestion
from cosetshape.vectors.faults.catalog import FAULT_LISTS, decoder_at_samples
from cosetshape.vectors.faults.fault_list import View
from cosetshape.vectors.faults.grade import Grade
from cosetshape.vectors.faults.survey import AIMED, Survey
from cosetshape.vectors.probes import with_probes
from cosetshape.vectors.reader import VectorSet, tap_rows
from cosetshape.vectors.taps import DECODER_PROBES, SELECTOR_PROBES, TapValues

Case = tuple[str, TapValues]
"""A kind, such as "random", and a batch of frames or probes of that kind."""
_GRADED_BITS = 10_000_000
_PROBES_OF = {"selector": SELECTOR_PROBES, "decoder": DECODER_PROBES}
_FIRST_TAP = {
    "selector": "selector_in",
    "shaper": "matcher_index",
    "transmitter": "message",
    "demapper": "samples",
    "decoder": "llr",
    "deshaper": "posterior",
    "receiver": "samples",
}


def require_core(name: str) -> str:
    if name.lower() not in FAULT_LISTS:
        raise InputError(
            f"core = {name!r}{suggestion(name, FAULT_LISTS)}; allowed: {', '.join(FAULT_LISTS)}"
        )
    return name.lower()


def cores_of(scheme: Scheme, taps: Iterable[str]) -> list[str]:
    """The cores that have a fault list and whose input is among the taps, except the whole receiver."""
    cores, taps = [], set(taps)
    for core in (core for core in FAULT_LISTS if core != "receiver" and _FIRST_TAP[core] in taps):
        with suppress(InputError):
            FAULT_LISTS[core](scheme, 1.0)
            cores.append(core)
    return cores


def _by_kind(cases: Sequence[Case]) -> list[Case]:
    """Group the cases by kind, as a set stores them, in order of first appearance."""
    kinds = list(dict.fromkeys(kind for kind, _ in cases))
    return sorted(cases, key=lambda case: kinds.index(case[0]))


@dataclass
class Aim:
    """The cores whose faults a directed set must expose. `grade` is available after `added`.

    Attributes:
        views: By core, what its bench compares.
        prefers_frames: Whether decoder faults are exposed by whole frames where possible, and by
            probes only for the rest. Otherwise only probes are used, of which fewer are needed.
        given: Frames that a bench sends besides the set's.
    """

    views: Mapping[str, View]
    prefers_frames: bool = False
    given: Sequence[TapValues] = ()
    _surveys: dict[str, list[Survey]] = field(default_factory=dict)

    def added(
        self,
        scheme: Scheme,
        sigma: float,
        seed: int,
        frames: list[TapValues],
        probes: TapValues,
        room: float,
    ) -> tuple[list[Case], list[Case]]:
        """The frames and the probes to add. `room` limits the decoder iterations of those frames."""
        new_frames, new_probes = list[Case](), list[Case]()
        for core, view in self.views.items():
            lists = FAULT_LISTS[core](scheme, sigma)
            own = {
                tap: probes[name]
                for name, tap in _PROBES_OF.get(core, {}).items()
                if name in probes
            }
            if core == "decoder" and self.prefers_frames:
                lists = decoder_at_samples(scheme, sigma) + lists
            surveys = []
            for faults in lists:
                surveys.append(survey := Survey(faults, view, seed))
                earlier = [taps for _, taps in new_frames] + frames
                survey.take([*filter(None, [own]), *self.given, *earlier])
                chosen = survey.choose(None if faults.are_probes else room)
                (new_probes if faults.are_probes else new_frames).extend(chosen)
                room -= (
                    0
                    if faults.are_probes
                    else sum(int(taps["iterations"].sum()) for _, taps in chosen)
                )
            self._surveys[core] = surveys[-1:] if core == "decoder" else surveys
        return _by_kind(new_frames), _by_kind(new_probes)

    def grade(self, core: str) -> Grade:
        return sum((survey.grade() for survey in self._surveys[core]), Grade())


def _frames(vectors: VectorSet) -> TapValues:
    """The frames to grade: aimed ones, other directed ones, then the rest, up to `_GRADED_BITS`."""
    most = max(_GRADED_BITS // vectors.scheme.n, 1)
    names = [name for name, tap in vectors.manifest["taps"].items() if tap["per_frame"]]
    ranks = [
        2 * (kind in ("random", "given")) + (not kind.startswith(AIMED)) for kind in vectors.kinds
    ]
    order = np.argsort(ranks, kind="stable")[:most].tolist()
    return {name: tap_rows(vectors, name)[order] for name in names}


def grade_set(vectors: VectorSet, core: str, view: View, given: Sequence[TapValues] = ()) -> Grade:
    """The faults that a bench with this view would catch with the set and the `given` extra frames."""
    lists = FAULT_LISTS[core](vectors.scheme, vectors.manifest["sigma"] or 1.0)
    vectors.tap(_FIRST_TAP[core])
    sets = with_probes(vectors, _PROBES_OF[core]).values() if core in _PROBES_OF else [vectors]
    batches = [*given, *map(_frames, list(sets)[::-1])]
    grade = Grade(cut_short=vectors.frames * vectors.scheme.n > _GRADED_BITS)
    for faults in lists:
        survey = Survey(faults, view, vectors.manifest["seed"] or 0)
        survey.take(batches)
        grade += survey.grade()
    return grade
