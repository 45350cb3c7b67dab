# amaranth: UnusedElaboratable=no
"""The bench measures every figure of every core's datasheet, and fails on one that is wrong."""

import re
from dataclasses import replace
from functools import cache

import pytest

import cosetshape as cs
from cosetshape_cosim import cosimulate, items_for
from cosetshape_cosim.benches.registry import BENCHES
from cosetshape_cosim.benches.stand_ins import StandIn
from cosetshape_cosim.run import figures
from cosetshape_cosim.run.job import JOB_FILE, OUTCOME_FILE, Job, Outcome, load
from cosetshape_hdl import Decoder, EssShaper, TrellisSelector
from cosetshape_hdl.catalog import CORES
from cosetshape_hdl.export.datasheet import datasheet
from cosetshape_hdl.timing import stated_figures
from helpers import small_qc_scheme

KINDS = {
    *CORES.values(),
    *(kind for kind in BENCHES if kind.states_timing and not issubclass(kind, StandIn)),
}
every_core = pytest.mark.parametrize("kind", sorted(KINDS, key=str), ids=lambda kind: kind.__name__)
DECODING = {"decoder.rule": "offset-min-sum", "decoder.iterations": 3}
COSET = {"shaping.code": {"generators": ["1", "3"], "circulant": 2}}
TRELLIS = {"shaping.method": "trellis", "modulation.qam": 64}
ESS = {
    "shaping": {"method": "ess", "length": 6, "bits": 8, "band": 8, "mantissa_bits": 4},
    "modulation.qam": 64,
}


@pytest.fixture(scope="module")
def run(tmp_path_factory, need):
    need("iverilog")

    @cache
    def once(kind):
        folder = tmp_path_factory.mktemp("run")
        shaping = {TrellisSelector: TRELLIS, EssShaper: ESS}.get(kind, COSET)
        lifting = 4 if shaping is COSET else 6
        core = kind(small_qc_scheme(folder, lifting=lifting, overrides=DECODING | shaping))
        vectors = cs.write_vectors(core.scheme, folder / "set", frames=6, snr_db=5)
        report = cosimulate(core, vectors, folder, simulator="icarus")
        items, outcome = load(Job, folder / JOB_FILE).items, load(Outcome, folder / OUTCOME_FILE)
        return core, report, items, outcome

    return once


@every_core
def test_every_row_of_the_datasheet_is_measured(run, kind):
    core, report, *_ = run(kind)
    assert (report.failures, report.notes) == ([], [])
    section = datasheet(core, "top").split("## Timing")[1].split("\n## ")[0]
    prose, table = section.split("|---|---|")
    stated = stated_figures(core)
    assert not re.search(r"\d", prose)
    assert table.split("\n")[1:-1] == [f"| {each.title} | {each} |" for each in stated.values()]
    assert report.figures.keys() == stated.keys()
    # Nor may a bound be far from the truth.
    for name, figure in report.figures.items():
        assert figure["measured"] == pytest.approx(figure["stated"], rel=0.1), name


@every_core
def test_each_wrong_figure_fails(run, kind, monkeypatch):
    core, report, items, outcome = run(kind)
    stated = stated_figures(core)
    for name, figure in stated.items():
        boast = 1.01 if figure.bound == "at least" else 0.99
        for factor in (boast, 1 / boast)[: 1 + figure.reached]:
            value = report.figures[name]["measured"] * factor
            wrong = stated | {name: replace(figure, value=value)}
            monkeypatch.setattr(figures, "stated_figures", lambda core, wrong=wrong: wrong)
            (failure,) = figures.broken_figures(core, items, outcome)
            assert figure.title in failure


def test_a_figure_without_a_measurement_fails_the_run(run, tmp_path, monkeypatch):
    core = run(CORES["deshaper"])[0]
    monkeypatch.setattr(type(core), "figures", {"new_rate": 3})
    vectors = cs.write_vectors(core.scheme, tmp_path / "set", frames=2)
    (failure,) = cosimulate(type(core)(core.scheme), vectors, tmp_path, simulator="icarus").failures
    assert '"New rate: 3", and the bench has no measurement' in failure


def test_a_set_of_quick_frames_is_said_to_show_no_worst_case(run, tmp_path):
    core, _, _, outcome = run(Decoder)
    items = items_for(core, cs.write_vectors(core.scheme, tmp_path, frames=2, snr_db=30))
    assert "worst case was not met" in figures.figure_report(core, items, outcome)[1][0]


@pytest.fixture
def wifi_decoder():
    return Decoder(cs.load_scheme("wifi-648-5/6", DECODING | {"decoder.iterations": 12}))


def test_a_wifi_decoder_states_its_queued_latency_and_sustained_rate(wifi_decoder):
    text = datasheet(wifi_decoder, "top")
    for row in "alone | at most 2145", "others | at most 2962", "at least 36.19 Mbit/s":
        assert row in text


@pytest.mark.evidence
def test_the_wifi_decoder_meets_them(wifi_decoder, tmp_path):
    vectors = cs.write_vectors(wifi_decoder.scheme, tmp_path / "set", frames=2, directed=True)
    report = cosimulate(wifi_decoder, vectors, tmp_path)
    assert report.failures == []
    measured = [report.figures[name]["measured"] for name in ("queued_latency", "sustained_cycles")]
    assert measured == [2962, 1492]
