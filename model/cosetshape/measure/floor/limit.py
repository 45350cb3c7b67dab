"""Testing a FER limit that is too low to check by counting errors."""

from contextlib import closing
from dataclasses import dataclass

from cosetshape.measure.floor.campaign import advance
from cosetshape.measure.floor.estimate import FloorPoint
from cosetshape.measure.point import FerPoint
from cosetshape.measure.sweep import StopRule
from cosetshape.measure.workers import Workers
from cosetshape.scheme.scheme import Scheme

_STOP = StopRule(errors=50, max_frames=30_000_000)


@dataclass(frozen=True)
class FloorLimit:
    """The highest FER allowed at an SNR."""

    fer: float
    snr_db: float

    def is_met(self, point: FloorPoint) -> bool:
        """Whether the whole 95% interval is within the limit. A refused estimate does not pass."""
        return point.interval is not None and point.interval[1] <= self.fer

    def estimate(self, scheme: Scheme, seed: int, workers: Workers) -> FloorPoint:
        """Estimate the FER, stopping as soon as its interval lies on one side of the limit."""
        point = start = FloorPoint(FerPoint.unmeasured(scheme, self.snr_db, seed))
        with closing(advance(scheme, start, _STOP, workers, {})) as growing:
            for point in growing:
                if point.interval and not point.interval[0] <= self.fer < point.interval[1]:
                    break
        return point
