from itertools import pairwise

import pytest

import cosetshape as cs
from cosetshape.measure.curves import crossing
from cosetshape.measure.thresholds import ThresholdSearch
from cosetshape.measure.workers import local_workers
from cosetshape.support.settings import nested


@pytest.mark.parametrize(
    ("decoder", "expected"),
    [
        ({}, 648 * 8 + 2376 * 6),
        ({"rule": "offset-min-sum"}, 648 * 8 + 2376 * 6),
        ({"rule": "offset-min-sum", "saturation": "plain"}, 648 * 8 + 2376 + 162 * (2 * 5 + 4)),
    ],
)
def test_memory_bits(decoder, expected):
    scheme = cs.load_scheme("M3", {"decoder": decoder})
    assert scheme.decoder.memory_bits == expected


def test_a_floor_has_no_threshold():
    decoder = {"rule": "offset-min-sum", "saturation": "plain", "posterior_bits": 6}
    with local_workers() as workers:
        search = ThresholdSearch(workers, 0, lambda point: None)
        assert (
            search.threshold(cs.load_scheme("M3", {"decoder": decoder}), 1e-2, 30, 14.5, 1) is None
        )
        for start in 13.5, 15.5:
            found = search.threshold(cs.load_scheme("M3"), 1e-2, 100, start, 2)
            assert found.value == pytest.approx(14.5, abs=0.08)


@pytest.mark.evidence
def test_the_pick_holds_on_frames_that_the_search_never_saw(cli):
    result = cli("wordlengths M3 --fer 0.1 --max-loss 0.25 --errors 120 --out pick.toml --json")
    study = result.json
    assert result.status == 0
    for smaller, larger in pairwise(study["front"]):
        assert smaller["memory_bits"] < larger["memory_bits"]
        assert smaller["loss_db"]["value"] > larger["loss_db"]["value"]
    assert study["pick"]["floor_loss_db"]["margin"] > 0
    assert study["pick"]["memory_bits"] < 648 * 8 + 2376 * 6
    pick = cs.load_scheme("pick.toml")
    assert nested(pick.settings.by_key()) == study["pick"]["settings"]
    points = [cs.measure_fer(pick, snr, errors=1000, seed=77) for snr in (13.9, 14.1, 14.3, 14.5)]
    assert crossing(points, 0.1).value - study["reference_snr_db"]["value"] < 0.25


@pytest.mark.evidence
def test_an_impossible_loss_writes_nothing(cli, tmp_path):
    result = cli("wordlengths M3 --fer 0.4 --max-loss 0.001 --errors 10 --out pick.toml")
    assert result.status == 1
    assert "No design" in result.out
    assert not (tmp_path / "pick.toml").exists()
