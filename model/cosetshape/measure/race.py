"""Ranking schemes by their FER at one SNR, with most frames spent on the best."""

from collections.abc import Sequence

from cosetshape.measure.point import FerPoint
from cosetshape.measure.thresholds import ThresholdSearch
from cosetshape.scheme.scheme import Scheme

FEWEST_ERRORS = 10


def race(
    schemes: Sequence[Scheme], meter: ThresholdSearch, snr_db: float, fer: float, errors: int
) -> list[tuple[int, FerPoint]]:
    """Drop the worse half and double the errors, up to `errors` for the last two.

    Return each scheme's number and its last count, the best first. `fer` is about the best's FER.
    """
    running, dropped = list(range(len(schemes))), list[tuple[int, FerPoint]]()
    while running:
        wanted = max(errors >> max((len(running) - 1).bit_length() - 1, 0), FEWEST_ERRORS)
        points = [
            meter.measure(schemes[each], snr_db, wanted, 4 * wanted / fer) for each in running
        ]
        ranked = sorted(zip(running, points, strict=True), key=lambda pair: pair[1].fer)
        kept = -(-len(ranked) // 2) if len(ranked) > 2 else 0
        running, dropped = [number for number, _ in ranked[:kept]], ranked[kept:] + dropped
    return dropped
