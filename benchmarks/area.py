"""Place and route the QC1 selector at several sizes, and plot area against throughput."""

import argparse
from pathlib import Path

import cosetshape as cs
from cosetshape.experiments.canvas import add_legend, new_axes, save_plot, style
from cosetshape_hdl import Selector, to_verilog
from cosetshape_hdl.export.synthesis import place

LANES = {"walsh": (1, 4, 16, 32, 64), "direct": (1, 4, 16, 32)}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, default=Path("build/area.png"))
    picture = parser.parse_args().out
    axes = new_axes(
        "Message throughput at Fmax (Mbit/s)", "Logic cells", "QC1 selector on an ECP5-45k"
    )
    print(
        "| Architecture | Lanes | Cells | Flip-flops | Fmax (MHz) | Cycles a block | Latency | Mbit/s |"
    )
    for number, (arch, sizes) in enumerate(LANES.items()):
        points = []
        for lanes in sizes:
            core = Selector(cs.load_scheme("M3"), lanes=lanes, arch=arch)
            placed = place(to_verilog(core), core.module_name)
            rate = placed.fmax_mhz * core.message_bits / core.cycles_per_item
            cells = [arch, lanes, placed.logic_cells, placed.flip_flops, round(placed.fmax_mhz)]
            cells += [core.cycles_per_item, core.latency, round(rate)]
            print("|", " | ".join(map(str, cells)), "|", flush=True)
            points.append((rate, placed.logic_cells))
            axes.annotate(
                str(lanes), points[-1], xytext=(6, -10), textcoords="offset points", size=8
            )
        axes.plot(*zip(*points, strict=True), label=arch, **style(number))
    axes.set(xlim=(0, None), ylim=(0, None))
    add_legend(axes, "Numbers: lanes")
    save_plot(axes, picture)
