"""A user's decoder of several codes, under each way of telling it the mode."""

import shlex
from pathlib import Path

import pytest

from helpers import ROOT
from mode_sets import write_small_set

WRAPPER = ROOT / "tests/cosim/designs/mode_decoder_wrapper.sv"
PORTS = """
aclk = "clk"
aresetn = "rst_n"
s_axis_tdata = "din"
s_axis_tvalid = "din_valid"
s_axis_tready = "din_ready"
s_axis_tlast = "din_last"
s_axis_tuser = "none"
m_axis_tdata = "dout"
m_axis_tvalid = "dout_valid"
m_axis_tready = "dout_ready"
m_axis_tlast = "dout_last"
m_axis_tuser = "none"
iterations = "iterations"
converged = "ok"
"""
_NO_SIDE, _NO_CODE = "size = 0\nrate = 0\n", "code = 0\ncode_valid = 0\n"
_VALUES = "in.mode_values = [6, 1, 4]\n"
STYLES = {
    "side ports": f"""{_NO_CODE}iteration_limit = "most"\nin.mode_on = "first"
by_mode = {{size = [4, 8, 10], rate = [0, 0, 1]}}""",
    "header": f"""{_NO_SIDE}{_NO_CODE}{_VALUES}most = 0\nin.header = "mode"\nparameters.STYLE = 1""",
    "header by mode": f"""{_NO_SIDE}{_NO_CODE}most = 0\nparameters.STYLE = 1\nmodes.short.in.header = 6
modes.1.in.header = 1\nmodes.shaped.in.header = 4""",
    "control stream": f"""{_NO_SIDE}{_VALUES}most = 5\nmode = "code"\nparameters.STYLE = 2
pulse_before = "code_valid"\npulse_ready = "code_ready\"""",
    "early side port": f"""{_NO_SIDE}{_VALUES}most = 5\nmode = "code[2:0]"\ncode_valid = 0
in.mode_lead = 3\nparameters.STYLE = 3""",
}


@pytest.fixture
def cosim(cli, icarus):
    write_small_set()
    assert cli("rtl set.toml --core decoder --words 1 --name ours --out .").status == 0

    def run(entries, options="--sim icarus"):
        Path("map.toml").write_text(PORTS + entries + "\n")
        return cli(
            f"cosim set.toml --core decoder --port-map map.toml {options} --dut ours.v", WRAPPER
        )

    return run


@pytest.mark.default_cases("side ports-icarus", "control stream-soak")
@pytest.mark.parametrize("options", ["--sim icarus", "--soak 300"], ids=["icarus", "soak"])
@pytest.mark.parametrize("style", STYLES)
def test_each_way_of_telling_the_mode(cosim, style, options):
    result = cosim(STYLES[style], options)
    assert result.status == 0, result.out + result.err


@pytest.mark.default_cases("stale")
@pytest.mark.parametrize(
    ("style", "right", "wrong"),
    [
        pytest.param("header", "STYLE = 1", "STYLE = 1\nparameters.STALE = 1", id="stale"),
        ("header", "[6, 1, 4]", "[1, 6, 4]"),
        ("early side port", "lead = 3", "lead = 2"),
        ("control stream", '\npulse_ready = "code_ready"', ""),
    ],
)
def test_a_design_that_misses_a_mode_fails(cosim, style, right, wrong):
    assert right in STYLES[style]
    assert cosim(STYLES[style].replace(right, wrong) + "\nbench.patience = 5000").status == 1


def test_our_own_verilog_needs_no_port_map_and_gets_malformed_frames(cosim, cli):
    ours = cli("cosim set.toml --core decoder --dut ours.v --sim icarus --json").json
    fewer = cli(
        "cosim set.toml --core decoder --dut ours.v --sim icarus --port error=none --json"
    ).json
    assert (ours["passed"], fewer["passed"], ours["checked"] - fewer["checked"]) == (True, True, 12)


@pytest.mark.parametrize(
    ("entries", "named"),
    [
        ("", "does not tell the design its mode"),
        ("by_mode.size = [4, 8]", "3 numbers, one for each mode"),
        ('mode = "code"\nin.mode_values = "1 2 x"', "in.mode_values"),
        ("by_mode.size = [4, 8, 100]", "size has 4 bits, and needs 7"),
        ('mode = "code[0]"', "allowed: 2 bits"),
        ('mode = "code"\nmodes.none.in.words = 2', "modes.MODE.KEY"),
        ('mode = "code"\npulse_ready = "code_ready"', "map pulse_before too"),
        ('mode = "code"\nin.mode_on = "last"', "allowed: every, first"),
    ],
)
def test_a_bad_map_is_refused_with_its_cause(cosim, entries, named):
    result = cosim(entries)
    assert (result.status, named in result.err) == (2, True), result.err


def test_a_soak_saves_a_late_failure_and_its_replay_shows_it(cli):
    write_small_set()
    cli("rtl set.toml --core decoder --name ours --out .")
    text = Path("ours.v").read_text()
    right, opening = ".o_last(m_axis_tlast)", "  wire rst = ~aresetn;"
    assert (text.count(right), text.count(opening)) == (1, 1)
    rare = "m_axis_tdata == 8'h5a && m_axis_tuser[7:0] == 8'h1b"
    flipped = f"{opening}\n  wire last;\n  assign m_axis_tlast = last ^ ({rare});"
    Path("ours.v").write_text(text.replace(right, ".o_last(last)").replace(opening, flipped))
    report = cli("cosim set.toml --core decoder --dut ours.v --soak 100000 --json").json
    assert (report["passed"], report["saved"]["shows"]) == (False, "the same failure")
    assert cli(*shlex.split(report["replay"])[1:]).status == 1
