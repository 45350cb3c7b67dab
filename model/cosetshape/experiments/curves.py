"""Points grouped into curves, and the SNR at which a curve reaches a FER."""

import math
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise

from cosetshape.experiments.point import FerPoint
from cosetshape.settings import ALLOWED

_Z95 = 1.96
_RECEIVER_KEYS = ("demapper.", "decoder.")

Points = Sequence[FerPoint]


@dataclass(frozen=True)
class Decibels:
    """A measured level, with the half-width of its 95% interval."""

    value: float
    margin: float

    def __sub__(self, other: "Decibels") -> "Decibels":
        """Treats the two as independent, which overstates the margin where they share noise."""
        return Decibels(self.value - other.value, math.hypot(self.margin, other.margin))

    def __str__(self) -> str:
        return f"{self.value:.3f} ± {self.margin:.3f}"


def group_curves(points: Iterable[FerPoint]) -> list[list[FerPoint]]:
    """Curves in order of appearance, each by rising SNR. Of two counts of a point, the longer."""
    curves: dict[Hashable, dict[float, FerPoint]] = {}
    for point in points:
        curve = curves.setdefault(point.curve_key, {})
        if point.frames >= curve.get(point.snr_db, point).frames:
            curve[point.snr_db] = point
    return [[curve[snr_db] for snr_db in sorted(curve)] for curve in curves.values()]


def crossing(curve: Points, fer: float) -> Decibels | None:
    """Interpolate log FER between the two points around `fer`. Nothing is extrapolated."""
    for above, below in pairwise(point for point in curve if point.frame_errors):
        if above.fer >= fer >= below.fer and above.fer > below.fer:
            drop = math.log(above.fer / below.fer)
            share = math.log(above.fer / fer) / drop
            variance = sum(
                weight**2 * (1 - point.fer) / point.frame_errors
                for weight, point in ((1 - share, above), (share, below))
            )
            width = below.snr_db - above.snr_db
            return Decibels(above.snr_db + share * width, _Z95 * math.sqrt(variance) * width / drop)
    return None


def floating_reference(curves: Sequence[Points], curve: Points) -> Points | None:
    """The floating-point BP curve of the same transmitter whose receiver is most like this one's."""

    def transmitter(point: FerPoint) -> dict[str, str]:
        return {
            key: text for key, text in point.settings.items() if not key.startswith(_RECEIVER_KEYS)
        }

    def differences(other: Points) -> list[bool]:
        keys = "demapper.priors", "decoder.iterations"
        unlike = [other[0].setting(key) != curve[0].setting(key) for key in keys]
        return [other[0].setting("demapper.method") != "exact", *unlike]

    candidates = [
        other
        for other in curves
        if (other[0].setting("decoder.arithmetic"), other[0].setting("decoder.rule"))
        == ("float", "bp")
        and transmitter(other[0]) == transmitter(curve[0])
        and (curve[0].n or other[0].scheme == curve[0].scheme)
    ]
    return min(candidates, key=differences, default=None)


def labels(curves: Sequence[Points], ignoring: str = "") -> list[str]:
    """Name each curve by its scheme and the settings that tell it from that scheme's others."""

    def label(point: FerPoint) -> str:
        siblings = [curve[0] for curve in curves if curve[0].scheme == point.scheme]
        floating = point.setting("decoder.arithmetic") == "float"
        parts = [point.scheme]
        for key in ALLOWED:
            unused = floating and key.endswith(("_bits", ".saturation"))
            if key != ignoring and not unused and len({each.setting(key) for each in siblings}) > 1:
                value = point.setting(key)
                speaks = value[:1].isalpha() and value not in ("true", "false")
                parts.append(value if speaks else f"{key.split('.')[1].replace('_', ' ')} {value}")
        if len({each.seed for each in siblings}) > 1:
            parts.append(f"seed {point.seed}")
        return ", ".join(parts)

    return [label(curve[0]) for curve in curves]
