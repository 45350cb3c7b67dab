# amaranth: UnusedElaboratable=no
"""Vector sets from a user's own arrays."""

import math
from fractions import Fraction

import numpy as np
import pytest

import cosetshape as cs
from cosetshape_cosim import items_for
from cosetshape_hdl import Receiver, Selector, Transmitter
from helpers import folder_bytes

M3 = cs.load_scheme("M3")
FROM_LLR = ["llr", "posterior", "iterations", "converged", "decoded"]
LAYERS = ["layer_posterior", "layer_messages"]


@pytest.fixture(scope="module")
def golden(tmp_path_factory):
    folder = tmp_path_factory.mktemp("given") / "golden"
    return cs.write_vectors(M3, folder, snr_db=15, frames=2, seed=3, layers=True)


@pytest.fixture(scope="module")
def frames():
    return cs.simulate(M3, 15, 2, seed=3)


def test_a_set_holds_the_taps_from_the_given_one_on(golden, frames, tmp_path):
    starts = [
        ({"messages": frames.sent.message}, list(golden.manifest["taps"]), 3, 15),
        ({"samples": frames.samples}, ["samples", "demapper_table", *FROM_LLR, *LAYERS], None, 15),
        ({"llr": frames.llr.ravel()}, FROM_LLR + LAYERS, None, None),
    ]
    for own, taps, seed, snr_db in starts:
        vectors = cs.write_vectors(M3, tmp_path / "own", snr_db=15, seed=3, layers=True, **own)
        manifest = vectors.manifest
        assert manifest["taps"] == {name: golden.tap(name) for name in taps}
        assert (manifest["seed"], manifest["snr_db"]) == (seed, snr_db)
        assert vectors.kinds == ["given"] * 2
        assert manifest["given"]["saturated"] is None


def test_floats_and_complex_samples_are_quantized_as_the_chain_does(golden, frames, tmp_path):
    received = cs.add_noise(M3, frames.sent.symbols, M3.sigma(15), seed=3)
    pairs = received[:, ::2] + 1j * received[:, 1::2]
    for form in received, pairs, pairs.reshape(-1, 1), received.reshape(2, -1, 2):
        vectors = cs.write_vectors(M3, tmp_path / "own", snr_db=15, samples=form)
        assert vectors.tap("posterior") == golden.tap("posterior")


@pytest.mark.parametrize(
    ("tap", "scale", "low", "high"), [("llr", 4, -31, 31), ("samples", 8, -128, 127)]
)
def test_rounding_and_the_count_of_saturated_values(tap, scale, low, high, tmp_path):
    values = np.resize(np.r_[np.arange(-540, 540) / 4 / scale, 1e300, -1e300], 1296)

    def rounded(value):
        exact = Fraction(value) * scale
        if tap == "llr" and exact < 0:
            return -math.floor(-exact + Fraction(1, 2))
        return math.floor(exact + Fraction(1, 2))

    exact = list(map(rounded, values))
    words = [min(max(word, low), high) for word in exact]
    vectors = cs.write_vectors(M3, tmp_path / "own", **{tap: values})
    assert cs.quantize(M3, values, tap).tolist() == vectors.words(tap) == words
    assert vectors.manifest["given"]["saturated"] == sum(not low <= each <= high for each in exact)


@pytest.mark.parametrize(
    ("changes", "own", "cause"),
    [
        ({}, {"llr": [32] * 648}, "holds 32; allowed: whole numbers from -32 to 31"),
        ({}, {"llr": [1] * 650}, "a last frame of 2"),
        ({}, {"llr": np.ones((648, 2))}, "transpose it"),
        ({}, {"llr": np.ones((2, 324))}, "a row of 648"),
        ({}, {"llr": [np.nan] * 648}, "NaN"),
        ({}, {"llr": [1j] * 324}, "complex"),
        ({}, {"llr": [True] * 648}, "bool"),
        ({}, {"llr": []}, "empty"),
        ({}, {"llr": [1] * 648, "directed": True}, "directed"),
        ({}, {"llr": [1] * 648, "samples": [1] * 216}, "one of them"),
        ({}, {"messages": [2] * 432}, "from 0 to 1"),
        ({"channel.model": "rayleigh"}, {"samples": [1] * 216}, "channel.model = rayleigh"),
        ({"decoder.arithmetic": "float"}, {"llr": [1.5] * 648}, "decoder.arithmetic"),
    ],
)
def test_bad_data_is_refused_and_the_old_set_stays(golden, changes, own, cause):
    before = folder_bytes(golden.folder)
    with pytest.raises(cs.InputError, match=cause):
        cs.write_vectors(cs.load_scheme("M3", changes), golden.folder, **own)
    assert folder_bytes(golden.folder) == before


def test_fading_takes_messages_and_llrs(tmp_path):
    scheme = cs.load_scheme("M1", {"channel.model": "rayleigh"})
    usual = cs.write_vectors(scheme, tmp_path / "usual", frames=2)
    own = cs.write_vectors(scheme, tmp_path / "own", messages=cs.random_messages(scheme, 2))
    assert own.manifest["taps"] == usual.manifest["taps"]
    own = cs.write_vectors(scheme, tmp_path / "own", llr=usual.words("llr"))
    assert own.manifest["taps"] == {name: usual.tap(name) for name in FROM_LLR}


@pytest.mark.evidence
def test_a_nonbinary_code_takes_samples_and_refuses_llrs(tmp_path):
    scheme = cs.load_scheme("L2", {"modulation.symbol_map": "by-symbol"})
    usual = cs.write_vectors(scheme, tmp_path / "usual", frames=1)
    own = cs.write_vectors(scheme, tmp_path / "own", samples=usual.words("samples"))
    assert {"symbol_table", "symbol_cost"} < own.manifest["taps"].keys()
    assert own.manifest["taps"].items() <= usual.manifest["taps"].items()
    with pytest.raises(cs.InputError, match="nonbinary"):
        cs.write_vectors(scheme, tmp_path / "own", llr=usual.words("llr"))


@pytest.mark.parametrize(
    ("core", "tap"), [(Selector, "selector_in"), (Transmitter, "symbols"), (Receiver, "samples")]
)
def test_a_core_is_refused_by_the_tap_that_the_set_lacks(core, tap, frames, tmp_path):
    vectors = cs.write_vectors(M3, tmp_path / "own", llr=frames.llr)
    with pytest.raises(cs.InputError, match=f"no tap '{tap}', since it starts at the given llr"):
        items_for(core(M3), vectors)
