# amaranth: UnusedElaboratable=no
"""A soak fails in every way that it should, and saves what replays. One build serves every test."""

import json
import os
import shlex
import signal
import subprocess
from dataclasses import replace
from functools import partial
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import psutil
import pytest

import cosetshape as cs
from cosetshape.vectors.reader import tap_array, tap_rows
from cosetshape_cli import cosim_soak
from cosetshape_cosim import items_for
from cosetshape_cosim.benches.registry import core_for_design
from cosetshape_cosim.benches.selector import SelectorBench
from cosetshape_cosim.run import launch
from cosetshape_cosim.run.runner import job_for, run_bench
from cosetshape_cosim.run.simulators.registry import SIMULATORS, build
from cosetshape_cosim.run.user_design import user_design
from cosetshape_cosim.soak import frames, replay, runner
from cosetshape_cosim.soak.build import CompiledBench
from cosetshape_cosim.soak.runner import run_soak
from cosetshape_cosim.soak.session import Session
from cosetshape_hdl import Selector, to_verilog
from helpers import COMMAND, DATA, restore_ctrl_c

P36 = DATA / "faults" / "designs" / "p36.toml"
FAULTY = Path(__file__).parent / "late_faults.sv"
SILENT = SimpleNamespace(stage=lambda words: None, progress=lambda frames, cycles: None)
RARE, COUNTED = 1, 2
LATE_FRAME = 100

pytestmark = pytest.mark.usefixtures("shorter_waits")


@pytest.fixture(scope="module")
def parts(tmp_path_factory):
    folder, scheme = tmp_path_factory.mktemp("parts"), cs.load_scheme(P36)
    files = [folder / "p36.v", FAULTY]
    files[0].write_text(to_verilog(Selector(scheme), "p36"))
    make_core = partial(core_for_design, "selector", scheme)

    def compiled(simulator):
        return user_design(make_core, files, FAULTY.stem, [], {"fault": 0}, SIMULATORS[simulator])

    core, design = compiled("verilator")
    vectors = cs.write_vectors(scheme, folder / "set", frames=2)
    return SimpleNamespace(
        files=files, compiled=compiled, core=core, design=design, vectors=vectors
    )


def with_fault(design, fault):
    return replace(design, ports=replace(design.ports, ties={"fault": fault}))


@pytest.fixture
def soak(parts, tmp_path):
    def run(fault, frames=150, watcher=SILENT, **changes):
        design = replace(with_fault(parts.design, fault), **changes)
        return run_soak(parts.core, design, parts.vectors, frames, tmp_path, watcher)

    return run


def test_a_right_design_passes_with_every_block_compared(soak, monkeypatch):
    monkeypatch.setattr(frames, "_CHUNK_BITS", 40 * 648)
    report = soak(0, timed=True)
    assert (report.failures, report.frames, report.checked) == ([], 150, 150 * 12)
    assert report.cycles > report.checked * report.cycles_per_item


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        (3, "energy   expected"),
        (4, "the design hangs: m_axis_tvalid stayed low for 3000 cycles"),
        (5, "m_axis_tvalid fell before m_axis_tready took the beat"),
        (6, "m_axis_tdata changed while m_axis_tready was low"),
        (7, f"mismatch in frame {LATE_FRAME} of the soak"),
        (8, "late_faults.sv:20: Assertion failed in late_faults: result 1200 is too many"),
        (9, "I give up"),
        (10, "the simulation ended before the bench did"),
        (11, "the simulator crashed (exit status 3)"),
        (12, "the simulator hangs: no clock edge"),
        (13, "the last word"),
    ],
)
def test_a_late_fault_is_named(soak, monkeypatch, fault, cause):
    monkeypatch.setattr(replay, "_spans", lambda incident, most: [])
    if fault == 12:
        monkeypatch.setattr(launch, "FROZEN_SECONDS", 3)
    report = soak(fault)
    assert cause in "\n".join(report.failures)
    assert (
        LATE_FRAME
        <= report.failed_frame
        == cs.read_vectors(report.saved.folder).manifest["frame_numbers"][0]
    )
    assert not [child for child in psutil.Process().children() if child.name() == "bench"]


def test_a_beat_after_the_last_is_seen(soak, monkeypatch):
    monkeypatch.setattr(replay, "_spans", lambda incident, most: [])
    assert "an output came that no input asked for" in soak(7, LATE_FRAME).failures[0]


def test_a_late_result_fails_where_the_timing_is_promised(soak, monkeypatch):
    def promising_less(bench, vectors):
        batch = honest(bench, vectors)
        return replace(batch, latencies=[bench.core.latency - 1] * len(batch))

    def stage(words):
        if "soaking" in words:
            monkeypatch.setattr(SelectorBench, "batch", promising_less)
        if "replay" in words:
            monkeypatch.setattr(SelectorBench, "batch", honest)

    honest = SelectorBench.batch
    monkeypatch.setattr(replay, "_SEEDS", 1)
    watcher = SimpleNamespace(stage=stage, progress=SILENT.progress)
    report = soak(0, 3, watcher, timed=True)
    assert "in frame 0 of the soak: the latency is" in report.failures[0]
    assert report.saved.shows == "no failure"
    assert "does not show it" in cosim_soak.saved_lines(report)[1]


def test_a_failure_that_cannot_be_saved_is_still_reported(soak, tmp_path):
    (tmp_path / f"soak-frame-{LATE_FRAME}").write_text("mine")
    report = soak(COUNTED)
    assert (report.mismatches, report.saved) == (1, None)
    assert "is a file" in report.failures[-1]


def test_nothing_compared_fails(soak, monkeypatch):
    monkeypatch.setattr(frames.SoakFrames, "chunks", lambda source, numbers: [])
    assert soak(0).failures == ["0 of 150 blocks were compared"]


def test_a_fault_that_needs_the_frames_before_it_is_saved_with_them(soak, monkeypatch):
    monkeypatch.setattr(replay, "_SEEDS", 1)
    report = soak(COUNTED)
    assert (report.failed_frame, report.checked, report.mismatches) == (LATE_FRAME, 1201, 1)
    assert (report.saved.frames[0], report.saved.shows) == (0, "the same failure")


def test_a_fault_in_one_frame_of_10000_is_caught_and_replays(cli, parts, icarus):
    line, out = f"cosim {P36} --port fault={RARE} --seed 1 --json --dut", 'it\'s a "föl der" $HOME'
    result = cli(line, *parts.files, "--soak=100000", "--out", out)
    report = result.json
    assert (result.status, report["passed"], report["mismatches"]) == (1, False, 1)
    assert "the standard bench passes" in report["notes"][-1]
    assert report["saved"]["frames"] == [report["failed_frame"]] * 2
    assert report["saved"]["shows"] == "the same failure"
    # The model alone tells which block is the first to meet the fault.
    count = report["failed_frame"] + 1
    written = cs.write_vectors(parts.core.scheme, "all", frames=count, seed=1)
    struck = np.flatnonzero(tap_array(written, "selector_out") % 120011 == 1234)
    assert struck.tolist() == [report["checked"] - 1]

    again = cli("", *shlex.split(report["replay"])[1:], "--sim", icarus, "--json").json
    assert again["failures"][0].splitlines()[1:] == report["failures"][0].splitlines()[1:]
    assert again["cycles"] == report["saved"]["cycles"]
    assert Path(again["waves"]).stat().st_size


def test_the_compiled_bench_is_cocotbs_cycle_for_cycle(parts, icarus, tmp_path):
    core, vectors, design = parts.core, parts.vectors, parts.design
    session = Session(core, design, build(design, CompiledBench(), waves=False))
    job = job_for(core, design, items_for(core, vectors), 5, waves=False)
    ours, failures = session.standard_bench(job, tmp_path / "log")
    theirs = run_bench(core, parts.compiled(icarus)[1], vectors, tmp_path, icarus, seed=5)
    assert (failures, ours.cycles, ours.held) == (theirs.failures, theirs.cycles, theirs.held)


def test_progress_is_plain_in_a_pipe_and_ctrl_c_gives_the_counts(cli, parts, monkeypatch):
    show = cosim_soak.SoakProgress.progress

    def interrupt(self, frames, cycles):
        show(self, frames, cycles)
        if frames >= 100:
            raise KeyboardInterrupt

    monkeypatch.setattr(cosim_soak, "PLAIN_PROGRESS_SECONDS", 0)
    monkeypatch.setattr(cosim_soak.SoakProgress, "progress", interrupt)
    result = cli(f"cosim {P36} --port fault=0 --soak 1000000 --json --dut", *parts.files)
    report = result.json
    assert (result.status, report["passed"], report["interrupted"]) == (130, False, True)
    assert f"\n{report['frames']} of 1000000 frames, " in result.err
    assert "\x1b" not in result.err


@pytest.mark.evidence
@pytest.mark.parametrize(("sent", "status"), [(signal.SIGINT, 130), (signal.SIGKILL, -9)])
def test_a_signal_leaves_no_bench_behind(parts, tmp_path, sent, status):
    """The design is stuck within one instant, so it does not see its pipe close."""
    line = [
        *COMMAND,
        "cosim",
        P36,
        "--port=fault=12",
        "--soak=9999",
        "--json",
        "--dut",
        *parts.files,
    ]
    with subprocess.Popen(
        line,
        cwd=tmp_path,
        text=True,
        process_group=0,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        preexec_fn=restore_ctrl_c,
    ) as command:
        process = psutil.Process(command.pid)
        while not any(
            child.name() == "bench" and child.cpu_times().user > 1 for child in process.children()
        ):
            with pytest.raises(subprocess.TimeoutExpired):
                command.wait(0.2)
        children = process.children()
        os.killpg(command.pid, sent)
        out, err = command.communicate()
    assert (command.returncode, "Traceback" in err) == (status, False)
    assert sent == signal.SIGKILL or json.loads(out)["interrupted"]
    alive = psutil.wait_procs(children, 5)[1]
    assert all(child.status() == psutil.STATUS_ZOMBIE for child in alive)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--soak 0", "--soak = 0; allowed: a whole number from 1"),
        ("--soak 9 --sim icarus", "allowed with --soak: verilator"),
        ("--soak 9 --dut mine.vhd", "mine.vhd is VHDL"),
        ("--soak 9 --core link", "allowed with --soak: transmitter, then receiver"),
        ("--soak 9 --frames 0", "takes no --frames"),
        ("--soak 9 --vectors set", "takes no --vectors"),
        ("--soak 9 --waves", "takes no --waves"),
    ],
)
def test_what_cannot_soak_is_refused(cli, options, cause):
    result = cli(f"cosim M3 {options}")
    assert (result.status, cause in result.err) == (2, True), result.err


def test_a_chunk_holds_the_words_of_a_written_set(parts, tmp_path, monkeypatch):
    monkeypatch.setattr(frames, "_CHUNK_BITS", 0)
    source = frames.SoakFrames(parts.vectors, seed=3)
    chunks = list(source.chunks(range(6)))
    written = cs.write_vectors(parts.core.scheme, tmp_path / "set", frames=6, seed=3)
    assert [chunk.frames for chunk in chunks] == [4, 2]
    for name in (name for name, tap in written.manifest["taps"].items() if tap["per_frame"]):
        rows = np.concatenate([tap_rows(chunk, name) for chunk in chunks])
        assert np.array_equal(rows, tap_rows(written, name)), name


def test_the_mismatch_is_printed_before_the_search_for_its_replay(cli, parts, monkeypatch, capsys):
    def searching(*arguments):
        printed.append(capsys.readouterr().out)
        return save(*arguments)

    printed, save = [], runner.save_replay
    monkeypatch.setattr(runner, "save_replay", searching)
    monkeypatch.setattr(replay, "_spans", lambda incident, most: [])
    result = cli(f"cosim {P36} --port fault={RARE} --seed 1 --soak 100000 --dut", *parts.files)
    assert "mismatch in frame" in printed[0]
    assert ("mismatch in" in result.out, "saved frame" in result.out) == (False, True)
