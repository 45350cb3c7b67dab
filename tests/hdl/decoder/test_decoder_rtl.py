# amaranth: UnusedElaboratable=no
"""The decoder core in Amaranth's simulator: its beats, and every layered decoder setting."""

import random
from itertools import pairwise
from types import SimpleNamespace

import numpy as np
import pytest

import cosetshape as cs
from cosetshape.scheme.profiles import PROFILES
from cosetshape_cosim import cosimulate
from cosetshape_hdl import Decoder, Receiver
from decoder_cases import with_rarer_arithmetic
from helpers import run_at_full_rate, small_qc_scheme

RULES = "bp", "offset-min-sum", "normalized-min-sum"


def packed(values, bits, count):
    """Beats of `count` words, the first lowest."""
    words = [int(value) % (1 << bits) for value in values]
    return [
        sum(word << place * bits for place, word in enumerate(words[at : at + count]))
        for at in range(0, len(words), count)
    ]


def hard_frames(scheme, seed):
    """Any LLRs; LLRs at and near the limits; and codewords that are clean, erased or hit."""
    rng, top = np.random.default_rng(seed), 1 << scheme.settings.demapper.llr_bits - 1
    ones = scheme.code.encode(rng.integers(0, 2, scheme.code.k)).astype(int)
    signs = (1 - 2 * ones) * (1 if scheme.settings.decoder.llr_sign == "standard" else -1)
    place = np.arange(scheme.n) == rng.integers(scheme.n)
    frames = [
        rng.integers(-top, top, scheme.n),
        rng.choice([-top, 1 - top, top - 1, top - 2], scheme.n),
        signs * rng.integers(1, top + 1, scheme.n),
        np.where(place, 0, signs * top),
        np.where(place, -signs, signs) * top,
        np.round(top / 3 * (signs + rng.normal(0, 0.8, scheme.n))),
    ]
    return np.clip(frames, -top, top - 1).astype(np.int16)


def assert_follows_the_model(core, llrs):
    scheme, result = core.scheme, cs.decode(core.scheme, llrs, engine="reference")
    llr_bits, bits = scheme.settings.demapper.llr_bits, scheme.settings.decoder.posterior_bits
    items, lifting = [], scheme.code.checks.lifting
    for frame, posterior in enumerate(result.posterior):
        ones = (posterior < 0) != (scheme.settings.decoder.llr_sign == "opposite")
        sent = packed(ones if core.posteriors else ones[scheme.code.information_positions], 1, 8)
        status = {"iterations": result.iterations[frame], "converged": result.converged[frame]}
        outputs = [{"data": d, "last": at == len(sent) - 1, **status} for at, d in enumerate(sent)]
        if core.posteriors:
            for beat, words in zip(outputs, packed(posterior, bits, 8), strict=True):
                beat["posteriors"] = words
        # Padding is ignored, whatever it holds.
        padded = [*llrs[frame], *[-1] * (-scheme.n % core.words)]
        inputs = [{"data": data} for data in packed(padded, llr_bits, core.words)]
        items.append(SimpleNamespace(inputs=inputs, outputs=outputs))
    traced = []
    outputs, starts = run_at_full_rate(core, items, traced)
    for state in (state for llr in llrs for state in cs.trace(scheme, llr)):
        degree = state.columns.shape[1]
        beats, traced = traced[:degree], traced[degree:]
        assert {(b["iteration"], b["layer"], b["column"], b["data"]) for b in beats} == {
            (
                state.iteration,
                state.layer,
                at[0] // lifting,
                *packed(state.posterior[at], bits, lifting),
            )
            for at in state.columns.T
        }
    assert not traced
    assert outputs == [beat for item in items for beat in item.outputs]
    assert starts[0] == core.latency_at(int(result.iterations[0]))
    assert max(after - before for before, after in pairwise(starts)) <= core.cycles_per_item
    return starts


def mixture(folder, seed):
    """A tiny code under random settings. Formats are narrow, so that every limit is reached."""
    rng = random.Random(seed)
    rows, lifting = rng.randint(1, 3), rng.randint(2, 3)
    columns = rows + rng.randint(1, 3)
    base = [[rng.randint(-1, lifting - 1) for _ in range(columns)] for _ in range(rows)]
    base[0][0] = 0
    overflow = rng.choice(["saturate", "saturate", "sticky", "wrap"])
    ranges = {"sticky": ["symmetric"], "wrap": ["twos-complement", "mixed"]}
    rounding = rng.choice(["floor", "nearest", "shifts"])
    divisor = rng.choice([1, 8, 16, 1024] + [3, 10, 100, 1000] * (rounding != "shifts"))
    widths = [2, 3, 3, 4, 4, 5, 5, 6, 8, 16]

    def scale():
        return rng.choice([rng.randint(1, divisor), rng.randint(-(-divisor // 2), divisor)])

    decoder = {
        "rule": RULES[seed % 3],
        "range": rng.choice(ranges.get(overflow, ["symmetric", "mixed", *["twos-complement"] * 2])),
        "overflow": overflow,
        "saturation": rng.choice(["plain", "effective"]) if overflow == "saturate" else "plain",
        "difference": rng.choice(["saturated", "wide"]),
        "abs": rng.choice(["exact", "wraps"]),
        "clip": rng.choice(["input", "output", "signed-input"]),
        "rounding": rounding,
        "scale_divisor": divisor,
        "scale": scale(),
        "offset": rng.choice([0, 1, 2]),
        "llr_sign": rng.choice(["standard", "opposite", "opposite-input"]),
        "stop_test": rng.choice(["after", "during"]),
        "check_first": rng.random() < 0.5,
        "zero_fails": rng.random() < 0.5,
        "early_stop": rng.random() < 0.7,
        "iterations": rng.randint(1, 3),
        "message_bits": rng.choice(widths),
        "posterior_bits": rng.choice(widths),
    }
    if decoder["rule"] == RULES[2] and rng.random() < 0.5:
        decoder["layer_scales"] = [scale() for row in base if max(row) >= 0]
    llr_bits = rng.choice([decoder["posterior_bits"], rng.choice(widths)])
    demapper = {"llr_bits": llr_bits, "llr_frac": rng.randint(0, 3)}
    if seed % 2:
        decoder = with_rarer_arithmetic(decoder, lambda *values: rng.choice(values))
        layers = sum(max(row) >= 0 for row in base)
        decoder["layer_order"] = rng.sample(range(layers), layers)
    scheme = small_qc_scheme(
        folder, base, lifting, {"modulation.qam": 2}, decoder=decoder, demapper=demapper
    )
    return Decoder(scheme, words=rng.randint(1, 7), posteriors=rng.random() < 0.5)


@pytest.mark.parametrize(
    "seed", [pytest.param(seed, marks=[pytest.mark.evidence] * (seed >= 9)) for seed in range(400)]
)
def test_a_random_mixture_of_settings(tmp_path, seed):
    core = mixture(tmp_path, seed)
    assert_follows_the_model(core, np.roll(hard_frames(core.scheme, seed), seed // 3, axis=0))


@pytest.mark.default_cases("5-3-True", "4-6-True", "4-99-False")
@pytest.mark.parametrize(
    ("lifting", "words", "posteriors"),
    [(4, 1, False), (5, 3, True), (4, 6, True), (8, 8, True), (4, 99, False), (43, 32, True)],
)
def test_any_beat_fits_any_circulant_and_the_spacing_is_exact(tmp_path, lifting, words, posteriors):
    decoder = {"rule": RULES[1], "early_stop": False, "iterations": 1}
    scheme = small_qc_scheme(tmp_path, [[0, 1, 3]], lifting, {"modulation.qam": 2}, decoder=decoder)
    core = Decoder(scheme, words=words, posteriors=posteriors)
    starts = assert_follows_the_model(core, hard_frames(scheme, 0)[:3])
    assert set(np.diff(starts)) == {core.cycles_at(1)} == {core.cycles_per_item}


@pytest.mark.evidence
@pytest.mark.parametrize("profile", [name for name in PROFILES if name != "shekhalev-wimax"])
def test_each_layered_profile_in_a_verilog_simulator(tmp_path, profile, icarus):
    scheme = small_qc_scheme(tmp_path, profile=profile, decoder={"iterations": 3})
    vectors = cs.write_vectors(scheme, tmp_path / "set", frames=8, directed=True)
    core = Decoder(scheme, words=4, posteriors=True)
    assert cosimulate(core, vectors, tmp_path / "run", simulator=icarus).failures == []


def test_only_what_shapes_the_decoder_names_it():
    def name(overrides=None, **options):
        return Decoder(cs.load_scheme("M3", overrides), **options).module_name

    link = {"shaping.code": "none", "modulation.qam": 16, "modulation.bit_map": "wifi"}
    assert name(link | {"channel.model": "rayleigh", "demapper.sample_bits": 5}) == name()
    changes = [{"demapper.llr_bits": 5}, {"demapper.llr_frac": 1}, {"decoder.clip": "output"}]
    assert len({name(), name(words=2), name(posteriors=True), *map(name, changes)}) == 6


@pytest.mark.parametrize("make", [Decoder, Receiver])
@pytest.mark.parametrize(
    ("key", "value", "allowed"),
    [
        ("decoder.algorithm", "flooding", "the layered decoder"),
        ("decoder.row_stride", 27, "1, since"),
        ("decoder.arithmetic", "float", "fixed"),
    ],
)
def test_what_it_cannot_follow_is_refused_by_name(make, key, value, allowed):
    message = f"{key} = '?{value}'?; allowed for a {make.kind} core: {allowed}"
    with pytest.raises(cs.InputError, match=message):
        make(cs.load_scheme("M3", {key: value}))


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("--core decoder --words 0", "words = 0; allowed: a whole number from 1 to 512"),
        ("--core receiver --words 2", "--words does not apply to the receiver"),
        ("--core demapper --posteriors", "--posteriors does not apply to the demapper"),
        ("--core decoder --iq", "--iq does not apply to the decoder"),
        ("--core receiver --iq --set modulation.qam=2", "is not whole QAM symbols"),
        ("--core demapper --set channel.model=rayleigh", "allowed for a demapper core: awgn"),
    ],
)
def test_an_option_that_does_not_fit_is_refused(cli, line, message):
    result = cli(f"rtl M1 {line}")
    assert result.status == 2
    assert message in result.err
