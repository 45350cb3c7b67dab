"""`ranges`: its histograms against the chain's own words, and its GMI against an integral."""

from pathlib import Path

import numpy as np
import pytest
from scipy.special import logsumexp

import cosetshape as cs


def bitwise_rate(priors, sigma):
    """H(X) − Σ H(bit | y) of Gray-labelled 8-PAM, twice."""
    y, labels = np.linspace(-20, 20, 8001)[:, None], np.arange(8) ^ np.arange(8) >> 1
    logs = np.log(priors) - (y - np.arange(-7, 8, 2)) ** 2 / (2 * sigma**2)
    rate = -priors @ np.log(priors)
    for chosen in (labels >> plane & 1 == bit for plane in range(3) for bit in (0, 1)):
        joint = logsumexp(logs[:, chosen], axis=1)
        rate += (
            np.exp(joint) @ (joint - logsumexp(logs, axis=1)) * 0.005 / sigma / (2 * np.pi) ** 0.5
        )
    return 2 * rate / np.log(2)


@pytest.mark.parametrize("preset", ["plain-648", "ess-648"])
def test_the_gmi_is_the_bitwise_rate_and_each_quantizer_costs_a_little(preset):
    scheme = cs.load_scheme(preset)
    sizes = abs(cs.transmit(scheme, cs.random_messages(scheme, 3000)).symbols)
    priors = np.array([(sizes == abs(x)).mean() / 2 for x in range(-7, 8, 2)])
    found = cs.measure_ranges(scheme, 14)
    assert found.gmi_ideal == pytest.approx(bitwise_rate(priors, scheme.sigma(14)), abs=0.012)
    assert found.gmi_ideal > found.gmi_sampled > found.gmi > found.gmi_ideal - 0.02


@pytest.mark.parametrize(
    ("more", "tap", "loses_at"),
    [({"demapper.sample_bits": 6}, "samples", 1), ({"demapper.llr_frac": 6}, "llr", 2)],
)
def test_a_wrong_format_shows_where_it_is(more, tap, loses_at):
    found = cs.measure_ranges(cs.load_scheme("M1", more), 15, frames=300)
    drops = -np.diff([found.gmi_ideal, found.gmi_ideal, found.gmi_sampled, found.gmi])
    assert (drops.argmax(), drops.max() > 0.1, found.taps[tap].saturated > 0.4) == (
        loses_at,
        True,
        True,
    )


def test_the_histograms_count_the_chains_words():
    scheme = cs.load_scheme(
        "M3", {"channel.model": "rayleigh", "decoder.rule": "offset-min-sum", "decoder.offset": 0}
    )
    found, frames = cs.measure_ranges(scheme, 20, frames=2), cs.simulate(scheme, 20, 2)
    messages = np.hstack([x.messages.ravel() for llr in frames.llr for x in cs.trace(scheme, llr)])
    words = {"samples": frames.samples, "gains": frames.gains, "llr": frames.llr}
    words |= {"messages": messages, "posterior": frames.decoding.posterior}
    for name, values in words.items():
        tap = found.taps[name]
        assert tap.counts.tolist() == [
            (values == tap.low + at).sum() for at in range(len(tap.counts))
        ]
    assert found.taps["messages"].saturated == pytest.approx((abs(messages) == 31).mean())


def test_unused_bits_are_those_at_the_top_and_those_that_stay_zero():
    def unused(words, low):
        return cs.Histogram.of(np.array(words), 8, 0, (low, low + 255)).unused_bits

    assert unused([-16, 12], -128) == [0, 1, 4, 5, 6]
    assert unused([16, -1], -128) == [5, 6]
    assert unused([5, 64], 0) == [1, 3, 4, 5, 7]


@pytest.mark.parametrize("scheme", ["M3", "S1", "nr", "wifi-modes"])
def test_the_command_gives_figures_and_a_picture(cli, scheme):
    content = cli(f"ranges {scheme} --frames 2 --out r.png --json").json
    wanted = {"samples", "llr", "posterior"} | ({"messages"} if scheme != "S1" else set())
    assert all(0 <= content["taps"][name]["saturated"] <= 1 for name in wanted)
    assert (content["gmi"] > 0, Path("r.png").stat().st_size > 10_000) == (True, True)
    assert "GMI" in cli(f"ranges {scheme} --frames 1 --out r.png").out


def test_floating_point_is_refused(cli):
    assert "allowed for ranges: fixed" in cli("ranges M1 --set decoder.arithmetic=float").err


@pytest.mark.parametrize("name", ["M3", "S1", "nr", "wifi-ppdu-1/2", "L3", "polar-ccdm-192"])
def test_the_public_matrix_checks_every_codeword(name):
    scheme = cs.load_scheme(name)
    matrix = scheme.parity_check_matrix
    words = cs.transmit(scheme, cs.random_messages(scheme, 2)).codeword.reshape(-1, matrix.shape[1])
    assert (matrix.nnz > 0, (matrix @ words.T.astype(int) % 2).any()) == (True, False)
