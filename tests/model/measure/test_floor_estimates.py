"""The estimator, against a FER that is known exactly and against weights made by hand."""

import re
from itertools import product

import numpy as np
import pytest
from scipy.stats import norm

import cosetshape as cs
from cosetshape.measure.floor.campaign import advance
from cosetshape.measure.floor.estimate import FloorPoint
from cosetshape.measure.floor.floor_file import FloorFile, floor_points
from cosetshape.measure.floor.run import Run
from cosetshape.measure.floor.splitting import Population, _run_chains
from cosetshape.measure.floor.trials import Trials
from cosetshape.measure.point import clopper_pearson
from cosetshape.measure.sweep import StopRule
from cosetshape.measure.workers import local_workers
from helpers import ROOT, small_qc_scheme

SIX_BITS = [[0, 0, -1, 0, -1, -1], [0, -1, 0, -1, 0, -1], [-1, 0, 0, -1, -1, 0]]


@pytest.fixture
def tiny(tmp_path):
    """Three samples of 16-QAM a frame, of 5 bits each."""
    return small_qc_scheme(tmp_path, SIX_BITS, 1, demapper={"sample_bits": 5, "sample_frac": 2})


def exact_fer(scheme, snr_db):
    """Decode every frame of samples that there is, and add up the chances of the wrong ones."""
    sigma, words = scheme.sigma(snr_db), np.arange(-16, 16)
    samples = np.array(list(product(words, repeat=3)))
    decoded = cs.deshape(scheme, cs.decode(scheme, cs.demap(scheme, samples, sigma)).posterior < 0)
    edges = np.array([-np.inf, *(words[1:] - 0.5) / 4, np.inf])
    rates = []
    for message in product((0, 1), repeat=scheme.k):
        distances = (edges - cs.transmit(scheme, message).symbols[:, None]) / sigma
        low, high = distances[:, :-1], distances[:, 1:]
        cells = np.where(low > 0, norm.sf(low) - norm.sf(high), norm.cdf(high) - norm.cdf(low))
        chances = cells[range(3), samples + 16].prod(axis=1)
        rates.append(chances[(decoded != message).any(axis=1)].sum())
    return np.mean(rates)


def estimate(scheme, snr_db, families, seed=0):
    start = FloorPoint(cs.FerPoint.unmeasured(scheme, snr_db, seed))
    with local_workers(1) as workers:
        return [*advance(scheme, start, StopRule(families, 10**7), workers, {})][-1]


@pytest.mark.parametrize(("snr_db", "least", "most"), [(10, 1e-3, 1), (20, 1e-13, 1e-9)])
def test_it_finds_an_exactly_known_rate(tiny, snr_db, least, most):
    exact, point = exact_fer(tiny, snr_db), estimate(tiny, snr_db, 50)
    assert least < exact < most
    assert point.interval[0] < exact < point.interval[1] < 2 * point.interval[0]


@pytest.mark.evidence
def test_the_interval_covers_the_exact_rate_and_the_mean_meets_it(tiny):
    exact, points = exact_fer(tiny, 20), [estimate(tiny, 20, 15, seed) for seed in range(40)]
    assert sum(point.interval[0] < exact < point.interval[1] for point in points) >= 35
    assert np.mean([point.fer for point in points]) == pytest.approx(exact, rel=0.1)


def test_weights_allow_for_frames_that_fail_only_in_less_noise(tiny):
    """Here a frame fails at stretch s if its first noise value lies between s and s + 1."""

    class Windows(Trials):
        def bit_errors(self, batch, stretch):
            return (abs(batch.noise[:, 0] - stretch - 0.5) < 0.5).astype(int)

    trials = Windows(tiny, 10, 0, 0)
    frames = trials.failing(40_000, 0.2)
    frames = frames[trials.bit_errors(frames, 0) > 0]
    starts = Population(0, frames, np.full(len(frames), 1 / 40_000), np.arange(len(frames)))
    states, _ = _run_chains(trials, starts, 0.9, previous=0.2)
    assert states.weights.sum() == pytest.approx(norm.cdf(1) - 0.5, rel=0.03)
    assert starts.weights.sum() < 0.8 * states.weights.sum()


@pytest.mark.evidence
@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("S1", {}),
        ("wifi-ppdu-1/2", {"code.payload_bytes": 130}),
        ("M1", {"modulation.constellation": "8psk"}),
        ("M1", {"decoder.arithmetic": "float", "decoder.iterations": 5}),
    ],
)
def test_other_kinds_of_link_have_patterns_too(name, values, monkeypatch):
    monkeypatch.setattr("cosetshape.measure.floor.splitting._CHAINS", 64)
    scheme = cs.load_scheme(name, values)
    point = estimate(scheme, scheme.design_snr_db - 3, 15)
    assert sum(pattern.weight for pattern in point.patterns) == pytest.approx(point.total)
    counted = cs.measure_fer(scheme, point.link.snr_db, workers=1)
    assert point.fer == pytest.approx(counted.fer, rel=0.5)


def weighed(weights):
    link = cs.FerPoint("M3", {}, 18)
    return FloorPoint(link).extended(Run(1000, np.array(weights, float), (), {}))


def test_equal_weights_have_the_interval_of_a_count():
    assert weighed([1e-9] * 30).interval == pytest.approx(clopper_pearson(30, 10**9), rel=1e-5)


@pytest.mark.parametrize(
    ("weights", "reason"),
    [
        ([], "no failing frame"),
        ([1e-9] * 14, "rest on 1[34] families"),
        ([1e-9] * 1000 + [1e-6], "rest on 3 families"),
        ([1e-9] * 1000 + [2.9e-7], "one family has 22%"),
    ],
)
def test_degenerate_weights_give_no_figure(weights, reason):
    point = weighed(weights)
    assert (point.fer, point.interval) == (None, None)
    assert re.search(reason, point.refusal)


def test_the_manuals_estimates_are_within_a_factor_of_two_of_its_counts():
    plots = ROOT / "docs" / "plots"
    counts = [*cs.read_fer(plots / "floor.csv"), *cs.read_fer(plots / "floors" / "counts.csv")]
    counted = {point.key: point.fer for point in counts}
    estimates = floor_points(FloorFile.read_table(plots / "floors" / "estimates.csv"))
    ratios = [point.fer / counted[point.key] for point in estimates]
    assert len(ratios) >= 6
    assert 0.5 < min(ratios) <= max(ratios) < 2


@pytest.mark.evidence
def test_it_meets_the_stored_count_of_m3():
    counted = cs.read_fer(ROOT / "docs/plots/floor.csv")[8]
    assert (counted.snr_db, counted.settings) == (18, cs.load_scheme("M3").identity)
    assert 0.5 < estimate(cs.load_scheme("M3"), 18, 50).fer / counted.fer < 2
