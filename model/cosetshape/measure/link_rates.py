"""The curves' message bits per symbol. A gap in dB is a gain only between equal rates."""

import math
from collections.abc import Sequence
from itertools import combinations
from statistics import median

from cosetshape.measure.curves import Points, labels

# Other simulators print Es/N0 and Eb/N0 to 0.01 dB, so equal rates may seem to differ by twice that.
_ROUNDING_DB = 0.021
_MOST_DB = 60
_MOST_NAMES = 3


def bits_per_symbol(curve: Points) -> float | None:
    """A curve's rate, from our rows' sizes or else from Es/N0 − Eb/N0. None if a file gives neither."""
    first = curve[0]
    if first.symbols:
        modulation = first.setting("modulation.constellation"), first.setting("modulation.qam")
        return first.k / first.symbols * (1 if modulation == ("qam", "2") else 2)
    shifts = [point.snr_db - point.ebn0_db for point in curve if point.ebn0_db is not None]
    shifts = [shift for shift in shifts if abs(shift) < _MOST_DB]
    return 10 ** (median(shifts) / 10) if shifts else None


def rates_differ(curves: Sequence[Points]) -> bool:
    known = {(rate, bool(curve[0].symbols)) for curve in curves if (rate := bits_per_symbol(curve))}
    return any(
        abs(10 * math.log10(one / other)) > (1e-9 if exact and also_exact else _ROUNDING_DB)
        for (one, exact), (other, also_exact) in combinations(known, 2)
    )


def _some(names: Sequence[str]) -> str:
    more = len(names) - _MOST_NAMES
    shown = ", ".join(map(repr, names[:_MOST_NAMES]))
    return f"{shown} and {more} more" if more > 0 else shown


def rate_notes(curves: Sequence[Points]) -> list[str]:
    """Warnings that the curves' rates differ or are unknown, so a gap between them may be no gain."""
    rates = list(zip(map(bits_per_symbol, curves), labels(curves), strict=True))
    known = sorted((rate, label) for rate, label in rates if rate)
    notes = []
    if rates_differ(curves):
        (low, slowest), (high, fastest) = known[0], known[-1]
        notes.append(
            f"the curves' rates differ, from {low:.5g} message bits a symbol ({slowest}) to "
            f"{high:.5g} ({fastest}), so a gap between them is no gain at equal rate, "
            "on either axis"
        )
    if len(curves) > 1 and (unknown := [label for rate, label in rates if not rate]):
        notes.append(
            f"the bits a symbol are unknown for {_some(unknown)}; a gap between curves is a gain "
            "only if their rates are equal"
        )
    return notes
