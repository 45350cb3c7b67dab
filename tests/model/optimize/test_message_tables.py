"""Density evolution against published thresholds and the decoder itself, and the tables that it designs."""

from itertools import combinations

import numpy as np
import pytest
from scipy.stats import norm

import cosetshape as cs
from cosetshape.decoding.rules.magnitude import Table
from cosetshape.theory.density_evolution import Evolution, most_informative


@pytest.mark.parametrize(("sigma", "converges"), [(0.815, True), (0.828, False)])
def test_min_sum_has_its_published_threshold(sigma, converges):
    """Eb/N0 = 1.71 dB, or σ = 0.821, for the (3, 6) ensemble (Chen and Fossorier, 2002)."""
    channel = np.diff(norm.cdf(np.r_[-np.inf, np.arange(-62.5, 63), np.inf], 16, 16 * sigma))
    evolution = Evolution([np.arange(6)] * 3, np.tile(channel, (6, 1)), 127)
    plain = Table(tuple(range(1, 128)), tuple(range(128)))
    wrong = [evolution.iterate(plain)[1].sum() for _ in range(80)]
    assert (wrong[-1] < 1e-4) == converges


def test_the_first_iteration_is_what_the_decoder_does():
    table = Table((2, 5, 9), (0, 2, 5, 9))
    decoder = {"rule": "table-min-sum", "iterations": 1, "saturation": "plain", **table._asdict()}
    scheme = cs.load_scheme("wifi-1944-3/4", {"decoder": decoder})
    frames = cs.simulate(scheme, 1.5, 60)
    signs = 1 - 2 * frames.sent.codeword.astype(int)
    channel = np.bincount((frames.llr * signs).ravel() + 31, minlength=63) / signs.size
    layers = [layer[0] // 81 for layer in scheme.decoder.checks.layers]
    minima = Evolution(layers, np.tile(channel, (24, 1)), 31).iterate(table)
    messages = np.hstack(
        [
            (state.messages * sign[state.columns]).ravel()
            for llr, sign in zip(frames.llr, signs, strict=True)
            for state in cs.trace(scheme, llr)
        ]
    )
    for value in 2, 5, 9, -2, -5:
        expected = minima[int(value < 0)][table.at(np.arange(32)) == abs(value)].sum()
        assert (messages == value).mean() == pytest.approx(expected, abs=0.003)


def test_no_other_table_leaves_less_cross_entropy():
    sizes, rng = np.arange(10), np.random.default_rng(0)
    right = rng.random(10)
    minima = np.array([right, right * np.exp(-0.4 * sizes)]) / 10

    def cost(values, run=slice(None)):
        return (minima[:, run] * np.logaddexp(0, np.outer([-0.5, 0.5], values))).sum()

    def least(cuts):
        runs = np.split(sizes, cuts)
        return sum(min(cost([value] * len(run), run) for value in sizes) for run in runs)

    found = most_informative(minima, 4, 0.5, 9)
    assert cost(found.at(sizes)) == pytest.approx(min(map(least, combinations(range(1, 10), 3))))


@pytest.mark.default_cases("3")
@pytest.mark.parametrize(("bits", "most_db"), [(2, 0.9), (3, 0.3), (4, 0.17)])
def test_designed_tables_lose_little_and_store_only_levels(cli, bits, most_db):
    content = cli(
        f"tables plain-648 --bits {bits} --fer 0.03 --errors 400 --out t.toml --json"
    ).json
    (result,) = content["losses"]
    scheme = cs.load_scheme("t.toml")
    assert {len(row) for row in content["values"]} == {2 ** (bits - 1)}
    assert result["memory_bits"] == 648 * 8 + 2376 + 216 * (2 * (bits - 1) + 4)
    assert 0 < result["loss_db"]["value"] < most_db
    fast, slow = (cs.simulate(scheme, 14.3, 3, engine=each) for each in ("fast", "reference"))
    assert np.array_equal(fast.decoding.posterior, slow.decoding.posterior)


@pytest.mark.evidence
def test_a_set_gets_one_series_of_tables_for_all_its_modes(cli, tmp_path):
    mode = '[[mode]]\nname = "{0}"\ncode.name = "wifi-648-{0}"\nmodulation.qam = {1}\n'
    text = 'base = "wifi-modes"\n' + mode.format("1/2", 4) + mode.format("5/6", 256)
    (tmp_path / "two.toml").write_text(text)
    content = cli("tables two.toml --fer 0.03 --out t.toml --json").json
    assert [0 < each["loss_db"]["value"] < 0.3 for each in content["losses"]] == [True, True]
    assert len({each.identity["decoder.values"] for each in cs.load_modes("t.toml")}) == 1


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("M1 --bits 5", "from 2 to 4"),
        ("S1", "the layered decoder of a binary code"),
        ("M1 --set decoder.message_bits=3", "values of 4 to 9 bits"),
        ("M1 --set decoder.arithmetic=float", "allowed for tables: fixed"),
        ("dvbs2-16200-1/2", "no protograph"),
    ],
)
def test_what_cannot_be_designed_is_refused(cli, line, cause):
    result = cli(f"tables {line}")
    assert (result.status, cause in result.err) == (2, True), result.err
