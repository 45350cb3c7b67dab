"""Each shaper's gain against the hardware that it takes."""

import csv
from itertools import groupby
from operator import itemgetter
from pathlib import Path

from cosetshape.plots.canvas import default_style, new_axes, save_plot, style

SIZES = {
    "cells": "Logic cells of the selector or shaper, on an ECP5-45k",
    "table_bits": "Table bits, without any logic",
}
SHAPERS = "coset", "trellis", "ESS", "CCDM", "unshaped"


@default_style()
def draw(table: Path, picture: Path) -> None:
    left = new_axes("", "Gain over plain-648 at FER 1e-4 (dB)", None)
    figure = left.get_figure(root=True)
    assert figure is not None
    grid = figure.add_gridspec(1, 2, width_ratios=(3, 2))
    left.set_subplotspec(grid[0])
    right = figure.add_subplot(grid[1], sharey=left, xscale="log")
    right.grid(color="0.82")
    figure.set_size_inches(9, 4.4)
    figure.suptitle("What shaping gains for its hardware: 648 bits, 64-QAM, fixed point")
    for shaper, group in groupby(
        csv.DictReader(table.read_text().splitlines()), itemgetter("shaper")
    ):
        rows, look = list(group), style(SHAPERS.index(shaper)) | {"linestyle": "none"}
        for row in rows:
            gain, sizes = float(row["gain_db"]), [size for size in SIZES if row[size]]
            if not sizes:
                for axes in left, right:
                    axes.axhline(gain, color=look["color"], linestyle="--", linewidth=1)
                where = right.get_yaxis_transform()
                right.text(0.03, gain - 0.05, row["label"], transform=where, size=9, va="top")
                continue
            axes, size = (left if sizes == ["cells"] else right), int(row[sizes[0]])
            axes.errorbar(size, gain, float(row["margin_db"]), capsize=2, **look)
            offset = {
                "xytext": (0, -20 if shaper == "coset" else 12),
                "textcoords": "offset points",
                "ha": "center",
            }
            label = axes.annotate(row["label"], (size, gain), size=9, color=look["color"], **offset)
            label.set_bbox({"color": "white", "pad": 1})
    left.margins(x=0.18)
    left.set(xlabel=SIZES["cells"], xlim=(0, None), ylim=(0, 1.3))
    right.set(xlabel=SIZES["table_bits"], xlim=(1e4, 3e6))
    save_plot(left, picture)
