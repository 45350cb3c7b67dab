"""Waterfall and word-length plots."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from cosetshape.measure.curves import (
    Decibels,
    Points,
    crossing,
    error_rate,
    floating_reference,
    has_errors,
    interval,
    labels,
    level_db,
)
from cosetshape.measure.floor.estimate import FloorPoint
from cosetshape.measure.link_rates import bits_per_symbol, rates_differ
from cosetshape.plots.canvas import (
    COLOURS,
    DASHES,
    add_legend,
    default_style,
    new_axes,
    plain,
    style,
)
from cosetshape.plots.overlays import draw_bounds
from cosetshape.support.errors import InputError

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_LOWER_ESTIMATE: dict[str, Any] = {"marker": "^", "markersize": 8, "markerfacecolor": "none"}


def _styles(curves: Sequence[Points]) -> list[dict[str, Any]]:
    """A colour for each scheme and a dash for each variant, while there are dashes enough."""
    schemes = [curve[0].scheme for curve in curves]
    if all(curve[0].mode for curve in curves):
        # A set's modes get a colour for each rate, and a dash for each length.
        kinds = [(curve[0].setting("modulation.qam"), curve[0].k / curve[0].n) for curve in curves]
        rates = list(dict.fromkeys(kinds))
        return [style(rates.index(kind), kinds[:at].count(kind)) for at, kind in enumerate(kinds)]
    distinct = list(dict.fromkeys(schemes))
    if len(distinct) == 1 or max(map(schemes.count, distinct)) > len(DASHES):
        return [style(number, number // len(COLOURS)) for number in range(len(curves))]
    return [
        style(distinct.index(name), schemes[:at].count(name)) for at, name in enumerate(schemes)
    ]


def _draw_estimates(
    axes: "Axes", curve: Points, floor: Sequence[FloorPoint], ebn0: bool, look: dict[str, Any]
) -> None:
    """Draw floor estimates, joined by a thin line to the last counted point before them."""
    known = [(level_db(each.link, ebn0), each.fer, each.interval) for each in floor]
    figures = [(x, rate, ends) for x, rate, ends in known if rate and ends]
    if not figures:
        return
    counted = [(level_db(point, ebn0), point.fer) for point in curve if point.frame_errors]
    line = [(x, rate) for x, rate in counted if x < figures[0][0]][-1:]
    line += [(x, rate) for x, rate, _ in figures]
    axes.plot(*zip(*line, strict=True), color=look["color"], linestyle=look["linestyle"], lw=0.7)
    for x, rate, (low, high) in figures:
        spread = [[rate - low], [high - rate]]
        axes.errorbar(x, rate, spread, color=look["color"], capsize=2, lw=0.9, **_LOWER_ESTIMATE)


def _is_one_set(curves: Sequence[Points]) -> bool:
    return all(each[0].mode for each in curves) and len({each[0].set_name for each in curves}) == 1


def _labels_with_rates(curves: Sequence[Points]) -> list[str]:
    """The curves' labels, with their bits per symbol where those differ."""
    if _is_one_set(curves):
        return [label.removeprefix(f"{curves[0][0].set_name}:") for label in labels(curves)]
    if not rates_differ(curves):
        return labels(curves)
    return [
        f"{label} ({rate:.5g} bits a symbol)" if rate else label
        for label, rate in zip(labels(curves), map(bits_per_symbol, curves), strict=True)
    ]


def _legend_title(curves: Sequence[Points], has_estimates: bool) -> str:
    points = [point for curve in curves for point in curve]
    lines = {
        "Bars: 95% intervals": has_estimates or any(point.frames for point in points),
        "No bars: rates without counts": any(has_errors(p) and not p.frames for p in points),
        "Arrows: no errors, upper bound": any(p.frames and not p.frame_errors for p in points),
        "The curves' rates differ": rates_differ(curves),
    }
    return "\n".join(line for line, applies in lines.items() if applies)


@default_style()
def waterfall(
    curves: Sequence[Points],
    *,
    floors: Sequence[Sequence[FloorPoint]] = (),
    ebn0: bool = False,
    bits: bool = False,
    bounds: Sequence[str] = (),
    title: str | None = None,
) -> "Axes":
    """FER, or BER, with 95% intervals. A point without errors is drawn as its upper bound.

    A rate without counts has neither. `floors` has the estimates of each curve.
    """
    x_label = "$E_b/N_0$ (dB)" if ebn0 else "SNR, $E_s/N_0$ (dB)"
    axes = new_axes(x_label, f"{'Bit' if bits else 'Frame'} error rate", title)
    axes.set_yscale("log")
    for curve, floor, look in zip(curves, floors, _styles(curves), strict=False):
        _draw_estimates(axes, curve, floor, ebn0, look)
    for curve, label, look in zip(curves, _labels_with_rates(curves), _styles(curves), strict=True):
        placed = [(level_db(point, ebn0), point) for point in curve]
        line = [(x, error_rate(point, bits)) for x, point in placed if has_errors(point)]
        axes.plot([x for x, _ in line], [y for _, y in line], label=plain(label), **look)
        for x, point in placed:
            if not point.frames:
                continue
            rate, (low, high) = error_rate(point, bits), interval(point, bits)
            spread = [[rate - low], [high - rate]] if low else 0.4 * high
            axes.errorbar(
                x, rate or high, spread, uplims=not low, color=look["color"], capsize=2, lw=0.9
            )
    axes.set_ylim(top=min(axes.get_ylim()[1], 1.1))
    if bounds:
        draw_bounds(axes, curves, bounds, ebn0, bits)
    if has_estimates := any(point.fer for floor in floors for point in floor):
        axes.plot([], [], color="0.3", lw=0.7, label="lower estimate", **_LOWER_ESTIMATE)
    add_legend(axes, _legend_title(curves, has_estimates))
    return axes


def losses(
    curves: Sequence[Points], key: str, fer: float, ebn0: bool = False
) -> dict[str, dict[int, Decibels | None]]:
    """For each family of fixed-point curves, the loss to floating-point BP at each value of `key`."""
    fixed = [curve for curve in curves if curve[0].setting("decoder.arithmetic") == "fixed"]
    if not fixed or not all(curve[0].setting(key).isdecimal() for curve in fixed):
        raise InputError(f"--loss {key}; allowed: a whole-number setting of fixed-point curves")
    families: dict[str, dict[int, Decibels | None]] = {}
    for curve, label in zip(fixed, labels(fixed, ignoring=key), strict=True):
        reference = floating_reference(curves, curve)
        ideal = reference and crossing(reference, fer, ebn0=ebn0)
        if not ideal:
            raise InputError(
                f"no floating-point BP curve of {curve[0].scheme} has points on both sides of FER "
                f"{fer:g}; add one with: fer --set decoder.arithmetic=float --target-fer {fer:g}"
            )
        reached = crossing(curve, fer, ebn0=ebn0)
        families.setdefault(label, {})[int(curve[0].setting(key))] = reached and reached - ideal
    return {label: dict(sorted(family.items())) for label, family in families.items()}


@default_style()
def loss_plot(
    families: dict[str, dict[int, Decibels | None]], key: str, fer: float, title: str | None = None
) -> "Axes":
    from matplotlib.ticker import MaxNLocator

    axes = new_axes(key, f"Loss to floating-point BP at FER {fer:g} (dB)", title)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.axhline(0, color="0.4", linewidth=0.8)
    for number, (label, family) in enumerate(families.items()):
        known = {value: loss for value, loss in family.items() if loss}
        missing = ", ".join(str(value) for value in family if value not in known)
        axes.errorbar(
            list(known),
            [loss.value for loss in known.values()],
            [loss.margin for loss in known.values()],
            capsize=2,
            label=f"{plain(label)}\n(no crossing at {missing})" if missing else plain(label),
            **style(number, number // len(COLOURS)),
        )
    add_legend(axes, "Bars: 95% intervals")
    return axes
