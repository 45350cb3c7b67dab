# amaranth: UnusedElaboratable=no
"""Each way in which a run can go wrong must end as a failure that names it."""

import pytest

import cosetshape as cs
from cosetshape_cosim import cosimulate
from cosetshape_cosim.run import launch, runner
from cosetshape_cosim.run.designs import standard_design
from cosetshape_cosim.run.simulators import registry as simulators
from cosetshape_hdl import Selector, to_verilog
from helpers import small_scheme

SHELL = """
module {top}(input aclk, input aresetn, input [23:0] s_axis_tdata, input s_axis_tvalid,
    output s_axis_tready, output [23:0] m_axis_tdata, output [13:0] m_axis_tuser,
    output m_axis_tvalid, input m_axis_tready);
  wire valid, ready; wire [23:0] data; wire [13:0] user; reg [31:0] cycle = 0;
  always @(posedge aclk) cycle <= cycle + 1;
  inner core(.aclk(aclk), .aresetn({reset}), .s_axis_tdata(s_axis_tdata),
    .s_axis_tvalid({offered}), .s_axis_tready(ready), .m_axis_tdata(data),
    .m_axis_tuser(user), .m_axis_tvalid(valid), .m_axis_tready({taken}));
  assign s_axis_tready = {ready}, m_axis_tvalid = {valid}, m_axis_tdata = {data};
  assign m_axis_tuser = {user};
  {extra}
endmodule
"""
TRANSPARENT = {
    "reset": "aresetn",
    "offered": "s_axis_tvalid",
    "taken": "m_axis_tready",
    "ready": "ready",
    "valid": "valid",
    "data": "data",
    "user": "user",
    "extra": "",
}


@pytest.fixture(scope="module")
def vectors(tmp_path_factory):
    return cs.write_vectors(small_scheme(), tmp_path_factory.mktemp("set"), frames=2, directed=True)


@pytest.fixture(scope="module")
def core():
    return Selector(small_scheme(), lanes=4)


@pytest.fixture(scope="module")
def inner(core):
    return to_verilog(core, "inner")


@pytest.fixture
def run(core, inner, vectors, tmp_path, icarus):
    def with_faults(**faults):
        shell = SHELL.format(top=core.module_name, **TRANSPARENT | faults)
        design = standard_design(core, inner + shell)
        return runner.run_bench(core, design, vectors, tmp_path, icarus)

    return with_faults


def test_the_shell_alone_passes(run):
    assert run().passed


@pytest.mark.default_cases(
    "tdata is unknown",
    "faults2-",
    "no input asked",
    "changed while",
    "around a reset",
    "cycles apart",
    "ended before",
    "simulator crashed",
    "cannot build",
)
@pytest.mark.parametrize(
    ("faults", "cause"),
    [
        ({"data": "cycle > 300 ? 24'hx : data"}, "m_axis_tdata is unknown"),
        ({"valid": "cycle > 300 ? 1'bz : valid"}, "m_axis_tvalid is unknown"),
        ({"valid": "0"}, "the design hangs"),
        ({"valid": "valid & m_axis_tready"}, "the design hangs"),
        ({"valid": "valid | cycle == 6", "data": "0", "user": "0"}, "no input asked for"),
        ({"valid": "valid | !aresetn"}, "high during reset"),
        ({"taken": "1'b1"}, "m_axis_tready"),
        (
            {
                "data": "m_axis_tready | !stalled ? data : ~data",
                "extra": "reg stalled = 0; always @(posedge aclk) stalled <= valid & !m_axis_tready;",
            },
            "changed while",
        ),
        ({"ready": "ready | !aresetn"}, "s_axis_tready is high during reset"),
        (
            {"reset": "cycle > 2", "valid": "valid & aresetn", "ready": "ready & aresetn"},
            "around a reset",
        ),
        ({"offered": "s_axis_tvalid & cycle[3]", "ready": "ready & cycle[3]"}, "cycles apart"),
        ({"extra": "always @(posedge aclk) if (cycle == 300) $finish;"}, "ended before the bench"),
        ({"extra": "always @(posedge aclk) if (cycle == 300) $fatal;"}, "own check failed"),
        ({"extra": "always @(posedge aclk) if (cycle == 300) $stop;"}, "simulator crashed"),
        ({"extra": "nonsense"}, "cannot build"),
    ],
)
def test_a_fault_is_named(run, faults, cause):
    report = run(**faults)
    assert not report.passed
    assert cause in "\n".join(report.failures)


def test_a_simulator_stuck_in_one_instant_is_killed(run, monkeypatch):
    monkeypatch.setattr(launch, "FROZEN_SECONDS", 5)
    report = run(extra="reg spin = 0; always @(posedge aclk) while (cycle == 300) spin = !spin;")
    assert "the simulator hangs" in report.failures[0]


def test_a_wrong_latency_fails(run, core, monkeypatch):
    true_latency = core.latency
    monkeypatch.setattr(Selector, "latency", true_latency + 1)
    assert f"the latency is {true_latency} cycles" in run().failures[0]


def test_nothing_to_compare_fails(run, monkeypatch):
    monkeypatch.setattr(runner, "items_for", lambda core, vectors: [])
    assert not run().passed


def test_the_users_cocotb_filter_cannot_skip_the_bench(run, monkeypatch):
    monkeypatch.setenv("COCOTB_TEST_FILTER", "nothing")
    assert run(data="~data").mismatches > 0


def test_builds_are_cached_by_content(core, vectors, tmp_path, icarus, monkeypatch):
    monkeypatch.setenv("COSETSHAPE_CACHE", str(tmp_path / "cache"))
    assert cosimulate(core, vectors, tmp_path / "run", simulator=icarus).passed
    (first,) = tmp_path.glob("cache/builds/*/*/sim.vvp")
    built = first.stat().st_mtime_ns
    verilog, icarus = to_verilog(core), simulators.SIMULATORS[icarus]
    assert simulators.build(standard_design(core, verilog), icarus, False) == first.parent
    assert first.stat().st_mtime_ns == built
    assert simulators.build(standard_design(core, verilog + "\n"), icarus, False) != first.parent
