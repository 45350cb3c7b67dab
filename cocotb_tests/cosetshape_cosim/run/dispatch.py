"""From a request to its report: build the core, write its vectors and run the right bench."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple, Protocol

from cosetshape import VectorSet
from cosetshape.randomness.streams import require_count
from cosetshape.support.files import locked
from cosetshape.vectors.faults.aiming import Aim
from cosetshape.vectors.set_files import most_frames
from cosetshape.vectors.writer import write_set
from cosetshape_cosim.benches.registry import bench_of
from cosetshape_cosim.benches.stand_ins import core_for_design
from cosetshape_cosim.run import runner
from cosetshape_cosim.run.designs import Design, standard_design
from cosetshape_cosim.run.folder import claim_run_folder
from cosetshape_cosim.run.link import LINK_FRAMES, LinkReport, run_link, snr_with_errors
from cosetshape_cosim.run.port_map import ports_of
from cosetshape_cosim.run.request import Request
from cosetshape_cosim.run.simulators.simulator import Simulator
from cosetshape_cosim.run.user_design import user_design, wrappers_of
from cosetshape_cosim.soak.runner import SoakReport, Watcher, run_soak
from cosetshape_hdl.catalog import make_core
from cosetshape_hdl.core import Core
from cosetshape_hdl.export.files import export_core


class Console(Protocol):
    """How a run tells its user what it is doing."""

    def note(self, line: str) -> None: ...
    def progress(self, doing: str, done: int = 0, total: int | None = None) -> None: ...
    def open_vectors(self, folder: Path) -> VectorSet: ...


class _Prepared(NamedTuple):
    """All that a run needs. `aim` says which faults a new set was built to expose."""

    core: Core
    design: Design
    vectors: VectorSet
    aim: Aim | None
    folder: Path


def _core_and_design(
    request: Request, simulator: Simulator, console: Console
) -> tuple[Core, Design | None, str]:
    """The core, the user's design (None for our own core), and the name of the run's folder."""
    rtl = request.rtl
    if not rtl.files:
        core = make_core(request.core, request.scheme, **request.core_options)
        simulator.require_languages([f"{core.module_name}.v"])
        return core, None, core.module_name
    top = rtl.top or rtl.files[-1].stem
    make = partial(core_for_design, request.core, request.scheme, **request.core_options)
    core, design = user_design(
        make, rtl.files, top, rtl.includes, rtl.port_map_entries(), simulator
    )
    for file in () if rtl.top else wrappers_of(top, rtl.files):
        console.note(
            f"only {top} is tested, not {file} around it; put that file last, or give --top"
        )
    return core, design, top


@contextmanager
def _prepared(request: Request, simulator: Simulator, console: Console) -> Iterator[_Prepared]:
    """Make the design and its vectors, and hold the lock on the run's folder until the block ends."""
    core, design, name = _core_and_design(request, simulator, console)
    with locked(folder := claim_run_folder(request.out / name)):
        console.progress("writing vectors")
        if request.vectors:
            vectors, aim = console.open_vectors(request.vectors), None
        else:
            bench, snr_db, seed = bench_of(core), request.snr_db, request.seed
            count = bench.default_frames if request.frames is None else request.frames
            snr_db = bench.default_snr(count, seed) if snr_db is None else snr_db
            aim = bench.aim(design.ports if design else ports_of(core))
            vectors = write_set(core.scheme, folder / "vectors", snr_db, count, seed, aim)
        console.note(f"vectors  {vectors.folder}")
        console.progress(f"building with {simulator.name}")
        if design is None:
            verilog = export_core(core, folder)[0]
            console.note(f"verilog  {verilog}")
            design = standard_design(core, verilog.read_text("utf-8"), request.netlist)
        yield _Prepared(core, design, vectors, aim, folder)


def run_core(request: Request, console: Console) -> tuple[Core, runner.Report]:
    """Run the standard bench of one core."""
    simulator = request.checked_simulator()
    with _prepared(request, simulator, console) as (core, design, vectors, aim, folder):
        return core, runner.run_bench(
            core,
            design,
            vectors,
            folder,
            simulator.name,
            waves=request.waves,
            seed=request.seed,
            arguments=request.arguments,
            progress=partial(console.progress, simulator.name),
            aim=aim,
        )


def soak_core(
    request: Request, console: Console, watcher: Watcher, on_failure: Callable[[SoakReport], None]
) -> tuple[Core, SoakReport]:
    """Run the standard bench and then `request.soak` frames, in the compiled bench."""
    assert request.soak is not None
    with _prepared(request, request.checked_simulator(), console) as prepared:
        core, design, vectors, aim, folder = prepared
        return core, run_soak(
            core, design, vectors, request.soak, folder, watcher, request.arguments, aim, on_failure
        )


def run_whole_link(request: Request, console: Console) -> tuple[float, LinkReport]:
    """Run the transmitter, the model's channel and the receiver. Returns the SNR that was used."""
    simulator, scheme, options = request.checked_simulator(), request.scheme, request.core_options
    transmitter: Any = make_core("transmitter", scheme, **{**options, "iq": None})
    receiver: Any = make_core("receiver", scheme, iq=options["iq"])
    wanted, seed = LINK_FRAMES if request.frames is None else request.frames, request.seed
    frames = require_count(wanted, "frames", 1, most_frames(scheme))
    snr_db = snr_with_errors(scheme, frames, seed) if request.snr_db is None else request.snr_db
    folder = claim_run_folder(request.out / receiver.module_name.replace("receiver", "link"))
    progress = partial(console.progress, f"transmitter, then receiver, under {simulator.name}")
    with locked(folder):
        progress()
        report = run_link(transmitter, receiver, folder, simulator, snr_db, frames, seed, progress)
    console.note(f"vectors  {folder / 'vectors'}")
    return snr_db, report
