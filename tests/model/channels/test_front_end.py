"""Each impairment against a closed form, alone and together."""

import math

import numpy as np
import pytest

import cosetshape as cs
from cosetshape_hdl import Decoder, Receiver
from kinds import IMPAIRMENTS

FLOAT = {"decoder.arithmetic": "float"}
QUIET = 1e-6


def link(preset="M1", qam=64, model="awgn", **front_end):
    changes = {"frontend": front_end, "modulation.qam": qam, "channel.model": model}
    return cs.load_scheme(preset, changes | FLOAT)


def sent_and_received(scheme, sigma=QUIET, frames=2000):
    symbols = cs.transmit(scheme, cs.random_messages(scheme, frames)).symbols
    pairs = complex if scheme.settings.modulation.qam > 2 else float
    both = symbols, cs.add_noise(scheme, symbols, sigma)
    return [each.astype(float).view(pairs) for each in both]


def power(values):
    return np.mean(abs(values) ** 2)


def test_the_defaults_change_nothing():
    stated = {"noise_error_db": 0, "gain_error_db": -0.0, "phase_noise_deg": 0, "evm_db": "none"}
    plain, scheme = cs.load_scheme("M3"), cs.load_scheme("M3", {"frontend": stated})
    assert scheme.identity == plain.identity
    assert np.array_equal(cs.simulate(scheme, 14, 5).llr, cs.simulate(plain, 14, 5).llr)


def test_a_wrong_noise_estimate_scales_max_log_llrs_and_leaves_the_samples():
    right, wrong = (
        cs.simulate(cs.load_scheme("M1", FLOAT | {"demapper.method": "max-log"} | more), 14, 2)
        for more in ({}, {"frontend.noise_error_db": 3})
    )
    assert np.array_equal(right.samples, wrong.samples)
    assert wrong.llr == pytest.approx(right.llr / 10**0.3, abs=1e-3)


def test_a_wrong_gain_scales_signal_and_noise():
    right, wrong = (sent_and_received(link(gain_error_db=db), 0.7, 5)[1] for db in (0, -1.5))
    assert wrong == pytest.approx(right * 10 ** (-1.5 / 20), abs=1e-5)


def test_phase_noise_rotates_each_qam_symbol_anew():
    sent, received = sent_and_received(link(phase_noise_deg=8))
    angles = np.degrees(np.angle(received / sent))
    assert abs(received) == pytest.approx(abs(sent), abs=1e-4)
    assert (angles.mean(), angles.std()) == pytest.approx((0, 8), abs=0.06)
    assert abs(np.corrcoef(angles[:, 1:].ravel(), angles[:, :-1].ravel())[0, 1]) < 0.01


def test_phase_noise_shrinks_bpsk_and_leaves_its_noise():
    sent, received = sent_and_received(link(qam=2, phase_noise_deg=30), 0.5, 500)
    variance = math.radians(30) ** 2
    assert (sent * received).mean() == pytest.approx(math.exp(-variance / 2), abs=0.004)
    assert power(received) == pytest.approx((1 + math.exp(-2 * variance)) / 2 + 0.25, rel=0.006)


@pytest.mark.parametrize(("preset", "qam", "share"), [("M1", 64, 1), ("M3", 64, 1), ("M1", 2, 0.5)])
def test_the_evm_is_relative_to_the_energy_sent(preset, qam, share):
    sent, received = sent_and_received(link(preset, qam, evm_db=-20))
    assert power(received - sent) / power(sent) == pytest.approx(0.01 * share, rel=0.01)


def test_the_evm_fades_with_the_signal_and_the_snr_does_not_count_it():
    scheme = link(model="rayleigh", evm_db=-20)
    sent, received = sent_and_received(scheme)
    assert power(received - sent) / power(sent) == pytest.approx(0.01, rel=0.01)
    assert scheme.sigma(15) == link().sigma(15)


@pytest.mark.parametrize("qam", [2, 4])
def test_an_estimated_channel_gives_the_textbook_error_rate(qam):
    """Two correlated Gaussians, the estimate and the received value, decide the bit."""
    scheme, error, snr = link(qam=qam, model="rayleigh", estimate_error_db=-10), 0.1, 10
    sent, received = sent_and_received(scheme, scheme.sigma(10), 1000)
    mu = 1 / math.sqrt((1 + error) * (1 + 1 / snr))
    expected = (1 - (mu if qam == 2 else mu / math.sqrt(2 - mu**2))) / 2
    assert (sent.view(float) * received.view(float) < 0).mean() == pytest.approx(
        expected, rel=0.025
    )
    assert power(cs.random_gains(scheme, 1000)) == pytest.approx(1 + error, rel=0.01)


def test_symbols_that_share_a_gain_share_its_estimate():
    scheme = cs.load_scheme(
        "M1", {"channel": {"model": "rayleigh", "coherence": 9}, "frontend.estimate_error_db": -9}
    )
    sent, received = sent_and_received(scheme, frames=3)
    factors = (received / sent).reshape(3, -1, 9)
    assert abs(factors - factors[..., :1]).max() < 1e-3 < abs(np.diff(factors[..., 0])).min()


def test_impairments_compose():
    scheme, sigma = link(gain_error_db=1, phase_noise_deg=5, evm_db=-18), 0.6
    sent, received = sent_and_received(scheme, sigma)
    gain, coherent = 10**0.05, math.exp(-(math.radians(5) ** 2) / 2)
    expected = gain**2 * (42 * (1 + 10**-1.8) + 2 * sigma**2) - 2 * 42 * gain * coherent + 42
    assert power(received - sent) == pytest.approx(expected, rel=0.01)


@pytest.mark.parametrize("model", ["awgn", "rayleigh", "multipath"])
def test_a_frame_depends_only_on_its_seed_and_number(model):
    scheme = cs.load_scheme("M1", IMPAIRMENTS | {"channel.model": model})
    batch, alone = cs.simulate(scheme, 19, 70), cs.simulate(scheme, 19, 1, first_frame=69)
    assert np.array_equal(batch.llr[69:], alone.llr)
    assert np.array_equal(batch.gains, cs.random_gains(scheme, 70))


def test_only_the_noise_estimate_changes_hardware():
    def names(more):
        cores = [core(cs.load_scheme("M1", more)) for core in (Receiver, Decoder)]
        for core in cores:
            core._MustUse__used = True
        return [core.module_name for core in cores]

    receiver, decoder = names({"frontend.noise_error_db": 1})
    assert (receiver == names({})[0], decoder == names({})[1]) == (False, True)
    assert names({"frontend.evm_db": -30}) == names({})


def test_a_sweep_takes_a_range_and_its_rows_resume(cli):
    line = "fer M1 --snr 14 --errors 5 --sweep frontend.gain_error_db=-.5:.5:.5 --out f.csv --json"
    points = cli(line).json["points"]
    assert [each["frontend.gain_error_db"] for each in points] == ["-0.5", "0.0", "0.5"]
    assert cli(line).json["points"] == points


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("info M1 --set frontend.evm_db=3", "allowed: a number from -100 to 0, or none"),
        ("info M1 --set frontend.gain_error_db=nan", "allowed: a number from -30 to 30"),
        ("info M1 --set frontend.gain_error_db=true", "allowed: a number"),
        ("info M1 --set frontend.gain_error_db=none", "allowed: a number"),
        ("info M1 --set frontend.phase_noise_deg=2deg", "allowed: a number from 0 to 180"),
        ("bounds M1 --set frontend.evm_db=-30", "allowed for bounds: an ideal front end"),
        ("floor M1 --snr 16 --set frontend.gain_error_db=1", "searches only white noise"),
    ],
)
def test_bad_settings_get_one_line(cli, line, cause):
    result = cli(line)
    assert (result.status, result.err.count("\n"), cause in result.err) == (2, 1, True), result.err
