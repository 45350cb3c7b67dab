"""Axes, legends and picture files that look the same however the user has set up matplotlib."""

import io
import os
import tempfile
from collections.abc import Iterator
from contextlib import chdir, contextmanager
from functools import cache
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import TYPE_CHECKING, Any

from cosetshape.support.errors import InputError
from cosetshape.support.files import write_atomically
from cosetshape.support.names import valid_text

if TYPE_CHECKING:
    from matplotlib.axes import Axes

FORMATS = ("png", "svg", "pdf")
DPI = 130
# Okabe and Ito's colours, which stay apart for colour-blind readers.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000")
DASHES = ("-", "--", ":", "-.")
_MARKERS = "os^DvPX<>*h"
_PLOT_INCHES = 6.8


@cache
def _matplotlib() -> ModuleType:
    """Import matplotlib in a neutral setup. A missing MPLBACKEND or a non-UTF-8 rc file would break it."""
    neutral = {"MPLBACKEND": "agg", "MATPLOTLIBRC": os.devnull}
    users = {name: os.environ[name] for name in neutral if name in os.environ}
    os.environ.update(neutral)
    try:
        # A matplotlibrc in the working folder would come before MATPLOTLIBRC.
        with tempfile.TemporaryDirectory() as empty, chdir(empty):
            return import_module("matplotlib")
    finally:
        for name in neutral:
            del os.environ[name]
        os.environ.update(users)


@contextmanager
def default_style() -> Iterator[None]:
    """Draw with matplotlib's defaults, whatever settings the calling program has made."""
    matplotlib = _matplotlib()
    with matplotlib.rc_context():
        matplotlib.rcdefaults()
        matplotlib.rcParams["svg.hashsalt"] = "cosetshape"
        yield


def plain(text: str) -> str:
    """Keep matplotlib from reading a user's text as mathematics, or from hiding it."""
    escaped = valid_text(text).replace("$", r"\$")
    return f"\u200b{escaped}" if text.startswith("_") else escaped


@default_style()
def new_axes(x_label: str, y_label: str, title: str | None) -> "Axes":
    from matplotlib.figure import Figure

    axes = Figure(figsize=(_PLOT_INCHES, 5), layout="constrained").subplots()
    axes.set(xlabel=x_label, ylabel=y_label, title=plain(title or ""))
    axes.grid(which="major", color="0.82")
    axes.grid(which="minor", color="0.94")
    axes.set_axisbelow(True)
    return axes


def style(colour: int, dash: int = 0) -> dict[str, Any]:
    return {
        "color": COLOURS[colour % len(COLOURS)],
        "marker": _MARKERS[colour % len(_MARKERS)],
        "linestyle": DASHES[dash % len(DASHES)],
        "markersize": 4.5,
        "linewidth": 1.3,
        "markerfacecolor": "white" if dash else None,
    }


@default_style()
def add_legend(axes: "Axes", note: str) -> None:
    """Add a legend on the right, and widen the figure by it so that long labels do not squeeze the plot."""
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


def picture_format(path: Path, option: str = "--out") -> str:
    suffix = path.suffix.lower().lstrip(".")
    if suffix not in FORMATS:
        raise InputError(f"{option} {path}; allowed: a name ending in .{', .'.join(FORMATS)}")
    return suffix


@default_style()
def save_plot(axes: "Axes", path: Path) -> None:
    """Save a figure. The same plot gives the same bytes: no date and no random names go in."""
    kind, picture = picture_format(path), io.BytesIO()
    undated = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}.get(kind)
    figure = axes.get_figure(root=True)
    assert figure is not None
    figure.savefig(picture, format=kind, dpi=DPI, metadata=undated)
    write_atomically(path, picture.getvalue())
