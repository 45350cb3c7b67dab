import doctest
import re
import sys

import numpy as np
import pytest

import cosetshape as cs
from cosetshape.demapping.demapper import Demapper
from helpers import ROOT

M3 = cs.load_scheme("M3")
FLOAT = cs.load_scheme("M3", {"decoder.arithmetic": "float"})


@pytest.mark.parametrize("scheme", [M3, FLOAT, cs.load_scheme("M1")])
@pytest.mark.parametrize("frames", [0, 1, 3])
def test_the_stages_compose_to_simulate_for_a_batch_and_for_one_frame(scheme, frames):
    def chain(message, first_frame):
        sigma = scheme.sigma(15)
        symbols = cs.transmit(scheme, message).symbols
        received = cs.add_noise(scheme, symbols, sigma, seed=5, first_frame=first_frame)
        decoding = cs.decode(scheme, cs.demap(scheme, cs.sample(scheme, received), sigma))
        return decoding.posterior, cs.deshape(scheme, decoding.posterior < 0)

    whole = cs.simulate(scheme, 15, frames, seed=5)
    messages = cs.random_messages(scheme, frames, seed=5)
    posterior, decoded = chain(np.asfortranarray(messages), 0)
    assert np.array_equal(posterior, whole.decoding.posterior)
    assert np.array_equal(decoded, whole.decoded)
    for row in range(frames):
        assert np.array_equal(chain(messages[row].tolist(), row)[0], posterior[row])


def every_stage(frames):
    sent = frames.sent
    shaped = sent.selector_index, sent.selector_energy, sent.codeword, sent.symbols
    return [*shaped, frames.samples, frames.llr, frames.decoding.posterior, frames.decoded]


@pytest.mark.parametrize("name", ["M1", "M3", "S3"])
def test_the_reference_engine_runs_the_whole_chain_without_any_fast_form(name, monkeypatch):
    scheme = cs.load_scheme(name, {"decoder.order": 1})
    fast = cs.simulate(scheme, scheme.design_snr_db - 1, 5)
    for owner, names in {
        type(scheme.shaper): ["shape", "deshape"],
        type(scheme.code): ["add_parity"],
        type(scheme.bit_map): ["gather", "scatter"],
        type(scheme.pam): ["modulate"],
        sys.modules["cosetshape.chain.receive"]: ["quantize_samples"],
        Demapper: ["demap", "table"],
        type(scheme.decoder): ["decode"],
    }.items():
        for each in names:
            monkeypatch.setattr(owner, each, None)
    slow = cs.simulate(scheme, scheme.design_snr_db - 1, 5, engine="reference")
    for actual, expected in zip(every_stage(slow), every_stage(fast), strict=True):
        assert actual.dtype == expected.dtype
        assert np.array_equal(actual, expected)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: cs.transmit(M3, [0] * 431), r"message has shape \(431,\)"),
        (lambda: cs.transmit(M3, [2] * 432), "message holds 2"),
        (lambda: cs.transmit(M3, [256] * 432), "message holds 256"),
        (lambda: cs.transmit(M3, [0.5] * 432), "message holds 0.5"),
        (lambda: cs.transmit(M3, ["0"] * 432), "message has type"),
        (lambda: cs.select(cs.load_scheme("M1"), [0] * 72), "no selector"),
        (lambda: cs.select(M3, [0] * 72, engine="quick"), "engine = 'quick'"),
        (lambda: cs.transmit(M3, [[0] * 432, [0] * 431]), "message is ragged"),
        (lambda: cs.sample(M3, [[0.5], [0.5, 1]]), "received is ragged"),
        (lambda: cs.decode(M3, [[0] * 648, []]), "llr is ragged"),
        (lambda: cs.sample(M3, [np.nan]), "NaN"),
        (lambda: cs.sample(cs.load_scheme("wifi-648-1/2"), [1j]), "complex"),
        (lambda: cs.demap(M3, [128] * 216, 0.7), "samples holds 128"),
        (lambda: cs.demap(M3, [0.25] * 216, 0.7), "samples holds 0.25"),
        (lambda: cs.demap(M3, [0] * 216, 0), "sigma = 0"),
        (lambda: cs.demap(FLOAT, [1e38] * 216, 0.7), "magnitude of 1e"),
        (lambda: cs.decode(M3, [1.5] * 648), "llr holds 1.5"),
        (lambda: cs.decode(FLOAT, [np.inf] * 648), "infinity"),
        (lambda: cs.trace(M3, np.zeros((2, 648))), "for a trace"),
        (lambda: cs.simulate(M3, float("nan"), 1), "snr = nan"),
        (lambda: cs.simulate(M3, 15, 1, seed=-1), "seed = -1"),
        (lambda: cs.demapper_table(FLOAT, 0.7), "decoder.arithmetic"),
    ],
)
def test_bad_arrays_are_refused(call, cause):
    with pytest.raises(cs.InputError, match=cause):
        call()


def test_no_result_shares_the_callers_buffer():
    message, received = np.zeros((2, 432), np.uint8), np.zeros(216, np.float32)
    results = cs.transmit(M3, message).message, cs.sample(FLOAT, received)
    message[:], received[:] = 1, 1
    assert not any(result.any() for result in results)


def test_wide_llrs_are_clamped_and_not_wrapped():
    llr = np.full(648, 256, np.int16)
    assert (cs.decode(M3, llr).posterior == 127).all()


def test_shared_tables_are_read_only():
    for table in cs.demapper_table(M3, 0.7), M3.code.information_positions, M3.shaping.generator:
        with pytest.raises(ValueError, match="read-only"):
            table[0] = 1


def test_the_api_page_names_everything_public_and_its_examples_run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text = (ROOT / "docs" / "python-api.md").read_text()
    assert [name for name in cs.__all__ if not re.search(rf"`{name}\b", text)] == []
    examples = doctest.DocTestParser().get_doctest(text.replace("```", ""), {}, "api", None, 0)
    result = doctest.DocTestRunner().run(examples)
    assert result.attempted
    assert not result.failed
