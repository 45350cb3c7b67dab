"""The decoder of `wifi-modes`: its cycles under Verilator, its cells by component, and its placement.

`python benchmarks/modes.py cycles`, `cells` or `place` measures only that.
"""

import re
import sys
import tempfile
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import numpy as np

import cosetshape as cs
from cosetshape.vectors.mode_writer import write_mode_set
from cosetshape_cosim import Item
from cosetshape_cosim.benches.registry import bench_of
from cosetshape_cosim.run.designs import standard_design
from cosetshape_cosim.run.runner import job_for
from cosetshape_cosim.run.simulators.registry import build
from cosetshape_cosim.soak.build import CompiledBench
from cosetshape_cosim.soak.session import Session
from cosetshape_hdl import MultiModeDecoder, to_verilog
from cosetshape_hdl.core import Core
from cosetshape_hdl.export.synthesis import cells_by_module, place

ITERATIONS, WARM_UP, TIMED = 10, 12, 200
_TABLES = {"rule": "table-min-sum", "saturation": "plain"}
DECODERS = {
    "6-bit messages": {},
    "6-bit messages, plain store": {"saturation": "plain"},
    "4-bit tables": _TABLES
    | {"thresholds": [2, 4, 6, 8, 11, 14, 18], "values": [0, 2, 4, 6, 8, 11, 14, 18]},
    "3-bit tables": _TABLES | {"thresholds": [3, 7, 13], "values": [0, 3, 7, 13]},
}


class Stopwatch:
    """Times queued frames through a core's Verilog, and checks their results."""

    def __init__(self, core: Core, folder: Path) -> None:
        self._core, self._folder = core, folder
        design = standard_design(core, to_verilog(core))
        self._session = Session(core, design, build(design, CompiledBench(), waves=False))

    def items(self, offset_db: float, frames: int) -> list[Item]:
        """Frames of all modes in turn, at this distance from each one's design SNR."""
        snrs_db = [scheme.design_snr_db + offset_db for scheme in self._core.modes]
        vectors = write_mode_set(self._core.modes, self._folder / "set", snrs_db, frames, seed=0)
        return bench_of(self._core).batch(vectors).items()

    def cycles_a_frame(self, items: list[Item]) -> float:
        """The mean over whole rounds of these items, once the core is full and before it drains."""
        timed = -(-TIMED // len(items)) * len(items)
        job = job_for(self._core, self._session.design, items, seed=0, waves=True)
        with self._session.powered(job, self._folder / "log") as harness:

            async def run() -> None:
                await harness.reset(4, grace=3)
                for number in range(timed + 2 * WARM_UP):
                    harness.submit(number % len(items), items[number % len(items)])
                await harness.drain()

            with suppress(StopIteration):
                run().send(None)
            assert not harness.scoreboard.mismatches
            return (harness.emerged[WARM_UP + timed] - harness.emerged[WARM_UP]) / timed


@contextmanager
def stopwatch(core: Core) -> Iterator[Stopwatch]:
    with tempfile.TemporaryDirectory() as scratch:
        yield Stopwatch(core, Path(scratch))


def wifi_decoder(**decoder: object) -> MultiModeDecoder:
    return MultiModeDecoder(cs.load_modes("wifi-modes", {"decoder": decoder}))


def cycles_by_code(core: MultiModeDecoder, watch: Stopwatch) -> Iterator[tuple[int, float]]:
    """A mode of each code, and the cycles of its frames when all run to the limit of iterations."""
    items = watch.items(-8, 4 * len(core.modes))
    for mode in {scheme.code.name: mode for mode, scheme in enumerate(core.modes)}.values():
        own = [item for item in items if item.mode == mode]
        assert {item.outputs[0]["iterations"] for item in own} == {ITERATIONS}
        yield mode, watch.cycles_a_frame(own)


def cycles() -> None:
    core = wifi_decoder(iterations=ITERATIONS)
    circulants = np.array([figures["circulants"] for figures in core.mode_figures])
    with stopwatch(core) as watch:
        for mode, taken in cycles_by_code(core, watch):
            each = taken / ITERATIONS / circulants[mode]
            print(
                f"{core.modes[mode].code.name}: {taken:.1f} cycles a frame, {each:.3f} a circulant"
            )
        for name, offset_db in ("that all fail", -8), ("at the design SNR", 0):
            items = watch.items(offset_db, 72)
            work = np.mean(
                [each.outputs[0]["iterations"] * circulants[each.mode] for each in items]
            )
            taken = watch.cycles_a_frame(items)
            print(
                f"mixed frames {name}: {taken:.1f} cycles a frame, {taken / work:.3f} a circulant"
            )


def cells() -> None:
    for name, decoder in DECODERS.items():
        core, by_part = wifi_decoder(**decoder), Counter[str]()
        for path, count in cells_by_module(to_verilog(core, "top"), "top").items():
            by_part[re.sub(r"^core\.(interleaved\.)?|_?\d*(\..*)?$", "", path)] += count
        print(f"{name}: {by_part.total()} cells;", dict(by_part.most_common()), flush=True)


def placement() -> None:
    core = wifi_decoder(iterations=ITERATIONS)
    with stopwatch(core) as watch:
        mode, taken = list(cycles_by_code(core, watch))[-1]
    for name, decoder in DECODERS.items():
        verilog = to_verilog(wifi_decoder(**decoder), "top")
        for grade in (6,) if decoder else (6, 8):
            placed = place(verilog, "top", congested=True, grade=grade)
            rate = placed.fmax_mhz * core.modes[mode].k / taken
            print(
                f"{name}, speed grade {grade}: {placed.logic_cells} cells, {placed.block_rams} block RAMs, "
                f"{placed.fmax_mhz:.0f} MHz, {rate:.0f} Mbit/s, "
                f"{1000 * rate / placed.logic_cells:.1f} for each 1,000 cells",
                flush=True,
            )


if __name__ == "__main__":
    PARTS = {"cycles": cycles, "cells": cells, "place": placement}
    for part in sys.argv[1:] or PARTS:
        PARTS[part]()
