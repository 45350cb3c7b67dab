"""Decoders that pull their input, answer only on success, or frame their data; and a tolerance."""

import shlex
import shutil
from pathlib import Path

import pytest

from cosetshape_cosim.drivers.items import Tolerance
from cosetshape_cosim.run import limits
from decoder_maps import HEADED_MAP, PULLING_MAP, STATUS

DESIGNS = Path(__file__).parent / "decoders"
SMALL = DESIGNS / "small.toml"
ON_SUCCESS = "out.on_failure=nothing"
LEGAL = {
    "pulls frames": ("pulling.v", f"{PULLING_MAP} in.ready=frame {ON_SUCCESS}"),
    "pulls beats": (
        "pulling.v",
        f"{PULLING_MAP} parameters.EACH_BEAT=1 parameters.ALWAYS_ANSWERS=1",
    ),
    "starts slowly": (
        "pulling.v",
        f"{PULLING_MAP} in.ready=frame {ON_SUCCESS} parameters.SLOW_START=1 bench.start_cycles=1",
    ),
    "headed": ("headed.v", HEADED_MAP),
    "streams on success": ("streaming.v", f"{STATUS} {ON_SUCCESS} 'parameters.FAULT=only success'"),
}


@pytest.fixture(autouse=True)
def shorter_waits(monkeypatch):
    monkeypatch.setattr(limits, "limits_for", lambda span, timed: limits.Limits(300, 1000))


@pytest.fixture
def cosim(cli, icarus):
    def run(design, ports, options="--sim icarus", core="decoder"):
        flags = [word for entry in shlex.split(ports) for word in ("--port", entry)]
        return cli(f"cosim {SMALL} --core {core} {options} --dut {DESIGNS / design}", *flags)

    return run


@pytest.mark.parametrize("name", LEGAL)
def test_it_passes_with_no_hole_in_its_coverage(cosim, name):
    report = cosim(*LEGAL[name], "--sim icarus --json").json
    assert (report["failures"], report["checked"] > 29) == ([], True)
    assert [counts for counts in report["coverage"].values() if counts[0] < counts[1]] == []
    assert "other frames" not in {each["remedy"] for each in report["grade"]["missed"]}


@pytest.mark.default_cases("pulls frames")
@pytest.mark.parametrize("name", LEGAL)
def test_it_soaks_and_the_compiled_bench_is_cocotbs_twin(cosim, name):
    report = cosim(*LEGAL[name], "--soak 2000 --json").json
    assert (report["failures"], report["frames"]) == ([], 2000)
    cycles = cosim(*LEGAL[name], "--sim icarus --json").json["cycles"]
    assert f"the standard bench passes, in {cycles} cycles" in report["notes"]


@pytest.mark.parametrize(
    ("name", "change", "cause"),
    [
        ("pulls frames", "parameters.ALWAYS_ANSWERS=1", "FAIL"),
        ("pulls frames", "parameters.FAULT=mute", "found still owes one"),
        ("pulls frames", "in.delay=0", "FAIL"),
        ("starts slowly", "bench.start_cycles=0", "found is high"),
        ("pulls beats", "out.delay=0", "bits is unknown"),
        ("pulls beats", "defines.OFFSET=2", "cosetshape identify"),
        ("headed", "parameters.MARK=1", "data: expected 195, actual 1"),
        ("headed", "out.converged_on=last", "converged: expected"),
        ("headed", "in.header=0xa4", "no mark"),
        ("streams on success", "parameters.FAULT=none", "FAIL"),
    ],
)
def test_a_wrong_one_fails(cosim, name, change, cause):
    design, ports = LEGAL[name]
    result = cosim(design, f"{ports} {change}")
    assert (result.status, cause in result.out) == (1, True), result.out + result.err


@pytest.mark.parametrize(
    ("name", "change", "cause"),
    [
        ("headed", "converged=", "converged is empty in the port map"),
        ("headed", "m_axis_tready=", "m_axis_tready is empty"),
        ("headed", "in.header=any", "allowed: for each beat a number of up to 8 bits"),
        ("headed", "out.header=0x100", "a number of up to 8 bits, or any"),
        ("headed", "out.iterations_on=6", "a beat from 0 to 5"),
        ("headed", "out.delay=1", "cannot be stalled"),
        ("headed", "iterations=m_axis_tdata[1:0]", "decoder.iterations"),
        ("pulls beats", "s_axis_tready=none", "s_axis_tvalid = none; allowed: a name"),
        ("pulls beats", "in.gaps=false", "unknown key 'in.gaps'"),
        ("pulls beats", "bench.resets=each-frame", "allowed with s_axis_tvalid = none"),
        ("streams on success", "s_axis_tready=none", "give in.pause"),
    ],
)
def test_what_cannot_work_is_refused(cosim, name, change, cause):
    design, ports = LEGAL[name]
    result = cosim(design, f"{ports} {change}")
    assert (result.status, cause in result.err) == (2, True), result.err


def test_a_narrow_count_points_to_the_limit_of_iterations(cosim):
    result = cosim("streaming.v", STATUS, "--sim icarus --set decoder.iterations=300")
    assert (
        "count has 8 bits, and needs 9, to count up to the scheme's decoder.iterations"
        in result.err
    )


def test_a_port_map_of_a_later_format_is_refused(cosim):
    Path("map.toml").write_text("[port_map]\nformat = 2\n")
    assert "upgrade cosetshape" in cosim("streaming.v", STATUS, "--port-map map.toml").err


def test_a_demapper_within_a_tolerance(cli, cosim):
    scheme = "--set modulation.qam=16"
    cli(f"vectors {SMALL} {scheme} --frames 2 --out set")
    table = Path(shutil.copy("set/demapper_table.hex", "table.hex"))
    words = [(int(word, 16) ^ 32) - 32 for word in table.read_text().split()]
    words[5] += 2 if words[5] < 0 else -2
    table.write_text("".join(f"{word % 64:02x}\n" for word in words))
    ports = (
        "aclk=clk aresetn=none s_axis_tdata=i,q s_axis_tvalid=valid s_axis_tready=ready "
        "s_axis_tuser=none m_axis_tdata=llrs m_axis_tvalid=out_valid m_axis_tready=out_ready "
        "m_axis_tlast=none out.width=8 out.planes=sign-first"
    )

    def run(options):
        return cosim(
            "lookup.v", ports, f"{scheme} --vectors set --sim icarus {options}", "demapper"
        )

    report = run("--tolerance 2 --json").json
    # Ten frames of a sweep and two of the set have 28 LLRs each. The sweep meets that sample twice.
    assert (report["failures"], report["llr_error"]) == ([], {"largest": 2, "mean": 4 / 336})
    assert {each["remedy"] for each in report["grade"]["missed"]} == {"a tolerance of 0"}
    result = run("--tolerance 1")
    assert (result.status, "(sample -59), plane 0: LLR" in result.out) == (1, True)
    assert "LLR error in units of the last bit: largest 2" in result.out
    assert run("").status == 1
    assert "--core demapper" in cosim("streaming.v", STATUS, "--tolerance 1").err
    soak = cosim("lookup.v", ports, f"{scheme} --tolerance 1 --soak 9", "demapper")
    assert "--soak compares exactly" in soak.err


@pytest.mark.parametrize(
    ("coding", "expected", "actual", "errors"),
    [
        ({}, 0x0F, 0xF0, [1, 1]),
        ({}, 0x78, 0x87, [15, 15]),
        ({"sign_magnitude": True}, 0x19, 0x80, [1, 1]),
        ({"reversed_bits": True}, 0x80, 0x0F, [1, 1]),
    ],
)
def test_a_tolerance_counts_in_signed_units(coding, expected, actual, errors):
    corrected, found = Tolerance(1, 4, (0xFF,), **coding).apply(0, expected, actual | 0x100)
    assert (corrected, found) == ((expected if max(errors) == 1 else actual) | 0x100, errors)
