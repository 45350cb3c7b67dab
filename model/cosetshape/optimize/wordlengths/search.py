"""The word-length search as a user asks for it."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

from cosetshape.decoding.schedules.layered import require_layered
from cosetshape.measure.floor.limit import FloorLimit
from cosetshape.measure.journal import Journal, open_journal
from cosetshape.measure.losses import Case, LossMeter, cases_of
from cosetshape.measure.thresholds import ThresholdSearch
from cosetshape.measure.workers import Workers, local_workers
from cosetshape.optimize.wordlengths.designs import formats_of
from cosetshape.optimize.wordlengths.front import FrontSearch
from cosetshape.optimize.wordlengths.report import CaseLoss, WordLengths
from cosetshape.optimize.wordlengths.worst_case import WorstCaseSearch
from cosetshape.randomness.streams import require_count
from cosetshape.scheme.loading import with_receiver_settings
from cosetshape.scheme.scheme import Scheme, as_modes
from cosetshape.support.arrays import require_real
from cosetshape.support.errors import InputError

_FIXING_KEYS = "demapper.table", "decoder.layer_scales", "decoder.thresholds", "decoder.values"
Announce = Callable[[str], None]


class Target(NamedTuple):
    fer: float
    max_loss: float
    errors: int
    seed: int


class WordLengthSearch:
    """One scheme without corners gets its whole Pareto front. Anything else gets only the pick."""

    def __init__(
        self,
        scheme: Scheme | Sequence[Scheme],
        target: Target,
        corners: Mapping[str, Sequence[Any]],
        limit: FloorLimit | None = None,
    ) -> None:
        self._modes, self._is_set = as_modes(scheme), not isinstance(scheme, Scheme)
        self._target, self._limit = target, limit
        for mode in self._modes:
            require_layered(mode.decoder, "wordlengths")
            for key in (key for key in _FIXING_KEYS if key in mode.identity):
                raise InputError(
                    f"{key} fixes what wordlengths would vary; allowed: a scheme without it"
                )
        self._cases = cases_of(self._modes, corners, target.fer)
        self._is_single = len(self._cases) == 1 and not self._is_set
        if limit and not self._is_single:
            raise InputError("--floor is given; allowed: with one scheme, and no corners")

    def run(self, workers: Workers, announce: Announce) -> WordLengths:
        question = [(case.scheme.name, case.scheme.identity) for case in self._cases]
        with open_journal("wordlengths", question, self._target) as journal:
            if journal.resumed:
                announce(f"resuming after {journal.resumed} measurements")
            search = self._front if self._is_single else self._worst_case
            return search(workers, announce, journal)

    def _front(self, workers: Workers, announce: Announce, journal: Journal) -> WordLengths:
        (case,) = self._cases
        study = FrontSearch(
            case.scheme, *self._target, workers, announce, self._limit, journal
        ).run()
        if not (pick := study.pick):
            return WordLengths(self._modes, *self._target, None, [], study=study)
        losses, floors = (
            [CaseLoss(case, study.reference_snr, x)] for x in (pick.loss, pick.floor_loss)
        )
        return WordLengths(self._modes, *self._target, pick.scheme, losses, floors, study=study)

    def _worst_case(self, workers: Workers, announce: Announce, journal: Journal) -> WordLengths:
        fer, max_loss, errors, seed = self._target
        counting = ThresholdSearch(workers, seed, lambda point: None, journal)
        meter = LossMeter(counting, {fer: errors, fer / 10: max(errors // 5, 10)})
        for number, case in enumerate(self._cases, 1):
            announce(f"floating-point reference {number} of {len(self._cases)}")
            meter.reference(case)
        if not (reached := [case for case in self._cases if meter.reference(case)]):
            raise InputError(f"floating-point BP does not reach FER {fer:g} in any mode or corner")
        search = WorstCaseSearch(reached, meter, max_loss, announce)
        pick = search.run()
        formats = formats_of(pick.design) if pick else {}

        def measured(cases: Sequence[Case]) -> list[CaseLoss]:
            found = []
            for number, case in enumerate(cases, 1):
                announce(f"measuring the loss in case {number} of {len(cases)}")
                reference = meter.reference(case)
                loss = meter.loss(formats, case, max_loss) if reference and pick else None
                found.append(CaseLoss(case, reference and reference.snr_db, loss))
            return found

        if not pick:
            losses, case = measured(self._cases), search.deciding[0]
            widest = meter.loss(formats_of(search.last_tried), case, max_loss)
            return WordLengths(
                self._modes, *self._target, None, losses, blocking=CaseLoss(case, None, widest)
            )
        modes = [with_receiver_settings(mode, formats) for mode in self._modes]
        results = measured(self._cases), measured(pick.floor_cases), pick.limits
        return WordLengths(
            self._modes, *self._target, modes if self._is_set else modes[0], *results
        )


def find_word_lengths(
    scheme: Scheme | Sequence[Scheme],
    *,
    fer: float = 1e-3,
    max_loss: float = 0.1,
    corners: Mapping[str, Sequence[Any]] | None = None,
    errors: int = 500,
    seed: int = 0,
    workers: int | None = None,
) -> WordLengths:
    """Find the formats that need the least decoder memory within a loss to floating-point BP.

    It takes minutes. Run again after an interruption, it goes on from where it was.

    Args:
        scheme: One with the layered decoder of a binary code, or the modes of a set.
        fer: The FER at which loss is measured.
        max_loss: The largest loss allowed, in dB.
        corners: Values of `frontend` or `channel` keys. The loss must hold at every combination
            of them, and for the scheme as it is.
        errors: Frame errors to count for each loss. More give a narrower interval.
        seed: From 0 to 2^63 − 1.
        workers: How many run at once. The default is one for each core.

    Example:
        >>> modes, corners = cs.load_modes("wifi-modes"), {"frontend.noise_error_db": [-2, 2]}
        >>> found = cs.find_word_lengths(modes, fer=0.01, corners=corners)  # doctest: +SKIP
        >>> cs.save_scheme(found.pick, "formats.toml")  # doctest: +SKIP
    """
    target = Target(
        require_real(fer, "fer", 1e-9, 0.5),
        require_real(max_loss, "max_loss", 1e-3, 1.5, " dB"),
        require_count(errors, "errors", 10, 10**6),
        require_count(seed, "seed"),
    )
    search = WordLengthSearch(scheme, target, corners or {})
    with local_workers(workers) as pool:
        return search.run(pool, lambda text: None)
