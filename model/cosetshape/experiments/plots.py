"""Waterfall and word-length plots."""

import io
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from cosetshape.errors import InputError
from cosetshape.experiments.curves import (
    Decibels,
    Points,
    crossing,
    error_rate,
    floating_reference,
    interval,
    labels,
)
from cosetshape.files import write_atomically

FORMATS = ("png", "svg", "pdf")
# Okabe and Ito's colours, which stay apart for colour-blind readers.
_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000")
_PLOT_INCHES = 6.8
_MARKERS = "os^DvPX<>*h"
_DASHES = ("-", "--", ":", "-.")


def plain(text: str) -> str:
    """Keep matplotlib from reading a user's text as mathematics, or from hiding it."""
    return "\u200b" * text.startswith("_") + text.replace("$", r"\$")


def new_axes(x_label: str, y_label: str, title: str | None) -> Axes:
    axes = Figure(figsize=(_PLOT_INCHES, 5), layout="constrained").subplots()
    axes.set(xlabel=x_label, ylabel=y_label, title=plain(title or ""))
    axes.grid(which="major", color="0.82")
    axes.grid(which="minor", color="0.94")
    axes.set_axisbelow(True)
    return axes


def style(colour: int, dash: int = 0) -> dict[str, Any]:
    return {
        "color": _COLOURS[colour % len(_COLOURS)],
        "marker": _MARKERS[colour % len(_MARKERS)],
        "linestyle": _DASHES[dash % len(_DASHES)],
        "markersize": 4.5,
        "linewidth": 1.3,
        "markerfacecolor": "white" if dash else None,
    }


def _styles(curves: Sequence[Points]) -> list[dict[str, Any]]:
    """A colour for each scheme and a dash for each variant, while there are dashes enough."""
    schemes = [curve[0].scheme for curve in curves]
    distinct = list(dict.fromkeys(schemes))
    if len(distinct) == 1 or max(map(schemes.count, distinct)) > len(_DASHES):
        return [style(number, number // len(_COLOURS)) for number in range(len(curves))]
    return [
        style(distinct.index(name), schemes[:at].count(name)) for at, name in enumerate(schemes)
    ]


def waterfall(
    curves: Sequence[Points],
    *,
    ebn0: bool = False,
    bits: bool = False,
    bounds: Sequence[str] = (),
    title: str | None = None,
) -> Axes:
    """FER, or BER, with 95% intervals. A point without errors is drawn as its upper bound."""
    x_label = "$E_b/N_0$ (dB)" if ebn0 else "SNR, $E_s/N_0$ (dB)"
    axes = new_axes(x_label, f"{'Bit' if bits else 'Frame'} error rate", title)
    axes.set_yscale("log")
    for curve, label, look in zip(curves, labels(curves), _styles(curves), strict=True):
        levels = [point.ebn0_db if ebn0 else point.snr_db for point in curve]
        placed = [(x, point) for x, point in zip(levels, curve, strict=True) if x is not None]
        if len(placed) < len(curve):
            raise InputError(f"{label} has no ebn0_db; plot it against the SNR")
        counted = [(x, error_rate(point, bits)) for x, point in placed if point.frame_errors]
        axes.plot([x for x, _ in counted], [y for _, y in counted], label=plain(label), **look)
        for x, point in placed:
            rate, (low, high) = error_rate(point, bits), interval(point, bits)
            spread = [[rate - low], [high - rate]] if low else 0.4 * high
            axes.errorbar(
                x, rate or high, spread, uplims=not low, color=look["color"], capsize=2, lw=0.9
            )
    axes.set_ylim(top=min(axes.get_ylim()[1], 1.1))
    if bounds:
        from cosetshape.experiments.overlays import draw_bounds

        draw_bounds(axes, curves, bounds, ebn0, bits)
    bounded = any(not point.frame_errors for curve in curves for point in curve)
    add_legend(axes, "Bars: 95% intervals" + "\nArrows: no errors, upper bound" * bounded)
    return axes


def add_legend(axes: Axes, note: str) -> None:
    """The figure grows by the legend's width, so long labels do not squeeze the plot."""
    legend = axes.legend(
        loc="upper left",
        bbox_to_anchor=(1.01, 1),
        frameon=False,
        fontsize="small",
        title=note,
        title_fontsize="small",
        alignment="left",
        handlelength=3,
        ncols=1 + len(axes.get_legend_handles_labels()[0]) // 26,
    )
    figure = axes.get_figure(root=True)
    assert figure is not None
    figure.set_figwidth(_PLOT_INCHES + legend.get_window_extent().width / figure.dpi)


def losses(curves: Sequence[Points], key: str, fer: float) -> dict[str, dict[int, Decibels | None]]:
    """For each family of fixed-point curves, the loss to floating-point BP at each value of `key`."""
    fixed = [curve for curve in curves if curve[0].setting("decoder.arithmetic") == "fixed"]
    if not fixed or not all(curve[0].setting(key).isdecimal() for curve in fixed):
        raise InputError(f"--loss {key}; allowed: a whole-number setting of fixed-point curves")
    families: dict[str, dict[int, Decibels | None]] = {}
    for curve, label in zip(fixed, labels(fixed, ignoring=key), strict=True):
        reference = floating_reference(curves, curve)
        ideal = reference and crossing(reference, fer)
        if not ideal:
            raise InputError(
                f"no floating-point BP curve of {curve[0].scheme} has points on both sides of FER "
                f"{fer:g}; add one with: fer --set decoder.arithmetic=float --target-fer {fer:g}"
            )
        reached = crossing(curve, fer)
        families.setdefault(label, {})[int(curve[0].setting(key))] = reached and reached - ideal
    return {label: dict(sorted(family.items())) for label, family in families.items()}


def loss_plot(
    families: dict[str, dict[int, Decibels | None]], key: str, fer: float, title: str | None = None
) -> Axes:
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
            label=plain(label) + f"\n(no crossing at {missing})" * bool(missing),
            **style(number, number // len(_COLOURS)),
        )
    add_legend(axes, "Bars: 95% intervals")
    return axes


def picture_format(path: Path) -> str:
    suffix = path.suffix.lower().lstrip(".")
    if suffix not in FORMATS:
        raise InputError(f"--out {path}; allowed: a name ending in .{', .'.join(FORMATS)}")
    return suffix


def save_plot(axes: Axes, path: Path) -> None:
    """The same plot gives the same bytes: no date and no random names go in."""
    kind, picture = picture_format(path), io.BytesIO()
    undated = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}.get(kind)
    figure = axes.get_figure(root=True)
    assert figure is not None
    with matplotlib.rc_context({"svg.hashsalt": "cosetshape"}):
        figure.savefig(picture, format=kind, dpi=130, metadata=undated)
    write_atomically(path, picture.getvalue())
