"""A run's folder: telling it from a user's, and clearing it of the run before."""

import shutil
from pathlib import Path

from cosetshape.support.files import read_bytes
from cosetshape.support.guard import (
    looks_like,
    refuse_unless_forced,
    require_folder_or_nothing,
    require_no_input,
)
from cosetshape.vectors.manifest import files_of_set
from cosetshape_cosim.benches.decoder_causes import DUMP_FILES, DUMP_FOLDER
from cosetshape_cosim.run.job import HEARTBEAT_FILE, JOB_FILE, OUTCOME_FILE
from cosetshape_cosim.run.launch import CALLS_FILE, LOG_FILE, RESULTS_FILE
from cosetshape_cosim.run.simulators.passed_on import SIMULATION_FOLDER
from cosetshape_cosim.run.simulators.registry import SIMULATORS
from cosetshape_cosim.run.simulators.simulator import Simulator
from cosetshape_hdl.export.files import is_exported

SOAK_LOG_FILE = "soak.log"
_RESULT_FILES = (
    *(OUTCOME_FILE, HEARTBEAT_FILE, CALLS_FILE, LOG_FILE, RESULTS_FILE),
    *filter(None, (simulator.waves_file for simulator in SIMULATORS.values())),
)
_DUMPS = tuple(f"{DUMP_FOLDER}/{name}" for name in DUMP_FILES.values())


def _holds_job(folder: Path) -> bool:
    """Whether the folder has our job file. A run writes that first, so it marks the rest as ours."""

    def is_job(file: Path) -> bool:
        with file.open("rb") as opened:
            return b"cosetshape_cosim" in opened.read(200)

    return looks_like(folder / JOB_FILE, is_job)


def _holds_vectors(folder: Path) -> bool:
    return looks_like(folder / "vectors", lambda each: bool(files_of_set(each)))


def _is_left_before_a_job(entry: Path) -> bool:
    """Whether a run that ended before it wrote its job, as when the build failed, left this entry."""
    if entry.name == "vectors":
        return _holds_vectors(entry.parent)
    return entry.match(".*.tmp") or looks_like(entry, is_exported)


def _is_run_folder(folder: Path) -> bool:
    soaked = (folder / SOAK_LOG_FILE).exists() and _holds_vectors(folder)
    ran = soaked or _holds_job(folder) or _holds_job(folder / "transmitter")
    return ran or all(map(_is_left_before_a_job, folder.iterdir()))


def claim_run_folder(folder: Path) -> Path:
    """Return `folder` if it is new, empty or an earlier run's."""
    require_folder_or_nothing(folder)
    if folder.exists() and not _is_run_folder(folder):
        refuse_unless_forced(
            f"{folder} exists, and is not the folder of an earlier run",
            "run in it, replacing files of the same names",
        )
    return folder


def clear_earlier_run(folder: Path, simulator: Simulator) -> None:
    """Delete what an earlier run left, and refuse a user's file that this run would replace."""
    require_folder_or_nothing(folder)
    files = [folder / name for name in (JOB_FILE, *_RESULT_FILES, *_DUMPS)]
    foreign = [] if _holds_job(folder) else [f for f in files if f.exists() and f.stat().st_size]
    simulation, ending = folder / SIMULATION_FOLDER, f'{SIMULATION_FOLDER}"'.encode()
    built_there = looks_like(folder / CALLS_FILE, lambda calls: ending in read_bytes(calls))
    builds_there = not simulator.waves_file
    if builds_there and not built_there and any(simulation.glob("*")):
        foreign.append(simulation)
    if foreign:
        refuse_unless_forced(f"{foreign[0]} exists, and cosetshape did not write it")
    require_no_input(folder, [*files, *simulation.rglob("*")] if built_there else files)
    if built_there:
        shutil.rmtree(simulation, ignore_errors=True)
    for name in _RESULT_FILES:
        (folder / name).unlink(missing_ok=True)
