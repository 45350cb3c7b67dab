import math
import os
import subprocess
import sys
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import cosetshape as cs
from cosetshape.codes.matrix import ParityChecks
from cosetshape.decoding.schedules.layered import fast, reference
from helpers import check_rule

RULES = ["bp", "offset-min-sum", "normalized-min-sum"]
widths = st.integers(2, 16) | st.sampled_from([7, 8, 9, 16])
decoders = st.builds(
    SimpleNamespace,
    arithmetic=st.just("fixed"),
    rule=st.sampled_from(RULES),
    message_bits=widths,
    posterior_bits=widths,
    offset=st.sampled_from([0, 1, 2, 5, 300]),
    scale=st.integers(1, 16),
    saturation=st.sampled_from(["effective", "plain"]),
    iterations=st.integers(1, 6),
    early_stop=st.booleans(),
)


def random_checks(rng, length):
    degrees = rng.integers(0, min(length, 9) + 1, rng.integers(1, 8))
    rows = [rng.choice(length, degree, replace=False) for degree in (*degrees, 2)]
    return ParityChecks.from_rows(rows, length)


def random_llrs(rng, shape, limit):
    """Frames of every scale, some of them nothing but full-scale values."""
    scale = np.maximum(limit >> rng.integers(0, 8, (shape[0], 1)), 1)
    llr = rng.integers(-scale // 2 - 1, scale + 1, shape)
    llr[::3] = rng.choice([-limit - 1, -limit, limit], llr[::3].shape)
    return llr


def assert_same(actual, expected):
    assert (actual.iterations == expected.iterations).all()
    assert (actual.posterior == expected.posterior).all()
    assert (actual.converged == expected.converged).all()


def scalar_decode(rows, s, frac, llr):
    """The arithmetic page, edge by edge."""

    def sym(x, bits):
        return max(min(x, 2 ** (bits - 1) - 1), 1 - 2 ** (bits - 1))

    def box(a, b):
        def t(x):
            return math.floor(2**frac * math.log1p(math.exp(-x / 2**frac)) + 0.5)

        return max(min(a, b) + t(a + b) - t(abs(a - b)), 0)

    def fold(values):
        return [box(fold(values[:-1])[0], values[-1])] if len(values) > 1 else values

    def magnitude(a, j):
        if len(a) == 1:
            return sym(2**20, s.message_bits)
        least = min(a[:j] + a[j + 1 :])
        if s.rule == "bp":
            return fold(fold(a[:j]) + fold(a[:j:-1]))[0]
        return max(least - s.offset, 0) if s.rule == "offset-min-sum" else least * s.scale >> 4

    p = [sym(x, s.posterior_bits) for x in llr]
    stored = [[0] * len(row) for row in rows]
    for iteration in range(1, s.iterations + 1):
        for row, old in zip(rows, stored, strict=True):
            q = [sym(p[column] - old[j], s.posterior_bits) for j, column in enumerate(row)]
            a = [sym(abs(x), s.message_bits) for x in q]
            for j, column in enumerate(row):
                r = magnitude(a, j) * (-1) ** sum(x < 0 for x in q[:j] + q[j + 1 :])
                p[column] = sym(q[j] + r, s.posterior_bits)
                old[j] = p[column] - q[j] if s.saturation == "effective" else r
        if s.early_stop and not any(sum(p[column] < 0 for column in row) % 2 for row in rows):
            return p, iteration
    return p, s.iterations


@settings(max_examples=400)
@given(
    decoder=decoders,
    frac=st.integers(0, 5) | st.integers(0, 15),
    length=st.sampled_from([3, 20, 32, 64, 70, 131]),
    frames=st.sampled_from([1, 2, 31, 33, 64, 65, 150]),
    seed=st.integers(0, 2**32),
)
def test_fixed_point_forms_agree(decoder, frac, length, frames, seed):
    rng, rule = np.random.default_rng(seed), check_rule(vars(decoder), frac)
    arithmetic = rule.arithmetic
    checks = random_checks(rng, length)
    llr = random_llrs(rng, (frames, length), arithmetic.largest_posterior)
    expected = reference.decode_frames(checks, rule, llr)
    assert_same(fast.decode_frames(checks, rule, llr), expected)
    assert_same(fast.decode_frames(checks, rule, llr.astype(arithmetic.dtype)), expected)
    assert scalar_decode(checks.rows(), decoder, frac, llr[-1].tolist()) == (
        expected.posterior[-1].tolist(),
        expected.iterations[-1],
    )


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
    rule = check_rule({"arithmetic": "float", "iterations": 1})
    for form in fast, reference:
        actual = form.decode_frames(checks, rule, llr).posterior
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


DIGEST = """
import hashlib
import cosetshape as cs
for overrides in (
    {}, {"decoder.rule": "normalized-min-sum"}, {"decoder.arithmetic": "float"},
    {"decoder.posterior_bits": 10, "demapper.llr_frac": 3},
):
    frames = cs.simulate(cs.load_scheme("M3", overrides), 14, 200, seed=2**40 + 1)
    stages = frames.sent.codeword, frames.samples, frames.decoding.posterior, frames.decoded
    print(hashlib.sha256(b"".join(stage.tobytes() for stage in stages)).hexdigest())
"""


def digests(**target):
    command = [sys.executable, "-c", DIGEST]
    return subprocess.check_output(command, env=os.environ | target, text=True).split()


def test_a_generic_cpu_gives_the_same_bits():
    native = digests()
    assert len(set(native)) == 4
    assert digests(NUMBA_CPU_NAME="generic") == native


def test_avx2_gives_the_same_bits():
    from llvmlite.binding import get_host_cpu_features

    if not get_host_cpu_features().get("avx2"):
        pytest.skip("this CPU has no AVX2")
    assert digests(NUMBA_CPU_NAME="x86-64", NUMBA_CPU_FEATURES="+avx2,+fma") == digests()
