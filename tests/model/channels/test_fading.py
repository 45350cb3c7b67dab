"""Rayleigh fading against closed forms, and its path from gain and sample to LLR."""

import math

import numpy as np
import pytest
from scipy import stats

import cosetshape as cs

FLOAT = {"decoder.arithmetic": "float"}
# 8-PAM from −7 to 7: plane 0, plane 1 and the sign of each point.
PLANE_BITS = "01100110", "00111100", "00001111"


def fading(preset="M1", more=None):
    return cs.load_scheme(preset, {"channel.model": "rayleigh", **(more or {})})


def llrs_by_hand(y, gain, sigma, weights=(1,) * 8, combine=np.logaddexp.reduce):
    """(planes, ...) from what the antenna sees: gain · y = gain · x + noise."""
    metrics = [
        math.log(weight) - (gain * y - gain * x) ** 2 / (2 * sigma**2)
        for x, weight in zip(range(-7, 8, 2), weights, strict=True)
    ]

    def given(bits, value):
        return combine([metric for metric, bit in zip(metrics, bits, strict=True) if bit == value])

    return np.array([given(bits, "0") - given(bits, "1") for bits in PLANE_BITS])


def test_the_power_of_a_gain_is_exponential_with_mean_1_and_independent():
    powers = cs.random_gains(fading(more=FLOAT), 1000)[:, ::2].astype(float) ** 2
    assert stats.kstest(powers.ravel(), "expon").pvalue > 1e-3
    for one, other in (powers[1:], powers[:-1]), (powers[:, 1:], powers[:, :-1]):
        assert stats.pearsonr(one.ravel(), other.ravel()).pvalue > 1e-3


def test_the_noise_before_equalizing_is_gaussian_whatever_the_gain():
    scheme = fading(more=FLOAT)
    gains = cs.random_gains(scheme, 500, seed=3)
    noise = gains * (cs.add_noise(scheme, np.full((500, 216), 5), 2, seed=3) - 5) / 2
    for part in noise[gains < 0.3], noise[gains > 1.5]:
        assert stats.kstest(part, "norm").pvalue > 1e-3


@pytest.mark.parametrize(
    ("qam", "coherence", "run"), [(64, 1, 2), (64, 5, 10), (2, 1, 1), (2, 5, 5), (64, 999, 216)]
)
def test_a_gain_lasts_for_the_coherence_and_no_longer_than_a_frame(qam, coherence, run):
    scheme = fading(more={"modulation.qam": qam, "channel.coherence": coherence, **FLOAT})
    gains = cs.random_gains(scheme, 2)
    assert (np.flatnonzero(np.diff(gains[0])) + 1).tolist() == [*range(run, scheme.symbols, run)]
    assert gains[1, 0] not in gains[0]


def test_a_frame_depends_only_on_its_seed_and_number():
    scheme = fading()
    batch, alone = cs.simulate(scheme, 19, 70), cs.simulate(scheme, 19, 1, first_frame=69)
    assert np.array_equal(batch.gains[69:], alone.gains)
    assert np.array_equal(batch.llr[69:], alone.llr)
    assert not np.array_equal(cs.random_gains(scheme, 70, seed=1), batch.gains)


@pytest.mark.parametrize(("qam", "snr_db"), [(2, 3), (4, 10), (16, 15)])
def test_uncoded_errors_match_the_closed_form(qam, snr_db):
    def beyond(distance):
        """The mean of Q(distance · |h| / σ) over the fading."""
        energy = {2: 0.5, 4: 1, 16: 5}[qam]
        ratio = distance**2 * 10 ** (snr_db / 10) / (2 * energy)
        return (1 - math.sqrt(ratio / (1 + ratio))) / 2

    expected = (3 * beyond(1) + 2 * beyond(3) - beyond(5)) / 4 if qam == 16 else beyond(1)
    settings = {"modulation.qam": qam, "demapper.method": "max-log", "decoder.iterations": 1}
    frames = cs.simulate(fading(more=settings | FLOAT), snr_db, 2000)
    # Some 50,000 errors, partly in pairs: 2.5% is over four standard errors.
    assert ((frames.llr < 0) != frames.sent.codeword).mean() == pytest.approx(expected, rel=0.025)


@pytest.mark.parametrize(("bits", "frac"), [(6, 4), (3, 2), (8, 7)])
def test_a_fixed_point_gain_is_rounded_half_up_and_saturated(bits, frac):
    real = cs.random_gains(fading(more=FLOAT), 100).astype(float)
    fixed = cs.random_gains(fading(more={"channel": {"gain_bits": bits, "gain_frac": frac}}), 100)
    assert np.array_equal(fixed, np.minimum(np.floor(real * 2**frac + 0.5), 2**bits - 1))


@pytest.mark.parametrize("engine", ["fast", "reference"])
@pytest.mark.parametrize("method", ["exact", "max-log"])
@pytest.mark.parametrize("priors", ["uniform", "shaped"])
def test_floating_point_llrs_follow_the_formula(engine, method, priors):
    scheme = fading("M3", {"demapper.method": method, "demapper.priors": priors, **FLOAT})
    frames = cs.simulate(scheme, 19, 4, engine=engine)
    weights = np.ones(8)
    if priors == "shaped":
        many = abs(cs.transmit(scheme, cs.random_messages(scheme, 4000)).symbols)
        weights = [(many == abs(x)).mean() for x in range(-7, 8, 2)]
    combine = np.logaddexp.reduce if method == "exact" else np.maximum.reduce
    y, gains = frames.samples.astype(float), frames.gains.astype(float)
    expected = np.hstack(llrs_by_hand(y, gains, scheme.sigma(19), weights, combine))
    assert frames.llr == pytest.approx(expected, abs=0.03 if priors == "shaped" else 1e-3)


def test_the_table_holds_the_rounded_formula_by_plane_gain_and_sample():
    scheme = fading()
    gains, y = np.meshgrid(np.arange(64) / 16, np.arange(-128, 128) / 8, indexing="ij")
    exact = 4 * llrs_by_hand(y, gains, scheme.sigma(19))
    expected = np.clip(np.sign(exact) * np.floor(abs(exact) + 0.5), -31, 31)
    table = cs.demapper_table(scheme, scheme.sigma(19))
    assert np.array_equal(table, expected)
    assert not table[:, 0].any()
    assert np.array_equal(table[:, 16], cs.demapper_table(cs.load_scheme("M1"), scheme.sigma(19)))


@pytest.mark.parametrize(
    ("preset", "more"),
    [
        ("M1", {}),
        ("M1", {"modulation.qam": 2, "channel.coherence": 7}),
        ("M1", {"modulation.qam": 256, "demapper.method": "max-log", "demapper.llr_bits": 10}),
        ("M3", {"demapper.priors": "shaped", "channel.gain_bits": 8, "channel.gain_frac": 7}),
        ("S3", {"decoder.order": 1}),
    ],
)
def test_both_forms_give_the_same_bits(preset, more):
    scheme = fading(preset, more)
    snr_db = scheme.design_snr_db + 3
    fast, slow = (cs.simulate(scheme, snr_db, 2, engine=each) for each in ("fast", "reference"))
    assert np.array_equal(fast.llr, slow.llr)
    assert np.array_equal(fast.decoding.posterior, slow.decoding.posterior)
    assert fast.frame_errors == 0


@pytest.mark.parametrize("more", [{}, FLOAT])
def test_both_forms_give_a_nonbinary_code_the_same_costs(more):
    scheme = fading("L3", more)
    frames = cs.simulate(scheme, 25, 1)
    slow = cs.demap(
        scheme, frames.samples, scheme.sigma(25), gains=frames.gains, engine="reference"
    )
    assert np.allclose(frames.costs, slow, rtol=1e-4, atol=5e-3)
    assert frames.frame_errors == 0


def test_the_taps_of_a_set_alone_lead_from_gain_and_sample_to_llr(cli):
    assert cli("vectors M3 --set channel.model=rayleigh --directed --out golden").status == 0
    vectors = cs.read_vectors("golden")
    gains, samples = (np.reshape(vectors.words(tap), (-1, 216)) for tap in ("gains", "samples"))
    table = np.array(vectors.words("demapper_table"))
    by_plane = [table[plane * 2**14 + gains * 2**8 + samples + 2**7] for plane in range(3)]
    assert np.hstack(by_plane).ravel().tolist() == vectors.words("llr")
    kinds = np.array(vectors.kinds)
    assert [set(row) for row in gains[kinds == "gain-limits"]] == [{0}, {63}]
    assert set(gains[kinds == "gain-ramp"].ravel()) == set(range(64))
    assert vectors.scheme.identity == fading("M3").identity


def test_compare_places_a_wrong_table_word_by_its_gain(cli, tmp_path):
    words = cs.write_vectors(fading(), "golden", frames=1).words("demapper_table")
    words[2**14 + 5 * 2**8 + 3] += 1
    (tmp_path / "dump.txt").write_text("".join(f"{word}\n" for word in words))
    result = cli("compare golden dump.txt --tap demapper_table")
    assert result.status == 1
    assert "plane 1, gain 5, sample -125" in result.out


def test_saved_failures_are_the_frames_that_were_counted(cli):
    line = "fer M1 --set channel.model=rayleigh --snr 17.5 --errors 4 --save-failures lost"
    assert cli(line).status == 0
    lost = cs.read_vectors("lost")
    assert lost.frames == 4
    assert all(a != b for a, b in zip(lost.words("message"), lost.words("decoded"), strict=True))


def test_a_sweep_resumes_and_its_curves_are_named_by_what_matters_to_them(cli):
    def run(more, errors):
        line = f"fer M1 --snr 14 --errors {errors} --out fer.csv --json {more}"
        return [point["frame_errors"] for point in cli(line).json["points"]]

    assert run("--sweep channel.model=awgn,rayleigh", 9) == [9, 9]
    assert run("--set channel.model=rayleigh --sweep channel.coherence=1,4", 3) == [9, 3]
    names = [row["curve"] for row in cli("plot fer.csv --json").json["curves"]]
    assert names == ["M1, awgn", "M1, rayleigh, coherence 1", "M1, rayleigh, coherence 4"]


def test_the_loss_of_a_gains_format_is_plotted_against_floating_point(cli):
    line = "fer M1 --set channel.model=rayleigh --snr 16:23:1 --errors 50 --target-fer 0.2 --out fer.csv"
    assert cli(f"{line} --set decoder.arithmetic=float").status == 0
    assert cli(f"{line} --sweep channel.gain_frac=1,5").status == 0
    coarse, fine = cli("plot fer.csv --loss channel.gain_frac --fer 0.2 --json").json["curves"]
    assert coarse["loss_db"]["value"] > fine["loss_db"]["value"]


def test_advice_on_formats_leaves_out_tables_that_are_too_large(cli):
    # The gain stops at 1/32, which no wider sample or LLR of the advice would cure.
    formats = "--set channel.gain_bits=8 --set channel.gain_frac=13"
    result = cli(f"fer M1 --set channel.model=rayleigh {formats} --snr 23 --errors 8 --json")
    assert result.status == 0
    (floor,) = result.json["format_floors"]
    assert floor["decoded_in_float"] == 8


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("info M1 --set channel.model=rician", "allowed: awgn, rayleigh"),
        ("info M1 --set channel.coherence=4", "only with channel.model = rayleigh"),
        ("info M1 {} --set channel.coherence=0", "channel.coherence = 0; allowed"),
        ("info M1 {} --set channel.gain_bits=11", "with 19 bits; allowed: 18"),
        ("bounds M1 {}", "allowed for bounds: awgn"),
        ("rtl M1 {} --core receiver --out rtl", "allowed for a receiver core: awgn"),
        ("cosim M1 {} --core link", "allowed for a receiver core: awgn"),
    ],
)
def test_what_fading_does_not_go_with_is_refused(cli, line, cause):
    result = cli(line.format("--set channel.model=rayleigh"))
    assert result.status == 2
    assert cause in result.err


@pytest.mark.parametrize(
    ("model", "gains", "cause"),
    [
        ("rayleigh", None, "gains are missing"),
        ("awgn", [16] * 216, "gains are given"),
        ("rayleigh", [64] * 216, "from 0 to 63"),
        ("rayleigh", [0.5] * 216, "from 0 to 63"),
        ("rayleigh", [[16] * 216] * 2, "gains has 2 frames"),
    ],
)
def test_demap_refuses_gains_that_do_not_fit(model, gains, cause):
    with pytest.raises(cs.InputError, match=cause):
        cs.demap(cs.load_scheme("M1", {"channel.model": model}), [0] * 216, 1.0, gains=gains)
