"""Losses over modes and corners, and the search for the formats that hold in all of them."""

import math
from pathlib import Path

import pytest

import cosetshape as cs
from cosetshape.measure import thresholds
from cosetshape.measure.curves import crossing
from cosetshape.measure.losses import LossMeter, cases_of
from cosetshape.measure.workers import local_workers
from cosetshape.optimize.wordlengths import designs
from kinds import write_small_codes

TWO = """base = "wifi-modes"
code.file = "high-rate.qc"
decoder.iterations = 10
[[mode]]
name = "low"
modulation.qam = 4
[[mode]]
name = "high"
modulation.qam = 64
"""
SEARCH = "wordlengths two.toml --fer 0.1 --max-loss 0.5 --errors 200 --workers 1"
CORNERS = "--sweep frontend.gain_error_db=-0.3,0.3"


@pytest.fixture
def two(cli, monkeypatch, tmp_path):
    write_small_codes()
    Path("two.toml").write_text(TWO)
    monkeypatch.setattr("cosetshape.measure.journal.cache_folder", lambda: tmp_path / "cache")
    monkeypatch.setattr(designs, "_FAMILIES", [("normalized-min-sum", "plain")])
    monkeypatch.setattr(designs, "_MESSAGE_BITS", (3, 4, 5))


def snr_at(scheme, fer, around_db):
    snrs = [round(around_db + step / 5, 2) for step in range(-3, 5)]
    return crossing([cs.measure_fer(scheme, snr, errors=2000, seed=77) for snr in snrs], fer).value


def test_a_known_loss_is_measured():
    """An EVM of −24 dB adds its power to the noise."""
    (case,) = cases_of([cs.load_scheme("M1")], {}, 0.1)
    noisier = {"decoder.arithmetic": "float", "frontend.evm_db": -24}
    with local_workers() as workers:
        meter = LossMeter(thresholds.ThresholdSearch(workers, 0, lambda point: None), {0.1: 1000})
        snr_db, loss = meter.reference(case).snr_db.value, meter.loss(noisier, case, 0.1)
        expected = -10 * math.log10(1 - 10 ** ((snr_db - 24) / 10))
        assert loss.value == pytest.approx(expected, abs=loss.margin)
        verdicts = [meter.is_within(noisier, case, expected + more) for more in (-0.01, 0.1)]
    assert verdicts == [False, True]


def test_the_pick_holds_in_every_case_on_a_fresh_seed(cli, two):
    content = cli(f"{SEARCH} {CORNERS} --out pick.toml --json").json
    cases = [each for each in content["cases"] if each["fer"] == 0.1]
    assert len(cases) == 6
    for case in cases:
        assert case["loss_db"]["value"] + case["loss_db"]["margin"] <= 0.5
        picked = cs.load_scheme(f"pick.toml:{case['mode']}", case["corner"])
        ideal = {"decoder": {"arithmetic": "float", "rule": "bp"}, "demapper.method": "exact"}
        floating = cs.load_scheme(f"two.toml:{case['mode']}", case["corner"] | ideal)
        around_db = case["reference_snr_db"]["value"]
        assert snr_at(picked, 0.1, around_db) - snr_at(floating, 0.1, around_db) < 0.5
    assert content["set_by"]["samples' range"]["mode"] == "high"
    report = Path("pick-report.md").read_text()
    for words in "limit of 10 iterations", "| samples |", "| weights |", "| high |", "±":
        assert words in report


def test_it_resumes_after_an_interruption_with_the_same_result(cli, two, monkeypatch):
    counted, complete, budget = [], thresholds.complete, [10**9]

    def counting(*job):
        if len(counted) == budget[0]:
            raise KeyboardInterrupt
        counted.append(job)
        return complete(*job)

    monkeypatch.setattr(thresholds, "complete", counting)
    whole, total = cli(f"{SEARCH} --json").json, len(counted)
    counted.clear()
    budget[0] = total // 2
    assert cli(f"{SEARCH} --json").status == 130
    (journal,) = Path("cache/searches").iterdir()
    journal.write_text(journal.read_text()[:-4])
    budget[0] = 10**9
    again = cli(f"{SEARCH} --json")
    assert (again.json, len(counted), "resuming" in again.err) == (whole, total + 1, True)
    assert not journal.exists()


@pytest.mark.evidence
def test_a_cluster_gives_the_same_pick(cli, two):
    distributed = pytest.importorskip("distributed")
    loopback = {"host": "127.0.0.1", "scheduler_port": 0, "dashboard_address": None}
    line = "wordlengths two.toml --fer 0.2 --max-loss 1 --errors 40 --json"
    with distributed.LocalCluster(
        n_workers=1, threads_per_worker=2, processes=False, protocol="tcp://", **loopback
    ) as cluster:
        remote = cli(f"{line} --scheduler {cluster.scheduler_address}")
    assert (remote.status, remote.json) == (0, cli(line).json)


def test_a_corner_that_floating_point_cannot_reach_is_named(cli, two):
    found = cs.find_word_lengths(
        cs.load_modes("two.toml"),
        fer=0.1,
        max_loss=0.8,
        errors=100,
        corners={"frontend.evm_db": [-12]},
    )
    assert [each.mode for each in found.pick] == ["low", "high"]
    assert "- evm_db = -12: high" in found.report
    assert found.worst_loss_db < 0.8


def test_an_impossible_budget_names_a_case_and_writes_nothing(cli, two):
    result = cli(f"{SEARCH} --max-loss 0.01 --out pick.toml")
    assert (result.status, "The largest loses" in result.out) == (1, True)
    assert not list(Path().glob("pick*"))


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--sweep decoder.iterations=5,9", "allowed for corners"),
        ("--sweep frontend.gain_error_db=1,x", "allowed: a number from -30 to 30"),
        ("--floor 1e-8 --floor-snr 9", "with one scheme"),
        ("--out a.toml --report a.toml", "allowed: two files"),
    ],
)
def test_bad_options_get_one_line(cli, two, options, cause):
    result = cli(f"{SEARCH} {options}")
    assert (result.status, result.err.count("\n"), cause in result.err) == (2, 1, True), result.err
