"""The plots, for a notebook."""

import io
from collections.abc import Iterable
from importlib import import_module
from typing import TYPE_CHECKING

from cosetshape.measure.curves import group_curves
from cosetshape.measure.point import FerPoint
from cosetshape.measure.ranges import Ranges
from cosetshape.support.errors import InputError

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def plot(results: Iterable[FerPoint] | Ranges, *, ebn0: bool = False) -> "Figure":
    """Draw error-rate curves or the histograms of `measure_ranges`, as the commands do.

    Args:
        results: Points from `measure_fer` or `read_fer`, of any schemes; or `Ranges`.
        ebn0: Draw the curves against Eb/N0.

    Returns:
        A matplotlib figure, which a notebook shows and `savefig` saves.

    Example:
        >>> scheme = cs.load_scheme("M3")
        >>> figure = cs.plot(cs.measure_fer(scheme, snr, errors=10) for snr in (13, 14))
        >>> figure.savefig("curve.png")
    """
    # Imported first here, matplotlib keeps the caller's backend.
    import_module("matplotlib")
    from cosetshape.plots.ranges import ranges_plot
    from cosetshape.plots.waterfalls import waterfall

    if isinstance(results, Ranges):
        axes = ranges_plot(results)
    else:
        points = list(results) if isinstance(results, Iterable) else []
        if not points or not all(isinstance(each, FerPoint) for each in points):
            raise InputError("nothing to plot; allowed: a list of FerPoint, or Ranges")
        axes = waterfall(group_curves(points, ebn0), ebn0=ebn0)
    figure = axes.get_figure(root=True)
    assert figure is not None

    def as_png() -> bytes:
        figure.savefig(picture := io.BytesIO(), format="png")
        return picture.getvalue()

    # Without pyplot, a notebook has no other way to show it.
    vars(figure)["_repr_png_"] = as_png
    return figure
