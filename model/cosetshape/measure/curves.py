"""Points grouped into curves, and the SNR at which a curve reaches a FER."""

import math
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise

from cosetshape.channels.registry import CHANNELS
from cosetshape.measure.point import FerPoint, StatedPoint
from cosetshape.scheme.keys import key_owners
from cosetshape.support.errors import InputError

Z95 = 1.96
_UNSEEN_VARIANCE = 4.0
# If more keys than this differ between curves, label them by profile.
_MOST_KEYS = 3
_RECEIVER_KEYS = ("demapper.", "decoder.", "channel.gain_")
_FIXED_POINT_KEYS = ("_bits", ".sample_frac", ".gain_frac", ".saturation")

Points = Sequence[FerPoint]


@dataclass(frozen=True)
class Decibels:
    """A measured level, with the half-width of its 95% interval: NaN if there were no counts."""

    value: float
    margin: float

    def __sub__(self, other: "Decibels") -> "Decibels":
        """The difference, as if independent. That overstates the margin where the two share noise."""
        return Decibels(self.value - other.value, math.hypot(self.margin, other.margin))

    def __str__(self) -> str:
        return f"{self.value:.3f}" + ("" if math.isnan(self.margin) else f" ± {self.margin:.3f}")


def has_level(point: FerPoint, ebn0: bool) -> bool:
    """Another simulator's file may give only one of Es/N0 and Eb/N0."""
    return point.ebn0_db is not None if ebn0 else not math.isnan(point.snr_db)


def level_db(point: FerPoint, ebn0: bool) -> float:
    if not has_level(point, ebn0):
        missing, other = ("ebn0_db", "the SNR") if ebn0 else ("snr_db", "Eb/N0")
        raise InputError(f"{point.scheme} has no {missing}; plot it against {other}")
    return (point.ebn0_db or 0.0) if ebn0 else point.snr_db


def group_curves(points: Iterable[FerPoint], ebn0: bool = False) -> list[list[FerPoint]]:
    """Group points into curves, each by rising level. Of duplicate points, keep the most frames."""
    curves: dict[Hashable, dict[float, FerPoint]] = {}
    for point in points:
        curve = curves.setdefault(point.curve_key, {})
        level = level_db(point, ebn0)
        if point.frames >= curve.get(level, point).frames:
            curve[level] = point
    return [[curve[level] for level in sorted(curve)] for curve in curves.values()]


def has_errors(point: FerPoint) -> bool:
    return bool(point.rate if isinstance(point, StatedPoint) else point.frame_errors)


def error_rate(point: FerPoint, bits: bool) -> float:
    if isinstance(point, StatedPoint):
        return point.rate
    if bits and point.ber is None:
        raise InputError(f"{point.scheme} has no bit error counts; leave --ber out")
    return (point.ber or 0.0) if bits else point.fer


def relative_variance(point: FerPoint, bits: bool) -> float:
    """The squared relative error of a FER or BER.

    For a BER, the bit errors of a failing frame are taken to have a deviation equal to their mean.
    """
    return (1 - point.fer + bits) / point.frame_errors if point.frames else math.nan


def _half_a_burst(above: FerPoint, below: FerPoint) -> float:
    """A BER that `below` cannot rule out: that of half a failing frame like those of `above`.

    If `below` saw only a floor's few-bit errors, the waterfall would look too steep and too certain.
    """
    if not (above.frames and below.frames):
        return 0.0
    return above.tally.bit_errors / above.frame_errors / 2 / (below.frames * below.k)


def crossing(curve: Points, rate: float, bits: bool = False, ebn0: bool = False) -> Decibels | None:
    """Interpolate the log FER, or BER, between the two points around `rate`. Nothing is extrapolated."""
    for above, below in pairwise(filter(has_errors, curve)):
        high, low = error_rate(above, bits), error_rate(below, bits)
        variances = relative_variance(above, bits), relative_variance(below, bits)
        if bits and (unseen := _half_a_burst(above, below)) > low:
            low, variances = min(unseen, max(rate, low)), (variances[0], _UNSEEN_VARIANCE)
        if high >= rate >= low and high > low:
            drop = math.log(high / low)
            share = math.log(high / rate) / drop
            variance = (1 - share) ** 2 * variances[0] + share**2 * variances[1]
            start = level_db(above, ebn0)
            width = level_db(below, ebn0) - start
            return Decibels(start + share * width, Z95 * math.sqrt(variance) * width / drop)
    return None


def interval(point: FerPoint, bits: bool) -> tuple[float, float]:
    """The 95% interval. A BER is at most the FER, which bounds it where nothing failed."""
    if not bits or not point.frame_errors:
        return point.interval
    spread = math.exp(Z95 * math.sqrt(relative_variance(point, bits)))
    return error_rate(point, bits) / spread, min(error_rate(point, bits) * spread, 1)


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
        and other[0].model_revision == curve[0].model_revision
        and (curve[0].n or other[0].scheme == curve[0].scheme)
    ]
    return min(candidates, key=differences, default=None)


def _has_effect(point: FerPoint, key: str) -> bool:
    if point.setting("decoder.arithmetic") == "float":
        if key == "demapper.llr_frac":
            return point.setting("decoder.rule") == "offset-min-sum"
        if key.endswith(_FIXED_POINT_KEYS):
            return False
    models = [name for name, kind in CHANNELS.items() if key_owners()[key] in kind.own_settings]
    return not models or point.setting("channel.model") in models


def _differing(points: Points) -> list[str]:
    return [key for key in key_owners() if len({each.setting(key) for each in points}) > 1]


def labels(curves: Sequence[Points], ignoring: str = "") -> list[str]:
    """Label each curve by its scheme and the settings that distinguish it from that scheme's others."""

    def label(point: FerPoint) -> str:
        siblings = [curve[0] for curve in curves if curve[0].scheme == point.scheme]
        parts, keys = [point.label], _differing(siblings)
        if len(keys) > _MOST_KEYS and len({each.profile for each in siblings}) > 1:
            parts.append("no profile" if point.profile == "none" else point.profile)
            keys = _differing([each for each in siblings if each.profile == point.profile])
        for key in keys:
            if key != ignoring and _has_effect(point, key):
                value = point.setting(key)
                if not value:
                    continue
                self_explanatory = value[:1].isalpha() and value not in ("true", "false")
                parts.append(
                    value if self_explanatory else f"{key.split('.')[1].replace('_', ' ')} {value}"
                )
        if len({each.seed for each in siblings}) > 1:
            parts.append(f"seed {point.seed}")
        return ", ".join([*parts, *["WRONG: outdated"] * bool(point.outdated)])

    return [label(curve[0]) for curve in curves]
