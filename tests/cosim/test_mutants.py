"""Every fault must be caught by the standard bench with its standard vectors."""

import json
import subprocess
import sys

import pytest

from cosetshape_cosim.benches.registry import BENCHES
from helpers import ROOT, small_qc_scheme
from mode_mutants import MODE_MUTANTS, QUICK_MODE_MUTANTS
from mutants import MUTANTS, SMALL_CORES, mutated_environment

QUICK = {
    "SelectorBench": "unsigned comparison",
    "TrellisSelectorBench": "trellis: tie to the odd branch",
    "EssShaperBench": "ess: a tie does not pass",
    "TransmitterBench": "transmitter: our labels for NR's",
    "DeshaperBench": "deshaper: wrong pivot",
    "DemapperBench": "demapper: queue overruns",
    "DecoderBench": "decoder: abs does not wrap",
    "ReceiverBench": "receiver: Q before I",
}
# The command, except that the bench ends at its first mismatch, which is all that is asked of it.
UNTIL_CAUGHT = """
from dataclasses import replace
from cosetshape_cli.main import main
from cosetshape_cosim.run import job, runner

runner.save = lambda whole, path: job.save(replace(whole, stop_at_mismatch=True), path)
main()
"""


def test_every_bench_has_a_mutant_in_the_default_tests():
    assert QUICK.keys() | QUICK_MODE_MUTANTS.keys() == {
        bench.__name__ for bench in BENCHES.values()
    }
    assert MUTANTS.keys() >= set(QUICK.values())


def test_every_mutant_still_applies():
    for _, file, right, _ in [*MUTANTS.values(), *MODE_MUTANTS.values()]:
        assert (ROOT / "hdl" / "cosetshape_hdl" / file).read_text().count(right) == 1, right


@pytest.mark.evidence
@pytest.mark.parametrize("options", SMALL_CORES, ids=range(len(SMALL_CORES)))
def test_the_small_cores_pass_without_a_fault(options, cli, tmp_path, icarus):
    small_qc_scheme(tmp_path)
    assert cli(f"cosim M3 --json {options}").json["failures"] == []


@pytest.mark.parametrize(
    "name",
    [
        pytest.param(name, marks=[pytest.mark.evidence] * (name not in QUICK.values()))
        for name in MUTANTS
    ],
)
def test_the_bench_catches(name, tmp_path, need):
    if "icarus" in MUTANTS[name][0]:
        need("iverilog")
    command = [
        sys.executable,
        "-c",
        UNTIL_CAUGHT,
        "cosim",
        "M3",
        "--json",
        *MUTANTS[name][0].split(),
    ]
    environment = mutated_environment(name, tmp_path)
    result = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
    assert result.returncode == 1, result.stdout + result.stderr
    # A fault counts as caught only by the bench, not by a build error or a crash.
    assert json.loads(result.stdout)["failures"][0].startswith(("mismatch", "cycle"))
