"""A user's channel and check rule as Python functions, and samples as a notebook has them."""

import numpy as np
import pytest

import cosetshape as cs
from helpers import same_rate
from kinds import user_channel

FLOAT = {"decoder.arithmetic": "float"}


def white(symbols, sigma, rng):
    return symbols + sigma * (rng.normal(size=len(symbols)) + 1j * rng.normal(size=len(symbols)))


def faded(symbols, sigma, rng):
    gains = np.sqrt(rng.exponential(size=len(symbols)))
    return symbols + (white(symbols, sigma, rng) - symbols) / gains, sigma / gains


@pytest.mark.parametrize(
    ("function", "model", "snr_db"), [(white, "awgn", 14.5), (faded, "rayleigh", 17.5)]
)
def test_a_channel_function_gives_the_rates_of_the_built_in_one(function, model, snr_db):
    own, built_in = (cs.load_scheme("M1", {"channel.model": each}) for each in (function, model))
    one, two, theirs = (
        cs.measure_fer(scheme, snr_db, errors=300, workers=workers)
        for scheme, workers in ((own, 1), (own, 2), (built_in, 2))
    )
    assert one.tally == two.tally
    assert same_rate(one.frame_errors, one.frames, theirs.frame_errors, theirs.frames)


@pytest.mark.parametrize(("method", "tap"), [("exact", "gains"), ("linear", "weights")])
def test_its_vector_set_opens_without_the_function(tmp_path, method, tap):
    scheme = cs.load_scheme("M3", {"channel.model": user_channel, "demapper.method": method})
    cs.write_vectors(scheme, tmp_path / "set", frames=2, snr_db=17, directed=True)
    vectors, frames = cs.read_vectors(tmp_path / "set"), cs.simulate(scheme, 17, 2)
    assert vectors.words(tap)[:432] == getattr(frames, tap).ravel().tolist()
    assert vectors.scheme.identity == scheme.identity
    with pytest.raises(cs.InputError, match=r"function user_channel-\w+, whose code no file holds"):
        cs.simulate(vectors.scheme, 17, 1)


def test_functions_that_differ_have_different_identities():
    def clipping(level):
        return lambda x, sigma, rng: white(x / np.maximum(abs(x) / level, 1), sigma, rng)

    identities = [
        cs.load_scheme("M1", {"channel.model": clipping(at)}).identity for at in (8, 8, 9)
    ]
    assert identities[0] == identities[1] != identities[2]


@pytest.mark.parametrize(
    ("function", "cause"),
    [
        (lambda x, sigma, rng: x[1:], "108 complex values"),
        (lambda x, sigma, rng: x.real, "108 complex values"),
        (lambda x, sigma, rng: None, "108 complex values"),
        (lambda x, sigma, rng: x * np.nan, "NaN"),
        (lambda x, sigma, rng: (x, np.zeros(108)), "one positive value"),
        (lambda x, sigma, rng: white(x, sigma, np.random.default_rng()), "two results"),
    ],
)
def test_a_wrong_channel_function_is_refused_at_once(function, cause):
    with pytest.raises(cs.InputError, match=cause):
        cs.load_scheme("M1", {"channel.model": function})


@pytest.mark.parametrize("more", [{}, {"decoder.clip": "output", "decoder.saturation": "plain"}])
@pytest.mark.parametrize(
    ("function", "same"),
    [
        (lambda m: max(m - 0.5, 0), {"rule": "offset-min-sum", "offset": 2}),
        (lambda m: 0.75 * m, {"rule": "normalized-min-sum", "scale": 12, "rounding": "nearest"}),
    ],
)
def test_a_rule_function_gives_the_bits_of_the_rule_that_it_states(tmp_path, function, same, more):
    own = cs.load_scheme("M3", {"decoder.rule": function, **more})
    expected = cs.simulate(cs.load_scheme("M3", {"decoder": same, **more}), 14, 70).decoding
    assert np.array_equal(cs.simulate(own, 14, 70).decoding.posterior, expected.posterior)
    cs.save_scheme(own, tmp_path / "own.toml")
    assert cs.load_scheme(tmp_path / "own.toml").identity == own.identity


@pytest.mark.parametrize(
    ("function", "more", "cause"),
    [
        (lambda m: m - 0.5, {}, "gives -0.5 for 0"),
        (lambda m: None, {}, "gives None"),
        (lambda m: m, FLOAT, "allowed for a function as decoder.rule: fixed"),
        (lambda m: m, {"decoder.message_bits": 12}, "2048 levels"),
    ],
)
def test_a_wrong_rule_function_is_refused(function, more, cause):
    with pytest.raises(cs.InputError, match=cause):
        cs.load_scheme("M1", {"decoder.rule": function, **more})


@pytest.mark.parametrize("more", [{}, FLOAT, {"demapper.method": "linear"}])
@pytest.mark.parametrize("model", ["awgn", "rayleigh"])
def test_complex_samples_with_a_sigma_each_demap_as_each_would_alone(more, model):
    scheme = cs.load_scheme("M1", {"channel.model": model, **more})
    frames, sigmas = cs.simulate(scheme, 15, 2), np.resize([0.5, 0.9, 1.7], 108)
    samples = frames.samples.astype(float).view(complex)
    llr = cs.demap(scheme, samples, sigmas, gains=frames.gains)
    for sigma in 0.5, 0.9, 1.7:
        places = np.tile(sigmas.repeat(2) == sigma, 3)
        alone = cs.demap(scheme, frames.samples, sigma, gains=frames.gains)
        assert llr[:, places] == pytest.approx(alone[:, places], abs=1e-3)


@pytest.mark.parametrize("sigma", [[1.0] * 7, [0.0] * 108, [np.nan] * 216, [[1.0] * 108] * 2])
def test_sigmas_that_do_not_fit_are_refused(sigma):
    with pytest.raises(cs.InputError, match="sigma"):
        cs.demap(cs.load_scheme("M1"), [0] * 216, sigma)
