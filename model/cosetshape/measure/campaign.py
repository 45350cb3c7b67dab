"""Measuring whole curves, saving each point as its counts grow."""

import time
from collections.abc import Generator, Sequence
from dataclasses import dataclass

from cosetshape.measure.curves import error_rate
from cosetshape.measure.fer_file import FerFile
from cosetshape.measure.point import FerPoint
from cosetshape.measure.sweep import StopRule, advance
from cosetshape.measure.workers import Workers
from cosetshape.scheme.scheme import Scheme

_SAVE_SECONDS = 1.0


@dataclass(frozen=True)
class Curve:
    scheme: Scheme
    snrs_db: Sequence[float]


def run_curves(
    curves: Sequence[Curve],
    stop: StopRule,
    seed: int,
    workers: Workers,
    file: FerFile | None,
    target: float = 0.0,
    bits: bool = False,
) -> Generator[tuple[Scheme, FerPoint], None, None]:
    """Yield every point as it grows. However the iteration ends, the file has the latest counts.

    A curve ends after its first point with a FER, or with `bits` a BER, below `target`.
    """
    for curve in curves:
        for snr_db in sorted(curve.snrs_db):
            point = FerPoint.unmeasured(curve.scheme, snr_db, seed)
            start = file.resume(point) if file else point
            point, saved_at = start, time.monotonic()
            yield curve.scheme, point
            try:
                for point in advance(curve.scheme, start, stop, workers):
                    if file and time.monotonic() > saved_at + _SAVE_SECONDS:
                        file.store(point)
                        saved_at = time.monotonic()
                    yield curve.scheme, point
            finally:
                if file and point.frames:
                    file.store(point)
            if error_rate(point, bits) < target:
                break
