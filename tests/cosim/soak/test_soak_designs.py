"""Every kind of design in the compiled bench. Each needs a build of its own."""

import re
import shutil
from pathlib import Path

import pytest

from cosetshape_cli.main import run
from decoder_maps import ADDRESSED_MAP, PARALLEL_MAP, STROBED_MAP, WIDE, WIDE_MAP
from helpers import DATA

COSIM = Path(__file__).parents[1]
P36, SMALL = DATA / "faults" / "designs" / "p36.toml", COSIM / "decoders" / "small.toml"
DESIGNS = {f"{path.parent.name}/{path.stem}": path for path in sorted(COSIM.glob("designs/*/*"))}


@pytest.fixture(scope="module")
def selector(tmp_path_factory):
    folder = tmp_path_factory.mktemp("parts")
    assert not run(f"rtl {P36} --name p36 --out {folder}".split())
    return folder / "p36.v"


@pytest.mark.default_cases("wrong/null_byte", "legal/ascending_port")
@pytest.mark.parametrize("name", DESIGNS)
def test_the_design_suite(cli, selector, name):
    def said(key):
        return re.findall(rf"(?m)^// {key}: (.*)", DESIGNS[name].read_text())

    shutil.copy(COSIM / "designs" / "ports.svh", ".")
    result = cli(
        f"cosim {P36} --soak 50 {' '.join(said('options'))} --dut", selector, DESIGNS[name]
    )
    assert result.status == name.startswith("wrong"), result.out + result.err
    for text in [*(said("soak") or said("cosim")), "FAIL" if result.status else "PASS: 600 blocks"]:
        assert text in result.out


@pytest.mark.evidence
@pytest.mark.usefixtures("shorter_waits")
@pytest.mark.parametrize(
    ("design", "parameters", "ports"),
    [
        (
            "streaming.v",
            f"{WIDE} LAST_STATUS=1 PADDING=-1",
            f"{WIDE_MAP} out.status=last out.padding=any",
        ),
        ("strobed.sv", "", STROBED_MAP),
        ("parallel.v", "", f"{PARALLEL_MAP} in.overlap=false"),
        ("addressed.v", "", f"{ADDRESSED_MAP} bench.resets=each-frame"),
    ],
    ids=["streaming", "strobed", "parallel", "addressed"],
)
def test_each_handshake_soaks_and_is_driven_as_cocotb_drives_it(
    cli, icarus, design, parameters, ports
):
    line = f"cosim {SMALL} --core decoder --json --dut {COSIM / 'decoders' / design}"
    line += "".join(f" --port {entry}" for entry in ports.split())
    line += "".join(f" --parameter {entry}" for entry in parameters.split())
    report = cli(f"{line} --soak 300").json
    assert (report["failures"], report["checked"]) == ([], 300)
    # Icarus has no arrays as ports.
    cocotb = cli(f"{line} --sim {'verilator' if design == 'strobed.sv' else icarus}").json
    assert report["notes"][-1] == f"the standard bench passes, in {cocotb['cycles']} cycles"
    assert cli(f"{line} --soak 300 --set decoder.offset=2").json["mismatches"] == 1


@pytest.mark.evidence
def test_a_receiver_soaks_and_its_trace_is_followed(cli):
    options = f"{SMALL} --core receiver --iq"
    cli(f"rtl {options} --name mine --out .")
    line = f"cosim {options} --soak 300 --dut mine.v"
    assert "PASS: 300 frames" in cli(line).out
    assert "first difference in iteration 1, layer 0" in cli(f"{line} --set decoder.offset=2").out
