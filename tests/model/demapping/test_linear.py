"""The linear demapper against its formulas, worked in exact fractions."""

import math
from fractions import Fraction

import numpy as np
import pytest
from scipy.optimize import brentq

import cosetshape as cs
from helpers import same_rate

LINEAR = {"demapper.method": "linear"}
FADING = {"channel.model": "rayleigh"}


def llr_by_hand(planes, plane, sample, weight, sample_frac=3, weight_frac=7, llr_bits=6):
    unit, size = 2**sample_frac, 2**planes
    least = [
        min(
            (sample - unit * (2 * i - size + 1)) ** 2
            for i in range(size)
            if (i ^ i >> 1) >> plane & 1 == bit
        )
        for bit in (0, 1)
    ]
    distance = Fraction(least[1] - least[0], 4 * unit)
    assert distance.denominator == 1
    exact = distance * weight / 2**weight_frac
    size = min(math.floor(abs(exact) + Fraction(1, 2)), 2 ** (llr_bits - 1) - 1)
    return size if exact > 0 else -size


def nu_of(scheme):
    squares = np.arange(1, 8, 2) ** 2

    def surplus(nu):
        return np.average(squares, weights=np.exp(-nu * squares)) - scheme.mean_energy

    return brentq(surplus, 0, 1)


@pytest.mark.parametrize("engine", ["fast", "reference"])
@pytest.mark.parametrize(
    ("qam", "formats"),
    [
        *((qam, {}) for qam in (2, 4, 16, 64, 256, 1024, 4096)),
        (64, {"sample_frac": 0, "weight_frac": 0}),
        (16, {"sample_frac": 9, "weight_frac": 22, "llr_bits": 12}),
    ],
)
def test_every_llr_is_the_rounded_product_of_distance_and_weight(qam, formats, engine):
    wide = {"sample_bits": 16, "weight_bits": 20} if "llr_bits" in formats else {}
    changes = {"modulation.qam": qam, "demapper": {"method": "linear", **formats, **wide}}
    changes |= {"code.padding": 2} if qam == 1024 else {}
    scheme, rng = cs.load_scheme("M1", changes), np.random.default_rng(qam)
    half, planes = 2 ** (scheme.settings.demapper.sample_bits - 1), scheme.pam.planes
    samples = rng.integers(-half, half, scheme.symbols)
    weights = rng.integers(0, 2 ** wide.get("weight_bits", 10), scheme.symbols)
    weights >>= rng.integers(0, 10, scheme.symbols)
    samples[:2], weights[:2] = (-half, half - 1), 2 ** wide.get("weight_bits", 10) - 1
    expected = [
        llr_by_hand(planes, plane, int(sample), int(weight), **formats)
        for plane in range(planes)
        for sample, weight in zip(samples, weights, strict=True)
    ]
    llr = np.append(cs.demap(scheme, samples, 1, weights=weights, engine=engine), 0)
    places = scheme.bit_map.positions.ravel()
    assert llr[places].tolist() == np.where(places < scheme.n, expected, 0).tolist()


@pytest.mark.parametrize("preset", ["plain-648", "ess-648"])
@pytest.mark.parametrize("channel", [{}, FADING])
def test_weights_and_samples_follow_from_gain_noise_and_priors(preset, channel):
    scheme = cs.load_scheme(preset, LINEAR | channel | {"frontend.noise_error_db": 1})
    frames, sigma = cs.simulate(scheme, 16, 20), scheme.sigma(16)
    powers = frames.gains.astype(float) ** 2 if channel else np.ones((20, 216))
    variance = sigma**2 * 10**0.1
    g = 1 + 2 * (nu_of(scheme) if preset == "ess-648" else 0) * variance / powers
    exact = np.minimum(2 ** (7 + 1) * 2 * g * powers / (8 * variance), 1023)
    assert abs(frames.weights - exact).max() <= 0.5001
    received = cs.add_noise(scheme, frames.sent.symbols, sigma)
    assert abs(frames.samples - np.clip(8 * received / g, -128, 127)).max() <= 0.5001
    gains = cs.random_gains(scheme, 20)
    assert np.array_equal(cs.sample(scheme, received, sigma=sigma, gains=gains), frames.samples)
    assert np.array_equal(cs.demap(scheme, frames.samples, sigma, gains=gains), frames.llr)


@pytest.mark.parametrize("channel", [{}, FADING])
def test_in_wide_formats_it_is_max_log_with_gaussian_priors(channel):
    wide = {"sample_bits": 16, "sample_frac": 9, "llr_bits": 16, "llr_frac": 6}
    wide |= {"weight_bits": 20, "weight_frac": 16}
    scheme = cs.load_scheme("ess-648", {**LINEAR, **channel, "demapper": wide})
    floating = cs.load_scheme("ess-648", {**LINEAR, **channel, "decoder.arithmetic": "float"})
    frames = cs.simulate(floating, 14, 3)
    powers = frames.gains[..., None] ** 2 if channel else 1
    points, labels = np.arange(-7, 8, 2), np.arange(8) ^ np.arange(8) >> 1
    squares = powers * (frames.samples[..., None] - points) ** 2
    metrics = -nu_of(scheme) * points**2 - squares / (2 * scheme.sigma(14) ** 2)
    ones = [labels >> plane & 1 == 1 for plane in range(3)]
    expected = np.hstack([metrics[..., ~one].max(-1) - metrics[..., one].max(-1) for one in ones])
    assert frames.llr == pytest.approx(expected, abs=2e-3)
    assert cs.simulate(scheme, 14, 3).llr / 64 == pytest.approx(expected.clip(-512, 512), abs=0.08)


@pytest.mark.parametrize("channel", ["awgn", "multipath"])
def test_a_sets_samples_and_weights_alone_give_its_llrs(cli, channel):
    line = f"vectors M3 --set demapper.method=linear --set channel.model={channel} --frames 2"
    assert cli(f"{line} --set demapper.priors=shaped --directed --emit all --out set").status == 0
    vectors = cs.read_vectors("set")
    assert not {"demapper_table", "gains"} & vectors.manifest["taps"].keys()
    samples, weights = (np.reshape(vectors.words(tap), (-1, 216)) for tap in ("samples", "weights"))
    kinds, llr = np.array(vectors.kinds), np.reshape(vectors.words("llr"), (-1, 3, 216))
    for frame in np.unique(kinds, return_index=True)[1]:
        pairs = list(zip(samples[frame].tolist(), weights[frame].tolist(), strict=True))
        assert llr[frame].tolist() == [[llr_by_hand(3, p, *at) for at in pairs] for p in range(3)]
    assert [set(row) for row in weights[kinds == "weight-limits"]] == [{0}, {1023}]
    assert {-128, 127} <= set(samples[kinds == "saturated"].ravel())


# Frame errors in 60,000 from a separate, plain form of the demapper.
@pytest.mark.default_cases("gain_error_db-0.5-2483")
@pytest.mark.parametrize(
    ("preset", "snr_db", "key", "value", "errors"),
    [
        ("plain-648", 15.5, "noise_error_db", 0, 323),
        ("plain-648", 15.5, "noise_error_db", 2, 426),
        ("plain-648", 15.5, "noise_error_db", -2, 441),
        ("plain-648", 15.5, "gain_error_db", 0.5, 2483),
        ("plain-648", 15.5, "gain_error_db", -0.5, 2719),
        ("ess-648", 14.1, "noise_error_db", 0, 181),
        ("ess-648", 14.1, "noise_error_db", 2, 333),
        ("ess-648", 14.1, "noise_error_db", -2, 214),
        ("ess-648", 14.1, "gain_error_db", 0.5, 1458),
        ("ess-648", 14.1, "gain_error_db", -0.5, 1213),
    ],
)
def test_its_error_rates_are_those_of_another_implementation(preset, snr_db, key, value, errors):
    changes = {f"frontend.{key}": value, "modulation.bit_map": "planes"}
    scheme = cs.load_scheme(preset, LINEAR | changes)
    point = cs.measure_fer(scheme, snr_db, errors=10**6, max_frames=60_000)
    assert same_rate(point.frame_errors, point.frames, errors, 60_000)


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("info M1 --set demapper.weight_bits=8", "only with demapper.method = linear"),
        ("info L3 {}", "only with a binary code"),
        ("info dvbs2-16200-3/4 --set modulation.constellation=8psk {}", "linear: qam"),
        ("rtl M1 {} --core receiver --out rtl", "allowed for a receiver core: exact, max-log"),
        ("cosim M1 {} --core demapper", "allowed for a demapper core: exact, max-log"),
        ("vectors M1 {} --emit coe --out set", "has no tap 'demapper_table'"),
    ],
)
def test_what_it_does_not_go_with_is_refused(cli, line, cause):
    result = cli(line.format("--set demapper.method=linear"))
    assert (result.status, cause in result.err) == (2, True), result.err


def test_shaped_priors_need_the_noise_to_sample():
    with pytest.raises(cs.InputError, match="sigma is missing"):
        cs.sample(cs.load_scheme("ess-648", LINEAR), [0.0] * 216)
    assert cs.sample(cs.load_scheme("plain-648", LINEAR), [1 - 2j]).tolist() == [8, -16]
