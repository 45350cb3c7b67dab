from pathlib import Path

import pytest
from cocotb_tools.runner import SUPPORTED_RUNNERS

import cosetshape as cs
from cosetshape_cosim.run.designs import VERILOG
from cosetshape_cosim.run.simulators import registry as simulators
from cosetshape_cosim.run.simulators.passed_on import PassedOn

DESIGNS = Path(__file__).parent / "decoders"
SCHEME = f"{DESIGNS / 'small.toml'} --set modulation.qam=16"
VHDL, STREAMING = DESIGNS / "table_demapper.vhd", DESIGNS / "streaming.v"
PORTS = (
    "aclk=Clk aresetn=~force s_axis_tdata=IQ s_axis_tvalid=Valid s_axis_tready=none "
    "s_axis_tuser=none m_axis_tdata=LLR m_axis_tvalid=OutValid m_axis_tready=none m_axis_tlast=none"
)


@pytest.fixture
def demapper(cli, need):
    need("ghdl")
    cli(f"vectors {SCHEME} --frames 2 --out set")
    table = cs.read_vectors("set").words("demapper_table")

    def run(options="", wrong_word=None):
        words = [word ^ (at == wrong_word) for at, word in enumerate(table)]
        Path("words.txt").write_text("".join(f"{word}\n" for word in words))
        ports = " ".join(f"--port {entry}" for entry in PORTS.split())
        line = f"cosim {SCHEME} --core demapper --vectors set --parameter WORDS=words.txt {ports}"
        return cli(f"{line} {options} --dut", VHDL)

    return run


def test_a_vhdl_design_passes_under_ghdl(demapper):
    result = demapper()
    assert (result.status, "untested" in result.out) == (0, False), result.out + result.err


@pytest.mark.evidence
def test_a_wrong_word_and_the_designs_own_assertion_are_named(demapper):
    result = demapper("--parameter grumble=true --waves", wrong_word=255)
    assert result.status == 1
    assert "(sample 63), plane 1: LLR" in result.out
    assert f"{VHDL}:" in result.out
    assert "my own check" in result.out
    assert "outvalid" in Path("build/cosim/table_demapper/dump.vcd").read_text()


def test_a_vhdl_error_is_named_with_its_file_and_line(cli, need):
    need("ghdl")
    Path("broken.vhdl").write_text("entity broken is\nport (a : in absent);\nend;\n")
    result = cli("cosim M3 --dut broken.vhdl")
    assert (result.status, "broken.vhdl:2" in result.err) == (2, True), result.err


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (f"--dut {STREAMING} {VHDL}", "streaming.v is Verilog and"),
        (f"--dut {VHDL} --sim icarus", "is VHDL, and icarus takes only Verilog; use --sim ghdl"),
        (f"--dut {VHDL} --define X", "VHDL has no defines"),
        ("--sim ghdl", "is Verilog, and ghdl takes only VHDL"),
    ],
)
def test_a_language_that_the_simulator_lacks_is_refused(cli, need, icarus, options, cause):
    need("ghdl")
    result = cli(f"cosim M3 {options}")
    assert (result.status, result.err.count("\n"), cause in result.err) == (2, 1, True), result.err


def test_every_simulator_of_cocotbs_runner_is_known():
    assert simulators.SIMULATORS.keys() == SUPPORTED_RUNNERS.keys()


def test_a_missing_simulator_is_named(cli, monkeypatch):
    monkeypatch.setenv("PATH", "")
    result = cli("cosim M3 --sim questa")
    assert (result.status, "questa needs vsim, which is not on PATH" in result.err) == (2, True)


@pytest.mark.parametrize("offset", [1, pytest.param(2, marks=pytest.mark.evidence)])
def test_the_way_to_an_untested_simulator_with_icarus_in_its_place(
    cli, icarus, monkeypatch, offset
):
    monkeypatch.setitem(simulators.SIMULATORS, icarus, PassedOn(icarus, "iverilog", VERILOG))
    line = f"cosim {SCHEME} --core decoder --frames 3 --sim icarus --define OFFSET={offset}"
    ports = "--parameter IN=7 --port in.words=7 --port iterations=count --port converged=~failed"
    result = cli(f"{line} {ports} --port in.overlap=false --dut", STREAMING)
    assert (result.status, "icarus is untested" in result.out) == (offset - 1, True), result.out
