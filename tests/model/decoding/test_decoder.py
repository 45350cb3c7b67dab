from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import cosetshape as cs
from cosetshape.matrices.parity_checks import ParityChecks
from decoder_cases import RULES, assert_same, decoders, random_llrs, variants, widths
from helpers import bare_decoder
from plain_decoder import plain_decode


def random_checks(rng, length):
    degrees = rng.integers(0, min(length, 9) + 1, rng.integers(1, 8))
    rows = [rng.choice(length, degree, replace=False) for degree in (*degrees, 2)]
    return ParityChecks.from_rows(rows, length)


cases = {
    "length": st.sampled_from([3, 20, 32, 64, 70, 131]),
    "frames": st.sampled_from([1, 2, 31, 33, 64, 65, 150]),
    "seed": st.integers(0, 2**32),
}


def assert_forms_agree(decoder, frac, length, frames, seed, by_layer=False):
    rng = np.random.default_rng(seed)
    checks = random_checks(rng, length)
    layer_sizes = list(map(len, bare_decoder(checks, decoder, frac).checks.layers))
    if by_layer and seed % 2:
        decoder = decoder | {"layer_order": rng.permutation(len(layer_sizes)).tolist()}
    if by_layer and decoder["rule"] == "normalized-min-sum":
        scales = rng.integers(1, decoder["scale_divisor"] + 1, len(layer_sizes)).tolist()
        decoder = decoder | {"layer_scales": scales}
    schedule = bare_decoder(checks, decoder, frac)
    arithmetic = schedule.arithmetic
    llr = random_llrs(rng, (frames, length), arithmetic.largest_posterior)
    expected = schedule.decode_reference(llr)
    assert_same(schedule.decode(llr), expected)
    assert_same(schedule.decode(llr.astype(arithmetic.dtype)), expected)
    for frame in {0, frames - 1}:
        assert plain_decode(checks.rows(), decoder, frac, llr[frame].tolist(), layer_sizes) == (
            expected.posterior[frame].tolist(),
            expected.iterations[frame],
            expected.converged[frame],
        )


@settings(max_examples=80)
@given(decoder=decoders, bits=st.tuples(st.integers(2, 12), st.integers(2, 12)), **cases)
def test_fixed_point_forms_agree_in_the_usual_kernels(decoder, bits, length, frames, seed):
    # Each element type and each size of bp's table is a kernel of its own, which takes seconds.
    decoder = decoder | {"message_bits": bits[0], "posterior_bits": bits[1]}
    assert_forms_agree(decoder, 2, length, min(frames, 70), seed)


@pytest.mark.evidence
@settings(max_examples=400)
@given(decoder=decoders, frac=st.integers(0, 3), **cases)
def test_fixed_point_forms_agree(decoder, frac, length, frames, seed):
    assert_forms_agree(decoder, frac, length, frames, seed)


@pytest.mark.evidence
@settings(max_examples=400)
@given(decoder=decoders, frac=st.integers(0, 5) | st.integers(0, 15), **cases)
def test_fixed_point_forms_agree_with_every_size_of_table(decoder, frac, length, frames, seed):
    assert_forms_agree(decoder, frac, length, frames, seed)


def assert_variants_agree(examples, widths, fractions):
    @settings(max_examples=examples)
    @given(decoder=variants(widths), frac=fractions, by_layer=st.booleans(), **cases)
    def agree(decoder, frac, length, frames, seed, by_layer):
        assert_forms_agree(decoder, frac, length, min(frames, 70), seed, by_layer)

    agree()


def test_the_forms_of_other_decoders_agree_in_narrow_formats():
    assert_variants_agree(80, st.integers(2, 4), st.just(2))


@pytest.mark.evidence
def test_the_forms_of_other_decoders_agree():
    assert_variants_agree(500, st.integers(2, 10) | st.just(8), st.sampled_from([1, 2]))


@pytest.mark.default_cases("[8-offset-min-sum]")
@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("bits", [8, 16])
def test_posteriors_that_fill_their_word_agree(bits, rule):
    choices = {
        "range": ("twos-complement", "mixed"),
        "clip": ("input", "output", "signed-input"),
        "saturation": ("effective", "plain"),
        "message_bits": (3, bits - 2, bits - 1, bits),
        "offset": (0, 1),
    }
    fixed = {
        "rule": rule,
        "posterior_bits": bits,
        "scale": 13,
        "iterations": 5,
        "early_stop": False,
    }
    for seed, values in enumerate(product(*choices.values())):
        assert_forms_agree(fixed | dict(zip(choices, values, strict=True)), 1, 20, 33, seed)


def test_a_q_that_shifts_scale_beyond_its_limit_has_that_limits_magnitude():
    choices = {
        "range": ("symmetric", "twos-complement", "mixed"),
        "difference": ("saturated", "wide"),
        "abs": ("exact", "wraps"),
        "clip": ("input", "output", "signed-input"),
        "message_bits": (2, 4),
        "posterior_bits": (2, 3),
        "variable_scale": (3, 11, 15),
    }
    fixed = {"algorithm": "flooding", "rule": "offset-min-sum", "offset": 0}
    fixed |= {"rounding": "shifts", "scale": 16, "saturation": "plain"}
    fixed |= {"iterations": 4, "early_stop": False}
    for seed, values in enumerate(product(*choices.values())):
        assert_forms_agree(fixed | dict(zip(choices, values, strict=True)), 0, 3, 2, seed)


@pytest.mark.default_cases("layered")
@pytest.mark.parametrize("algorithm", ["layered", "flooding"])
def test_sixteen_bit_formats_with_a_wide_difference_agree(algorithm):
    decoder = {"algorithm": algorithm, "rule": "normalized-min-sum", "difference": "wide"}
    decoder |= {"message_bits": 16, "posterior_bits": 16, "range": "twos-complement"}
    decoder |= {"clip": "output", "scale": 77, "scale_divisor": 100, "saturation": "effective"}
    for seed in range(10):
        assert_forms_agree(decoder | {"iterations": 5, "early_stop": False}, 2, 20, 17, seed)


@pytest.mark.evidence
def test_the_forms_of_other_decoders_agree_at_length():
    assert_variants_agree(10_000, widths, st.integers(0, 15))


@pytest.mark.default_cases("decoder0")
@pytest.mark.parametrize(
    "decoder",
    [
        {"llr_sign": "opposite", "check_first": True, "zero_fails": True, "row_stride": 5},
        {"llr_sign": "opposite-input", "stop_test": "during", "layer_scales": [9, 10, 11] * 2},
        {"algorithm": "flooding", "variable_scale": 14, "self_correction": "from-llr"},
    ],
)
def test_floating_point_forms_of_other_decoders_are_identical(decoder):
    floating = {"rule": "normalized-min-sum", "arithmetic": "float", "iterations": 12}
    scheme = cs.load_scheme("M3", {"decoder": floating | decoder})
    frames = cs.simulate(scheme, 14.5, 20)
    assert 0 < frames.decoding.converged.sum() < 20
    assert 0 < frames.frame_errors < 20
    assert_same(frames.decoding, cs.decode(scheme, frames.llr, engine="reference"))


@pytest.mark.parametrize("sign", ["opposite", "opposite-input"])
def test_the_opposite_sign_negates_the_llrs_and_finds_the_same_messages(sign):
    scheme, ours = cs.load_scheme("M3", {"decoder.llr_sign": sign}), cs.load_scheme("M3")
    expected = cs.simulate(ours, 16, 5)
    for engine in "fast", "reference":
        frames = cs.simulate(scheme, 16, 5, engine=engine)
        assert np.array_equal(frames.llr, -expected.llr)
        assert np.array_equal(frames.decoded, frames.sent.message)
    sigma = ours.sigma(16)
    assert np.array_equal(cs.demapper_table(scheme, sigma), -cs.demapper_table(ours, sigma))


def test_a_clean_frame_takes_no_iteration_if_the_checks_come_first(tmp_path):
    scheme = cs.load_scheme("M3", {"decoder.check_first": True})
    vectors = cs.write_vectors(scheme, tmp_path / "set", snr_db=40, frames=2, layers=True)
    vectors = cs.read_vectors(vectors.folder)
    assert (vectors.words("iterations"), vectors.words("converged")) == ([0, 0], [1, 1])
    assert vectors.words("posterior") == vectors.words("llr")
    assert vectors.words("layer_posterior") == []


@pytest.mark.parametrize(
    ("decoder", "cause"),
    [
        ({"scale": 81, "scale_divisor": 80}, "scale = 81; allowed: a whole number from 1 to 80"),
        ({"rounding": "shifts", "scale_divisor": 100}, "shifts: a power of two"),
        ({"overflow": "wrap"}, "range = symmetric; allowed with decoder.overflow = wrap"),
        ({"overflow": "sticky"}, "effective; allowed with decoder.overflow = sticky: plain"),
        ({"layer_scales": [12] * 6}, "only with decoder.rule = normalized-min-sum"),
        ({"rule": "normalized-min-sum", "layer_scales": [12] * 5}, "5 scales; allowed: 6"),
        ({"rule": "normalized-min-sum", "layer_scales": [12, 17]}, r"layer_scales\[1\] = 17"),
        ({"rule": "normalized-min-sum", "layer_scales": [0.75]}, "a scale for each layer"),
        ({"variable_scale": 14}, "only with decoder.algorithm = flooding"),
        (
            {"algorithm": "osd", "clip": "output"},
            "only with decoder.algorithm = layered or flooding",
        ),
    ],
)
def test_settings_that_do_not_go_together_are_refused(decoder, cause):
    with pytest.raises(cs.InputError, match=cause):
        cs.load_scheme("M3", {"decoder": decoder})


@pytest.mark.default_cases("formats0-bp", "formats2-offset")
@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize(
    "formats",
    [{}, {"posterior_bits": 7, "saturation": "plain"}, {"message_bits": 9, "posterior_bits": 12}],
)
def test_forms_agree_on_a_wifi_code_while_slots_refill(rule, formats):
    scheme = cs.load_scheme("M3", {"decoder": {"rule": rule, "iterations": 12, **formats}})
    frames = cs.simulate(scheme, 13.9, 140, seed=3)
    assert 0 < frames.decoding.converged.mean() < 1
    assert_same(frames.decoding, cs.decode(scheme, frames.llr, engine="reference"))


@pytest.mark.parametrize("rule", RULES[1:])
def test_floating_point_min_sum_forms_are_identical(rule):
    scheme = cs.load_scheme("M3", {"decoder": {"rule": rule, "arithmetic": "float"}})
    llr = cs.simulate(scheme, 13.9, 40).llr
    llr[:, ::50] = -0.0
    assert_same(cs.decode(scheme, llr), cs.decode(scheme, llr, engine="reference"))


@pytest.mark.parametrize("degree", [2, 7, 40, 300])
@pytest.mark.parametrize("scale", [0.01, 3, 30])
def test_floating_point_bp_is_the_tanh_rule(degree, scale):
    rng = np.random.default_rng(degree)
    llr = (rng.uniform(0.5, 1, (20, degree)) * rng.choice([-scale, scale], (20, degree))).astype(
        "f4"
    )
    logs = np.log1p(-2 / (1 + np.exp(abs(llr.astype(float)))))
    others = np.array([np.delete(logs, j, axis=1).sum(axis=1) for j in range(degree)]).T
    signs = np.sign(llr).prod(axis=1, keepdims=True) * np.sign(llr)
    expected = llr + signs * (np.log1p(np.exp(others)) - np.log(-np.expm1(others)))
    checks = ParityChecks.from_rows([range(degree)], degree)
    schedule = bare_decoder(checks, {"arithmetic": "float", "iterations": 1})
    for decode in schedule.decode, schedule.decode_reference:
        actual = decode(llr).posterior
        assert actual == pytest.approx(expected, rel=1e-5, abs=2e-5)


def test_floating_point_bp_forms_decide_alike():
    scheme = cs.load_scheme("M3", {"decoder.arithmetic": "float"})
    frames = cs.simulate(scheme, 14.5, 60)
    expected = cs.decode(scheme, frames.llr, engine="reference")
    assert (frames.decoding.iterations == expected.iterations).all()
    good = expected.converged
    assert ((frames.decoding.posterior < 0) == (expected.posterior < 0))[good].all()
    # Slow frames amplify rounding, so values are compared after a few iterations.
    brief = cs.load_scheme("M3", {"decoder": {"arithmetic": "float", "iterations": 4}})
    expected = cs.decode(brief, frames.llr, engine="reference").posterior
    assert cs.decode(brief, frames.llr).posterior == pytest.approx(expected, abs=3e-4)


@pytest.mark.parametrize("rule", RULES)
def test_floating_point_stays_finite_without_early_stop(rule):
    decoder = {"rule": rule, "arithmetic": "float", "early_stop": False, "iterations": 300}
    frames = cs.simulate(cs.load_scheme("M3", {"decoder": decoder}), 60, 16)
    assert np.isfinite(frames.decoding.posterior).all()
    assert (frames.decoded == frames.sent.message).all()


def test_trace_has_every_layer_and_ends_at_the_result():
    scheme = cs.load_scheme("M3")
    llr = cs.simulate(scheme, 14.5, 1).llr[0]
    states, result = cs.trace(scheme, llr), cs.decode(scheme, llr)
    expected = [(i + 1, layer) for i in range(result.iterations) for layer in range(6)]
    assert [(state.iteration, state.layer) for state in states] == expected
    assert (states[-1].posterior == result.posterior).all()
    first = states[0]
    assert (first.q == llr[first.columns]).all()
    assert (first.posterior[first.columns] == first.q + first.messages).all()
