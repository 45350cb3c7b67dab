"""The rate that each mode set carries at an SNR, beside the channel's limit."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from cosetshape.measure.curves import Decibels, Points, crossing, labels
from cosetshape.measure.link_rates import bits_per_symbol
from cosetshape.measure.point import FerPoint
from cosetshape.plots.canvas import DASHES, add_legend, default_style, new_axes, plain, style
from cosetshape.scheme.keys import is_per_mode, key_owners
from cosetshape.scheme.loading import load_scheme
from cosetshape.support.errors import InputError
from cosetshape.support.settings import parse_value
from cosetshape.theory.outage import outage_rates

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_LIMITED_CHANNELS = "awgn", "rayleigh", "multipath"
_MARGIN_DB = 2


class Rung(NamedTuple):
    """A mode, its bits a symbol, and the SNR that it needs for each FER."""

    mode: str
    bits_per_symbol: float
    snrs_db: list[Decibels | None]


def _shared(point: FerPoint) -> FerPoint:
    """A point that stands for its set: without the mode and its own settings."""
    keys = (key for key in key_owners() if not is_per_mode(key))
    settings = {key: point.setting(key) for key in keys}
    return replace(point, scheme=point.set_name, mode="", settings=settings, n=0, model_revision=0)


def ladders(curves: Sequence[Points], fers: Sequence[float]) -> dict[str, list[Rung]]:
    """The rungs of each set, or of each scheme that is in none, by rising rate."""
    sets: dict[object, tuple[FerPoint, list[Rung]]] = {}
    for curve in curves:
        first, rate = curve[0], bits_per_symbol(curve)
        if not rate:
            raise InputError(f"the bits a symbol are unknown for {first.scheme}; leave --rates out")
        rung = Rung(first.mode, rate, [crossing(curve, fer) for fer in fers])
        shared = _shared(first)
        sets.setdefault(shared.curve_key, (shared, []))[1].append(rung)
    names = labels([[point] for point, _ in sets.values()])
    return {
        name: sorted(rungs, key=lambda rung: rung.bits_per_symbol)
        for name, (_, rungs) in zip(names, sets.values(), strict=True)
    }


def _corners(rungs: Sequence[Rung], fer_number: int) -> list[tuple[float, float]]:
    """SNR and rate of each step. A rung that needs more SNR than a faster one makes no step."""
    levels = ((rung.snrs_db[fer_number], rung.bits_per_symbol) for rung in rungs)
    points = sorted((level.value, rate) for level, rate in levels if level)
    return [
        (snr_db, rate)
        for place, (snr_db, rate) in enumerate(points)
        if all(rate > earlier for _, earlier in points[:place])
    ]


def _draw_limit(axes: "Axes", curves: Sequence[Points], fers: Sequence[float]) -> None:
    """Nothing is drawn unless all curves share one built-in channel."""
    channels = [
        {
            key: parse_value(text)
            for key, text in curve[0].settings.items()
            if key.startswith("channel.") or key == "frontend.evm_db"
        }
        for curve in curves
    ]
    first = max((curve[0] for curve in curves), key=lambda point: point.symbols)
    own, snrs_db = channels[0], np.linspace(*axes.get_xlim(), 60)
    if (
        any(each != own for each in channels)
        or first.setting("channel.model") not in _LIMITED_CHANNELS
    ):
        return
    # A frame's length sets how many fades it meets. This one has as many symbols as the longest.
    frame = {"modulation.qam": 4, "code.sent_bits": max(first.symbols, 324)}
    channel = load_scheme("wifi-648-1/2", own | frame).channel
    for dash, fer in enumerate(fers if channel.fades else fers[:1]):
        rates = outage_rates(channel, own.get("frontend.evm_db"), snrs_db, fer)
        label = f"outage limit, FER {fer:g}" if channel.fades else "Shannon's limit"
        axes.plot(snrs_db, rates, DASHES[dash % len(DASHES)], color="0", lw=1, label=label)


@default_style()
def ladder_plot(curves: Sequence[Points], fers: Sequence[float], title: str | None) -> "Axes":
    """Each set's steps: the highest rate that it carries at an SNR."""
    axes = new_axes("SNR, $E_s/N_0$ (dB)", "Message bits a symbol", title)
    lines = {
        (colour, dash, f"{plain(name)}, FER {fer:g}"): _corners(rungs, dash)
        for colour, (name, rungs) in enumerate(ladders(curves, fers).items())
        for dash, fer in enumerate(fers)
    }
    if not (corners := [corner for line in lines.values() for corner in line]):
        raise InputError("no curve has points on both sides of a FER of --rates")
    (least_db, least_rate), (most_db, most_rate) = np.min(corners, 0), np.max(corners, 0)
    axes.set_xlim(least_db - 2 * _MARGIN_DB, most_db + _MARGIN_DB)
    axes.set_ylim(max(least_rate - 1, 0), most_rate + 0.75)
    for (colour, dash, label), line in lines.items():
        if line:
            snrs_db, rates = np.transpose(line)
            look = style(colour, dash)
            look.update(markersize=3.5, linewidth=1)
            ends, steps = [*snrs_db, axes.get_xlim()[1]], [*rates, rates[-1]]
            axes.step(ends, steps, where="post", markevery=slice(-1), label=label, **look)
    _draw_limit(axes, curves, fers)
    add_legend(axes, "")
    return axes
