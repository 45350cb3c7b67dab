"""Limits and bounds drawn over measured curves."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from cosetshape.measure.curves import Points
from cosetshape.measure.point import FerPoint
from cosetshape.modem.pam import require_qam
from cosetshape.plots.canvas import plain
from cosetshape.scheme.loading import load_scheme
from cosetshape.scheme.presets import PRESETS
from cosetshape.support.errors import InputError
from cosetshape.theory.bounds import BOUNDS, LIMITS, Link, bound_snr_db, require_awgn

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_LOOKS = {
    "limit": ("0", "-"),
    "uniform_limit": ("0.55", "-"),
    "rcb_uniform": ("0.55", "--"),
    "rcbc": ("#8c510a", ":"),
    "rcbe": ("#762a83", "-."),
    "rcbo": ("0", "--"),
    "mrcb": ("#b2182b", (0, (6, 2, 1, 2, 1, 2))),
}
_POINTS = 9


def _has_link(point: FerPoint) -> bool:
    """Whether bounds can be computed: the row has the link's sizes, or names a preset."""
    return bool(point.symbols) or point.scheme.casefold() in map(str.casefold, PRESETS)


def link_of(point: FerPoint) -> Link:
    require_awgn(point.scheme, point.settings)
    require_qam(point.setting("modulation.constellation"), "bounds")
    if point.symbols:
        sizes = point.symbols, point.k, point.code_k
        return Link(int(point.setting("modulation.qam")), *sizes, point.energy_gain_db)
    return Link.of(load_scheme(point.scheme))


def _schemes_by_bound(curves: Sequence[Points], name: str) -> dict[Link, list[str]]:
    """Group schemes that have the same bound, to share a line. Only shaped schemes have an MRCB."""
    shared: dict[object, tuple[Link, list[str]]] = {}
    for curve in curves:
        link = link_of(curve[0])
        key = (
            link.qam,
            link.k / link.symbols,
            name in LIMITS or link.symbols,
            name != "mrcb" or link,
        )
        if name != "mrcb" or link.code_k > link.k:
            shared.setdefault(key, (link, []))[1].append(curve[0].scheme)
    return {link: list(dict.fromkeys(schemes)) for link, schemes in shared.values()}


def draw_bounds(
    axes: "Axes", curves: Sequence[Points], names: Sequence[str], ebn0: bool, bits: bool
) -> None:
    linked = [curve for curve in curves if _has_link(curve[0])]
    # Only QAM has bounds. Another constellation is refused unless it is drawn beside QAM.
    in_qam = [curve for curve in linked if curve[0].setting("modulation.constellation") == "qam"]
    linked = in_qam or linked
    if not linked:
        raise InputError(
            f"{curves[0][0].scheme} is no preset and its rows have no sizes, so it has no bounds"
        )
    low, high = axes.get_ylim()
    rates = np.geomspace(low, min(high, 0.5), _POINTS)
    for name in names:
        by_bound, (colour, dashes) = _schemes_by_bound(linked, name), _LOOKS[name]
        for number, (link, schemes) in enumerate(by_bound.items()):
            bits_a_symbol = link.k / link.symbols * (1 if link.qam == 2 else 2)
            shift = 10 * math.log10(bits_a_symbol) if ebn0 else 0
            label = BOUNDS[name] if name in LIMITS or name == "rcb_uniform" else name.upper()
            if bits and name not in LIMITS:
                label += " (FER)"
            if len(by_bound) > 1 or name == "mrcb" or len(linked) < len(curves):
                label += plain(f": {', '.join(schemes)}")
            look: dict[str, Any] = {
                "color": colour,
                "linestyle": dashes,
                "linewidth": 0.9 + 0.9 * number,
            }
            if name in LIMITS:
                axes.plot(
                    [bound_snr_db(link, name, 0.5) - shift] * 2, [low, high], label=label, **look
                )
            else:
                levels = [bound_snr_db(link, name, rate) - shift for rate in rates]
                axes.plot(levels, rates, label=label, **look)
    axes.set_ylim(low, high)
