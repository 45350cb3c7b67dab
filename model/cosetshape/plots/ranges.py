"""A histogram for each quantizer, with its limits and its unused range marked."""

from typing import TYPE_CHECKING

import numpy as np

from cosetshape.measure.ranges import Histogram, Ranges
from cosetshape.plots.canvas import COLOURS, default_style, plain
from cosetshape.support.ranges import format_ranges

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_INCHES, _MOST_BARS = (11, 6.5), 128


def _draw(axes: "Axes", name: str, histogram: Histogram) -> None:
    unit, words = 2.0**-histogram.frac, histogram.words
    shares = histogram.counts / max(histogram.counts.sum(), 1)
    starts = np.arange(0, len(words), -(-len(words) // _MOST_BARS))
    edges = (np.append(words[starts], words[-1] + 1) - 0.5) * unit
    axes.stairs(np.add.reduceat(shares, starts), edges, fill=True, color=COLOURS[0])
    limits = [0, -1] if histogram.low < 0 else [-1]
    axes.vlines(words[limits] * unit, 0, shares[limits], color=COLOURS[1], linewidth=3)
    unused, top = histogram.unused_bits, histogram.bits - (histogram.low < 0)
    reach = (1 << max(set(range(top)) - set(unused), default=-1) + 1) * unit
    for end in (edges[0], edges[-1]) if top - 1 in unused else ():
        if abs(end) > reach:
            axes.axvspan(np.sign(end) * reach, end, color="0.9", linewidth=0)
    findings = f"{100 * histogram.saturated:.3g}% at a limit"
    findings += f", unused bits: {format_ranges(unused)}" * bool(unused)
    title = f"{name.replace('_', ' ')}: {histogram.bits} bits, {histogram.frac} fractional"
    axes.set_title(f"{title}\n{findings}", fontsize="medium")
    axes.set(yscale="log", ylim=(1e-6, 1))


@default_style()
def ranges_plot(found: Ranges) -> "Axes":
    """The first of the figure's axes."""
    from matplotlib.figure import Figure

    figure, columns = Figure(figsize=_INCHES, layout="constrained"), -(-len(found.taps) // 2)
    grid = figure.subplots(2, columns, squeeze=False, sharey=True).ravel()
    for axes, (name, histogram) in zip(grid, found.taps.items(), strict=False):
        _draw(axes, name, histogram)
    for axes in grid[len(found.taps) :]:
        axes.set_axis_off()
    where = f"{len(found.modes)} modes together" if found.modes else f"{found.snr_db:g} dB"
    figure.suptitle(
        f"{plain(found.name)}, {where}\n{'Mean ' * bool(found.modes)}GMI in bits a symbol: "
        f"{found.gmi_ideal:.3f} unquantized, {found.gmi_sampled:.3f} after the sampler, "
        f"{found.gmi:.3f} after the demapper"
    )
    figure.supxlabel("Real value. Orange: at a limit. Grey: never needed.", fontsize="medium")
    figure.supylabel("Share of the words", fontsize="medium")
    first: Axes = grid[0]
    return first
