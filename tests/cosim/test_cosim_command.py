import os
import shlex
from pathlib import Path

import pytest

from cosetshape_hdl import export
from helpers import ROOT

M3_SET = ROOT / "vectors" / "M3"


@pytest.fixture
def corrupted(monkeypatch):
    """Makes the exported selector give a tie between steps to the later one."""
    honest = export.to_verilog

    def corrupt(*arguments):
        text = honest(*arguments)
        assert text.count("< $signed(best_score)") == 1
        return text.replace("< $signed(best_score)", "<= $signed(best_score)")

    monkeypatch.setattr(export, "to_verilog", corrupt)


@pytest.mark.parametrize("simulator", ["verilator", "icarus"])
def test_m3_passes(cli, need, simulator):
    need({"verilator": "g++", "icarus": "iverilog"}[simulator])
    result = cli("cosim M3 --json --sim", simulator)
    report = result.json
    assert (result.status, report["passed"], report["mismatches"]) == (0, True, 0)
    assert report["checked"] >= 1000
    assert report["cycles"] >= 32 * report["checked"]
    assert report["cycles_per_item"] == 32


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
    assert "shaping.code = 'QC1'" in result.err


@pytest.mark.parametrize(("simulator", "tool"), [("icarus", "iverilog"), ("verilator", "make")])
def test_a_missing_tool_is_named_with_how_to_install_it(cli, monkeypatch, simulator, tool):
    monkeypatch.setenv("PATH", os.devnull)
    result = cli("cosim M3 --sim", simulator)
    assert result.status == 2
    assert f"apt-get install {tool}" in result.err
