"""Joining floor estimates to the counted curves that they extend."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from cosetshape.measure.curves import Points, level_db
from cosetshape.measure.floor.estimate import FloorPoint
from cosetshape.measure.point import FerPoint


@dataclass(frozen=True)
class JoinedCurve:
    """Counts and estimates, each by rising level. With no counts, `counted` is one empty point."""

    counted: Points
    estimated: Sequence[FloorPoint] = ()

    def as_counts(self, ebn0: bool) -> Points:
        """One curve, with the more precise of the two wherever a level has both."""
        points = [*self.counted, *(point.as_count() for point in self.estimated)]
        best = {
            level_db(point, ebn0): point
            for point in sorted(points, key=lambda each: each.frame_errors)
        }
        return [best[level] for level in sorted(best)]


def _same_link(one: FerPoint, other: FerPoint) -> bool:
    return replace(one, seed=other.seed).curve_key == other.curve_key


def join_curves(curves: Sequence[Points], estimates: Sequence[FloorPoint]) -> list[JoinedCurve]:
    """Attach estimates to the curve of the same scheme and settings, preferring the same seed."""
    floors: dict[object, dict[float, FloorPoint]] = {}
    for point in sorted(estimates, key=lambda each: each.frames):
        floors.setdefault(point.link.curve_key, {})[point.link.snr_db] = point
    joined = [JoinedCurve(curve) for curve in curves]
    links = {point.link.curve_key: point.link for point in estimates}
    counted_keys = {curve[0].curve_key for curve in curves}
    for key, link in links.items():
        estimated = [floors[key][snr_db] for snr_db in sorted(floors[key])]
        for at, curve in enumerate(joined):
            head = curve.counted[0]
            free = not curve.estimated and head.curve_key not in links
            if head.curve_key == key or (
                key not in counted_keys and free and _same_link(head, link)
            ):
                joined[at] = replace(curve, estimated=estimated)
                break
        else:
            joined.append(JoinedCurve([link], estimated))
    return joined
