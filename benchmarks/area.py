"""Place and route the QC1 selector at several sizes, and plot area against throughput."""

import argparse
import csv
from itertools import groupby
from operator import itemgetter
from pathlib import Path

import cosetshape as cs
from cosetshape.plots.canvas import add_legend, new_axes, save_plot, style
from cosetshape_hdl import Selector, to_verilog
from cosetshape_hdl.export.synthesis import place

LANES = {"walsh": (1, 4, 16, 32, 64), "direct": (1, 4, 16, 32)}
COLUMNS = "arch", "lanes", "cells", "flip_flops", "fmax_mhz", "cycles", "latency", "mbit_s"


def measure(table: Path) -> None:
    table.parent.mkdir(parents=True, exist_ok=True)
    print("|", " | ".join(COLUMNS), "|")
    rows = []
    for arch, sizes in LANES.items():
        for lanes in sizes:
            core = Selector(cs.load_scheme("M3"), lanes=lanes, arch=arch)
            placed = place(to_verilog(core), core.module_name)
            rate = placed.fmax_mhz * core.message_bits / core.cycles_per_item
            row = [arch, lanes, placed.logic_cells, placed.flip_flops, round(placed.fmax_mhz)]
            row += [core.cycles_per_item, core.latency, round(rate)]
            print("|", " | ".join(map(str, row)), "|", flush=True)
            rows.append(row)
    with table.open("w", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows([COLUMNS, *rows])


def draw(table: Path, picture: Path) -> None:
    axes = new_axes(
        "Message throughput at Fmax (Mbit/s)", "Logic cells", "QC1 selector on an ECP5-45k"
    )
    rows = csv.DictReader(table.read_text().splitlines())
    for number, (arch, sizes) in enumerate(groupby(rows, itemgetter("arch"))):
        points = {row["lanes"]: (int(row["mbit_s"]), int(row["cells"])) for row in sizes}
        for lanes, point in points.items():
            axes.annotate(lanes, point, xytext=(6, -10), textcoords="offset points", size=8)
        axes.plot(*zip(*points.values(), strict=True), label=arch, **style(number))
    axes.set(xlim=(0, None), ylim=(0, None))
    add_legend(axes, "Numbers: lanes")
    save_plot(axes, picture)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--out", type=Path, default=Path("build/area.png"), help="The CSV goes beside it."
    )
    parser.add_argument("--csv", type=Path, help="Draw this earlier result, and place nothing.")
    given = parser.parse_args()
    table = given.csv or given.out.with_suffix(".csv")
    if not given.csv:
        measure(table)
    draw(table, given.out)
