"""EXIT analysis against published thresholds, the search against brute force, and the command."""

from itertools import combinations

import numpy as np
import pytest
from scipy.optimize import brentq

import cosetshape as cs
from cosetshape.optimize.bit_map_fit import propose
from cosetshape.optimize.column_ranking import UNSENT, ColumnSearch, plane_information
from cosetshape.theory.information import mutual_information
from cosetshape.theory.protograph import Protograph, information_of, mean_of
from helpers import small_qc_scheme

AR4JA = [[1, 2, 0, 0, 0], [0, 3, 1, 1, 1], [0, 1, 2, 1, 2]]


@pytest.mark.parametrize(
    ("edges", "sent", "ebn0_db"), [([[3, 3]], [1, 1], 1.10), (AR4JA, [1, 0, 1, 1, 1], 0.628)]
)
def test_known_thresholds_of_rate_one_half(edges, sent, ebn0_db):
    """By density evolution, which the Gaussian form follows to some hundredths of a dB."""
    levels = ebn0_db + np.array([-0.05, 0.05])
    means = 2 * 10 ** (levels[:, None] / 10) * sent
    rates = Protograph(np.array(edges), np.ones(len(sent), bool)).bit_error_rates(means, 1000)
    assert rates[0] > 1e-2 > 1e-6 > rates[1]


def test_information_is_that_of_bpsk():
    snrs = np.array([0.01, 0.5, 1, 4, 16])
    bits = np.array([mutual_information(np.ones(1), snr) for snr in snrs]) / np.log(2)
    assert information_of(2 * snrs) == pytest.approx(bits, abs=1e-5)
    assert mean_of(bits) == pytest.approx(2 * snrs, rel=1e-3)


def test_the_planes_together_come_close_to_the_capacity_of_the_pam():
    """Gray labels lose little at 2 bits a symbol of 8-PAM."""
    limit = brentq(lambda snr: mutual_information(np.full(4, 0.25), snr) - 2 * np.log(2), 1, 99)
    planes = plane_information(cs.load_scheme("M1"), 10 * np.log10([limit]), 0)[0]
    assert planes[0] < planes[1] < planes[2]
    assert 1.95 < planes.sum() < 2


def test_the_search_finds_the_best_map_of_a_small_code(tmp_path):
    base = [[0, 1, 2, 3, 1, 0, -1, -1], [3, 0, -1, -1, 2, 0, 0, -1], [1, 2, 3, -1, -1, -1, 0, 0]]
    scheme = small_qc_scheme(tmp_path, [*base, [2, -1, 1, 0, 0, -1, -1, 0]], 5)
    search = ColumnSearch(scheme, 0)
    maps = [tuple(int(c in signs) for c in range(8)) for signs in combinations(range(8), 4)]
    thresholds = [search.threshold_db(each, 10) for each in maps]
    found = [search.descend(each, 10).threshold_db for each in maps[::10]]
    assert min(found) == pytest.approx(min(thresholds), abs=0.005)
    assert max(found) < np.median(thresholds) - 0.05


def test_shaped_maps_keep_the_parity_on_the_signs():
    for entrant in propose(cs.load_scheme("M3"), 2, 0):
        assert (entrant.scheme.k, entrant.scheme.blocks) == (432, 6)
        assert set(range(18, 24)) <= set(entrant.scheme.settings.modulation.bit_map[2])


def test_punctured_columns_stay_out():
    scheme = cs.load_scheme("M1", {"code.punctured": "0-26,594-647"})
    search = ColumnSearch(scheme, 0)
    planes = search.descend(search.start, 10).planes
    assert [column for column, plane in enumerate(planes) if plane == UNSENT] == [0, 22, 23]
    assert search.scheme_with(planes).symbols == 189


@pytest.mark.parametrize(
    "changes", [{"code.sent_bits": 600}, {"modulation.qam": 1024, "code.sent_bits": 640}]
)
def test_columns_that_do_not_fill_planes_run_over_into_the_next(changes):
    scheme = cs.load_scheme("M1", changes)
    search = ColumnSearch(scheme, 0)
    best = search.descend(search.start, 15)
    assert best.threshold_db < search.threshold_db(search.start, 15) - 0.05
    fitted = search.scheme_with(best.planes)
    planes, columns = np.indices(fitted.bit_map.positions.shape)[0], fitted.bit_map.positions // 27
    for column, plane in enumerate(best.planes):
        assert plane == (
            pytest.approx(planes[columns == column].mean()) if column in columns else UNSENT
        )


def test_the_command_beats_the_papers_map(cli):
    line = "fit M1 --fer 0.03 --errors 60 --candidates 2 --workers 1"
    result = cli(f"{line} --json").json
    assert result["changed"]
    assert result["gain_db"]["value"] > 0.3
    fitted = cs.load_scheme(result["out"])
    assert fitted.bit_map.identity().items() <= result["candidates"][0].items()
    snr_db = result["fitted_snr_db"]["value"]
    assert 0.02 < cs.measure_fer(fitted, snr_db, seed=5, workers=1).fer < 0.045


@pytest.mark.evidence
def test_a_fitted_map_is_kept(cli):
    again = cli("fit coset-648 --fer 0.03 --errors 20 --candidates 1 --out again.toml")
    assert "keeps the given map" in again.out
    assert cs.load_scheme("again.toml").identity == cs.load_scheme("coset-648").identity


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("wifi-648-1/2", "one plane"),
        ("S1", "no block columns"),
        ("M1 --set code.sent_bits=720", "repeats"),
        ("M3 --set modulation.bit_map=wifi --candidates 1", "change the 450 message bits"),
        ("M1 --candidates 0", "candidates"),
        ("M1 --fer 0.9", "--fer"),
        ("M1 --out .", "folder"),
    ],
)
def test_refusals(cli, tmp_path, line, message):
    result = cli(f"fit {line}")
    assert (result.status, message in result.err) == (2, True), result.err
    assert not list(tmp_path.rglob("*.toml"))
