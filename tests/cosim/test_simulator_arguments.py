# amaranth: UnusedElaboratable=no
"""What each simulator is told. Stubs that record their arguments stand for the commercial ones."""

import os
from pathlib import Path
from types import SimpleNamespace

import pytest

import cosetshape as cs
from cosetshape_cosim import cosimulate
from cosetshape_cosim.run import launch
from cosetshape_cosim.run.designs import VERILOG, VHDL, Design
from cosetshape_cosim.run.simulators import verilator
from cosetshape_cosim.run.simulators.arguments import Arguments
from cosetshape_cosim.run.simulators.registry import SIMULATORS, build, require_simulator
from cosetshape_cosim.run.simulators.vendors import VENDORS
from cosetshape_hdl import Selector, to_verilog
from helpers import ROOT, small_scheme

SMALL = "M3 --set shaping.code={generators=[1,3,7,13,15,5],circulant=4} --lanes 4"
EXAMPLE = ROOT / "examples" / "my_decoder.vhd"
STUB = """#!/bin/sh
[ "$1" = --version ] && echo "nvc 1.17.0 (stub)" && exit
echo "${0##*/} $*" >> "$CALLS"
[ "$1" = -do ] && cat "$2" >> "$CALLS" && echo >> "$CALLS" && rm "$2"
[ "${0##*/}" = vcs ] && cp "$0" simv
[ "${0##*/}" = simv ] && eval "$THEN"
exit 0
"""
SOURCES = {VERILOG: "top.sv", VHDL: "top.vhd"}
# For each simulator and language, how the compile command begins and what it must hold.
COMPILERS = {
    ("nvc", VHDL): ("nvc", "--std=2008"),
    ("questa", VERILOG): ("vlog", "-timescale 1ns/1ps"),
    ("questa", VHDL): ("vcom", "-2008"),
    ("questa-qisqrun", VERILOG): ("qrun -optimize", "-timescale 1ns/1ps"),
    ("questa-qisqrun", VHDL): ("qrun -optimize", "-2008"),
    ("riviera", VERILOG): ("alog", "-timescale 1ns/1ps"),
    ("riviera", VHDL): ("acom", "-2008"),
    ("activehdl", VERILOG): ("alog", "-timescale 1ns/1ps"),
    ("activehdl", VHDL): ("acom", "-2008"),
    ("xcelium", VERILOG): ("xrun -logfile xrun_build", "-timescale 1ns/1ps"),
    ("xcelium", VHDL): ("xrun -logfile xrun_build", "-v200x"),
    ("vcs", VERILOG): ("vcs", "-timescale=1ns/1ps"),
    ("dsim", VERILOG): ("dsim", "-timescale 1ns/1ps"),
}


@pytest.fixture
def calls(tmp_path, monkeypatch):
    """Puts the stubs on PATH. Returns a reader of the commands that they were given."""
    (folder := tmp_path / "bin").mkdir()
    for program in "nvc", "vlib", "vlog", "vcom", "vsim", "qrun", "vsimsa", "xrun", "vcs", "dsim":
        (folder / program).write_text(STUB)
        (folder / program).chmod(0o755)
    monkeypatch.setenv("PATH", f"{folder}{os.pathsep}{os.environ['PATH']}")
    monkeypatch.setenv("CALLS", str(record := tmp_path / "calls"))
    return lambda start="": [
        f"{line} " for line in record.read_text().splitlines() if line.startswith(start)
    ]


def start(name, folder, *languages, compile="", sim=""):
    design = Design({SOURCES[language]: "" for language in languages}, "top", None)
    tool = require_simulator(name, Arguments.given(compile, sim))
    for source in design.sources:
        (folder / source).touch()
    return launch.launch(tool, tool.runner_calls(design, folder, folder, False), "bench", folder)


@pytest.mark.parametrize(
    ("name", "language"), [(each.name, language) for each in VENDORS for language in each.languages]
)
def test_each_gets_the_timescale_the_standard_and_the_users_words(calls, tmp_path, name, language):
    trouble = start(name, tmp_path, language, compile="-mine 1", sim="-yours 2 +plus")
    assert trouble is None, (tmp_path / launch.LOG_FILE).read_text()
    compiler, needed = COMPILERS[name, language]
    compiling = calls(compiler)[0]
    assert (compiling.count(f" {needed} "), compiling.count(" -mine 1 ")) == (1, 1), compiling
    assert ("-timescale" in compiling) == (language == VERILOG)
    (running,) = (line for line in calls() if " -yours 2 " in line)
    assert (running != compiling, " +plus " in running) == (True, True)
    assert (" -t 1ps " in running) == (name.startswith("questa") and language == VHDL)


def test_a_mixed_design_gives_each_compiler_its_own_words(calls, tmp_path):
    start("questa", tmp_path, VHDL, VERILOG, compile="-both VHDL:-explicit verilog:-lint")
    vcom, vlog = (set(calls(compiler)[0].split()) for compiler in ("vcom", "vlog"))
    watched = {"-both", "+acc", "-explicit", "-lint", "-2008", "-timescale"}
    assert watched & vcom == {"-both", "+acc", "-explicit", "-2008"}
    assert watched & vlog == {"-both", "+acc", "-lint", "-timescale"}


def test_the_users_standard_and_timescale_replace_ours(calls, tmp_path):
    start("xcelium", tmp_path, VHDL, VERILOG, compile="-V93 -timescale 1ps/1fs")
    compiling = calls("xrun")[0]
    assert ("v200x" in compiling, compiling.count("-timescale")) == (False, 1)


def test_our_vhdl_example_reaches_questa_as_vhdl_2008(cli, calls):
    cli("cosim wifi-648-1/2 --core decoder --sim questa --sim-args +a --dut", EXAMPLE)
    assert (" -2008 " in calls("vcom")[0], " +a " in calls("vsim")[0]) == (True, True)


BEAT = 'echo 0 > "$COSETSHAPE_RUN_FOLDER/heartbeat"'


@pytest.mark.parametrize(
    ("then", "hangs"),
    [
        ("sleep 2", False),
        (f"{BEAT}; echo License lost, waiting to reconnect; sleep 2", False),
        (f"echo Queuing for a license; echo running; {BEAT}; sleep 60", True),
    ],
    ids=["queued", "lost", "hung"],
)
def test_a_wait_for_a_licence_is_not_a_hang(calls, tmp_path, monkeypatch, caplog, then, hangs):
    monkeypatch.setattr(launch, "FROZEN_SECONDS", 1)
    monkeypatch.setenv("THEN", then)
    assert start("vcs", tmp_path, VERILOG) == (launch.frozen() if hangs else None)
    assert hangs or "vcs may be waiting for a licence" in caplog.text


def with_checks(core, name):
    """The core, which complains unless it gets a macro and a plusarg."""
    checks = """
      `ifndef WANTED
        initial $error("no macro");
      `endif
      initial if (!$test$plusargs("wanted")) $error("no plusarg");
    endmodule"""
    return to_verilog(core, name).replace("endmodule", checks, 1)


@pytest.mark.default_cases("icarus")
@pytest.mark.parametrize(
    "how", ["--frames 1 --sim icarus", "--frames 1 --sim verilator", "--soak 2"]
)
def test_a_design_sees_both_kinds_of_argument(cli, icarus, how):
    Path("mine.sv").write_text(with_checks(Selector(small_scheme(), lanes=4), "mine"))
    line = f"cosim {SMALL} {how} --dut mine.sv"
    assert "no plusarg" in cli(f"{line} --compile-args -DWANTED").out
    assert "no macro" in cli(f"{line} --sim-args +wanted").out
    assert cli(f"{line} --sim-args +wanted --compile-args", "-DOTHER -DWANTED").status == 0


def test_ghdl_gets_both_kinds_of_argument(cli, need):
    need("ghdl")
    line = "cosim wifi-648-1/2 --core decoder --dut"
    assert "--absent" in cli(line, EXAMPLE, "--compile-args", "--absent").err
    assert "--absent" in cli(line, EXAMPLE, "--sim-args", "--absent").err


def test_python_passes_them_and_no_stale_build_is_used(tmp_path, icarus):
    core = Selector(small_scheme(), lanes=4)
    vectors = cs.write_vectors(core.scheme, tmp_path / "set", frames=1)

    def failures(**arguments):
        return cosimulate(core, vectors, tmp_path / "run", simulator=icarus, **arguments).failures

    assert failures() == []
    assert "cannot build" in failures(compile_args=["-gabsent"])[0]
    assert "crashed" in failures(sim_args="-Q")[0]


def test_a_file_that_an_argument_names_is_read_anew(tmp_path, icarus):
    design = Design(
        {"top.v": "module top(input [`W:0] a); endmodule"}, "top", SimpleNamespace(names=[])
    )
    tool = SIMULATORS[icarus].with_arguments(Arguments(("-f", str(tmp_path / "options"))))
    built = []
    for width in 11, 22:
        (tmp_path / "options").write_text(f"+define+W={width}\n")
        built.append((build(design, tool, False) / "sim.vvp").read_text())
    assert ('"a", 11 0' in built[0], '"a", 22 0' in built[1]) == (True, True)


def test_words_are_split_as_a_shell_does_and_keep_their_backslashes(cli):
    assert Arguments.given(r'-f "C:\my files\a.f" #1', ["a b"]) == Arguments(
        ("-f", r"C:\my files\a.f", "#1"), ("a b",)
    )
    assert "a quote that is not closed" in cli("cosim M3 --sim-args", "'").err


def test_windows_gets_icarus_and_is_told_why_not_verilator(cli, icarus, monkeypatch):
    monkeypatch.setattr(verilator, "sys", SimpleNamespace(platform="win32"))
    assert cli(f"cosim {SMALL} --frames 1 --waves --json").json["waves"].endswith(".fst")
    assert (
        "no library for Verilator on Windows; use --sim icarus"
        in cli("cosim M3 --sim verilator").err
    )
    assert "run it in WSL" in cli("cosim M3 --soak 1").err
