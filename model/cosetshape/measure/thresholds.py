"""Finding the SNR at which a scheme reaches a FER, with every measurement kept for reuse."""

from collections.abc import Callable, Hashable

from cosetshape.measure.curves import Decibels, crossing
from cosetshape.measure.journal import Journal
from cosetshape.measure.point import FerPoint
from cosetshape.measure.sweep import StopRule, complete
from cosetshape.measure.workers import Workers
from cosetshape.scheme.scheme import Scheme

_STEP_DB = 0.125
_SCOUTING_ERRORS = 12


class ThresholdSearch:
    """Measures points of one seed. Asking for more of a point extends it."""

    def __init__(
        self,
        workers: Workers,
        seed: int,
        announce: Callable[[FerPoint], None],
        journal: Journal | None = None,
    ) -> None:
        self._workers, self._seed, self._announce = workers, seed, announce
        self._journal = journal
        self._points: dict[Hashable, FerPoint] = {}

    def measure(self, scheme: Scheme, snr_db: float, errors: int, max_frames: float) -> FerPoint:
        point = FerPoint.unmeasured(scheme, snr_db, self._seed)
        self._announce(point)
        stop = StopRule(errors, max(round(max_frames), 1))
        done = self._journal and self._journal.recall(point, stop)
        if not done:
            done = complete(scheme, self._points.get(point.key, point), stop, self._workers)
            if self._journal:
                self._journal.record(done, stop)
        self._points[point.key] = done
        return done

    def threshold(
        self, scheme: Scheme, fer: float, errors: int, start_db: float, reach_db: float
    ) -> Decibels | None:
        """Walk an SNR grid from `start_db` to the crossing. None if it lies beyond `reach_db`."""
        step = first = round(start_db / _STEP_DB)

        def at(position: int, wanted: int) -> FerPoint:
            return self.measure(scheme, position * _STEP_DB, wanted, wanted / fer)

        for wanted in min(_SCOUTING_ERRORS, errors), errors:
            # A point above the target FER stops on errors, and one below it stops on frames.
            while not at(step, wanted).fer > fer >= at(step + 1, wanted).fer:
                step += 1 if at(step, wanted).fer > fer else -1
                if abs(step - first) * _STEP_DB > reach_db:
                    return None
        below = at(step + 1, errors)
        if not below.frame_errors:
            below = self.measure(scheme, below.snr_db, errors // 4 + 1, 100 * errors / fer)
        return crossing([at(step, errors), below], fer)
