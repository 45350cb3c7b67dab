"""From a request to its report: build the core, write its vectors and run the right bench."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple, Protocol

from cosetshape import Scheme, VectorSet
from cosetshape.randomness.streams import require_count
from cosetshape.scheme.scheme import as_modes
from cosetshape.support.files import locked
from cosetshape.vectors.faults.aiming import Aim
from cosetshape.vectors.mode_writer import ModeAim, frames_to_cover
from cosetshape.vectors.set_files import most_frames
from cosetshape_cosim.benches.registry import bench_of, core_for_design
from cosetshape_cosim.run import runner
from cosetshape_cosim.run.designs import Design, standard_design
from cosetshape_cosim.run.folder import claim_run_folder
from cosetshape_cosim.run.link import LINK_FRAMES, LinkReport, LinkRun, run_link, snr_with_errors
from cosetshape_cosim.run.mode_link import LINK_OFFSET_DB, MODE_LINK_FRAMES, run_mode_link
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
    aim: Aim | ModeAim | None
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
            vectors, aim = bench_of(core).new_vectors(
                design.ports if design else ports_of(core),
                folder / "vectors",
                request.frames,
                request.snrs_db,
                request.seed,
            )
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


def run_whole_link(request: Request, console: Console) -> tuple[str, LinkReport]:
    """Run the transmitter, the model's channel and the receiver. Returns the SNR that was used, in words."""
    simulator, scheme, options = request.checked_simulator(), request.scheme, request.core_options
    received = {name: options[name] for name in ("iq", "words")}
    transmitter: Any = make_core("transmitter", scheme, **{**options, **dict.fromkeys(received)})
    receiver: Any = make_core("receiver", scheme, **received)
    usual = (
        LINK_FRAMES
        if isinstance(scheme, Scheme)
        else max(MODE_LINK_FRAMES, frames_to_cover(scheme))
    )
    wanted = usual if request.frames is None else request.frames
    frames = require_count(wanted, "frames", 1, min(map(most_frames, as_modes(scheme))))
    folder = claim_run_folder(request.out / receiver.module_name.replace("receiver", "link"))
    progress = partial(console.progress, f"transmitter, then receiver, under {simulator.name}")
    run, snrs_db = LinkRun(folder, simulator, request.seed, progress), request.snrs_db
    with locked(folder):
        progress()
        if isinstance(scheme, Scheme):
            snr_db = snrs_db[0] if snrs_db else snr_with_errors(scheme, frames, request.seed)
            level, report = f"{snr_db:g} dB", run_link(transmitter, receiver, run, snr_db, frames)
        else:
            snrs_db = snrs_db or [each.design_snr_db + LINK_OFFSET_DB for each in scheme]
            level = f"{min(snrs_db):g} to {max(snrs_db):g} dB"
            report = run_mode_link(transmitter, receiver, run, snrs_db, frames)
    console.note(f"vectors  {folder / 'vectors'}")
    return level, report
