import os
import shlex
from pathlib import Path

import pytest

import cosetshape as cs
from cosetshape_hdl.export import files as export
from helpers import ROOT

M3_SET = ROOT / "vectors" / "M3"


@pytest.fixture
def corrupted(monkeypatch):
    """Makes the exported selector give a tie between steps to the later one."""
    honest = export.to_verilog

    def corrupt(*arguments):
        text = honest(*arguments)
        assert text.count("- {best[7], best};") == 1
        return text.replace("- {best[7], best};", "- {best[7], best} - 9'd1;")

    monkeypatch.setattr(export, "to_verilog", corrupt)


@pytest.mark.parametrize(
    "simulator", ["verilator", pytest.param("icarus", marks=pytest.mark.evidence)]
)
def test_m3_passes(cli, need, simulator):
    need({"verilator": "g++", "icarus": "iverilog"}[simulator])
    result = cli("cosim M3 --json --sim", simulator)
    report = result.json
    assert (result.status, report["passed"], report["mismatches"]) == (0, True, 0)
    assert report["checked"] >= 1000
    assert report["cycles"] >= 32 * report["checked"]
    assert report["cycles_per_item"] == 32
    assert len(report["coverage"]) == 6
    assert all(met == cases for met, cases in report["coverage"].values())


@pytest.mark.evidence
@pytest.mark.parametrize(("core", "cycles"), [("transmitter", 108), ("deshaper", 62)])
def test_m3_frame_cores_pass_at_one_qam_symbol_a_clock_or_better(cli, core, cycles):
    report = cli("cosim M3 --json --core", core).json
    assert (report["passed"], report["cycles_per_item"]) == (True, cycles)
    assert all(met == cases for met, cases in report["coverage"].values())


@pytest.mark.default_cases("verilator")
@pytest.mark.parametrize("simulator", ["verilator", "icarus"])
def test_coverage_shows_what_a_small_set_misses(cli, icarus, simulator):
    report = cli(f"cosim M3 --json --sim {simulator} --vectors", M3_SET).json
    met, cases = report["coverage"]["indices that won"]
    assert (met, cases) == (len(set(cs.read_vectors(M3_SET).words("selector_index"))), 512)


@pytest.mark.parametrize(
    "options",
    [
        "--lanes 4 --sim icarus --frames 5 --set shaping.code={generators=[1,3,7,13,15,5],circulant=4}",
        pytest.param("--lanes 16", marks=pytest.mark.evidence),
    ],
)
def test_the_synthesized_netlist_passes(cli, icarus, options):
    assert cli(f"cosim M3 --json --netlist {options}").json["passed"]


@pytest.mark.evidence
@pytest.mark.parametrize(
    "options",
    [
        "M3 --lanes 1 --frames 20",
        "M3 --lanes 512",
        "M3 --lanes 512 --arch direct",
        "M5 --lanes 256",
        "M4 --core transmitter --symbols pam --frames 5",
        "M5 --core transmitter --lanes 256 --vectors " + str(ROOT / "vectors" / "M5"),
        "M5 --core deshaper",
        "M2 --core transmitter --sim icarus --frames 5",
        *(
            f"M4 --set code.name=wifi-1944-5/6 --set modulation.qam=256 --set shaping.code={code}"
            f" --lanes 32 --frames 1 --arch {arch}"
            for code, arch in [("QC3", "direct"), ("QC4", "walsh")]
        ),
    ],
)
def test_large_configurations(cli, options):
    assert cli(f"cosim --json {options}").json["passed"]


@pytest.mark.default_cases("verilator")
@pytest.mark.usefixtures("corrupted")
@pytest.mark.parametrize("simulator", ["verilator", "icarus"])
def test_corrupted_rtl_fails_and_the_replay_gives_waves(cli, need, simulator):
    need({"verilator": "g++", "icarus": "iverilog"}[simulator])
    result = cli("cosim M3 --sim", simulator, "--vectors", M3_SET)
    assert result.status == 1
    for expected in (
        "mismatch in block",
        "input    0x",
        "index    expected",
        "this is a tie",
        "FAIL",
    ):
        assert expected in result.out
    replay = shlex.split(result.out.split("replay with waves: ")[1].splitlines()[0])
    again = cli("", *replay[1:])
    assert again.status == 1
    assert again.out.splitlines()[0] == result.out.splitlines()[0]
    assert Path(again.out.split("waves: ")[1].splitlines()[0]).stat().st_size > 1000


def test_a_set_of_another_scheme_is_refused(cli):
    result = cli("cosim M5 --vectors", M3_SET)
    assert result.status == 2
    assert "shaping.code = QC1" in result.err


@pytest.mark.parametrize(("simulator", "tool"), [("icarus", "iverilog"), ("verilator", "make")])
def test_a_missing_tool_is_named_with_how_to_install_it(cli, monkeypatch, simulator, tool):
    monkeypatch.setenv("PATH", os.devnull)
    result = cli("cosim M3 --sim", simulator)
    assert result.status == 2
    assert f"apt-get install {tool}" in result.err
