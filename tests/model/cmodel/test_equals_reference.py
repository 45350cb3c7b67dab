"""The C model against the reference forms: on links, and on inputs that no link gives."""

import itertools
from pathlib import Path

import numpy as np
import pytest
from hypothesis import strategies as st

import cosetshape as cs
from c_models import must_run
from cosetshape.cmodel.plans import require_c_model
from cosetshape.cmodel.shapers import SHAPER_PLANS
from cosetshape.decoding.plan import default_settings
from cosetshape.matrices.parity_checks import ABSENT
from cosetshape.scheme.profiles import PROFILES
from cosetshape.vectors.taps import frame_values
from cosetshape.vectors.writer import write_cases
from decoder_cases import random_llrs, variants, widths
from helpers import ROOT, SMALL_CODE, fuzzed, small_qc_scheme
from kinds import kinds_of, registered_kinds, write_small_codes
from model.walk import Walk

REFUSED = {
    *("CompositionShaper", "OrderedStatistics", "Retrying", "ListDecoder", "Multistage"),
    *("NonbinaryLayered", "GrownCode", "NonbinaryFileCode", "PolarCode", "TwoLevelCode"),
    *("VoronoiE8", "VoronoiLeech", "VoronoiDemapping"),
}


def kinds_that_pass(builder, walk, pairs):
    """Runs the self-check under the sanitizers on the reference's vectors of each link."""
    kinds = set()
    for _, scheme in walk.covering(pairs):
        frames, snr_db = 1 if scheme.n > 10_000 else 2, scheme.design_snr_db - 1
        taps = frame_values(cs.simulate(scheme, snr_db, frames, engine="reference"))
        write_cases(scheme, Path("set"), snr_db, 0, [("random", taps)], layers=frames > 1)
        passed = must_run(builder.self_check(scheme, snrs_db=[snr_db]), "set")
        assert passed.startswith(f"PASS: {frames} frames")
        kinds |= kinds_of(scheme)
    assert walk.met | walk.refused.keys() >= pairs
    assert all("allowed" in str(errors) for errors in walk.refused.values())
    return kinds


@pytest.fixture
def walk(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return Walk(seed=0, require=require_c_model)


def test_every_shaper_with_every_demapper(builder, walk):
    kinds = kinds_that_pass(builder, walk, walk.pairs("shaper", "demapper"))
    assert kinds >= set(SHAPER_PLANS)


@pytest.mark.evidence
def test_every_pair_of_kinds(builder, walk):
    pairs = set().union(*(walk.pairs(*two) for two in itertools.combinations(walk.axes, 2)))
    kinds = kinds_that_pass(builder, walk, pairs)
    assert {kind.__name__ for kind in registered_kinds() - kinds} == REFUSED


def assert_decodes_alike(model, scheme, llrs):
    expected = cs.decode(scheme, llrs, engine="reference")
    for frame, llr in enumerate(llrs):
        assert model.decode(llr).tolist() == expected.posterior[frame].tolist()
        assert model.tap("iterations") == np.ravel(expected.iterations[frame]).tolist()
        assert model.tap("converged") == np.ravel(expected.converged[frame]).tolist()
        steps = zip(model.layers(llr), cs.trace(scheme, llr), strict=True)
        for (_, iteration, layer), state in steps:
            edges = state.columns != ABSENT
            assert (iteration, layer) == (state.iteration, state.layer)
            assert model.tap("layer_posterior") == state.posterior.tolist()
            assert model.tap("layer_columns") == state.columns[edges].tolist()
            assert model.tap("layer_q") == state.q[edges].tolist()
            assert model.tap("layer_messages") == state.messages[edges].tolist()


def harsh_llrs(scheme, seed, frames):
    """Of every scale up to int16's, and some near a codeword, so that the decoder stops early."""
    rng, bits = np.random.default_rng(seed), scheme.settings.decoder.posterior_bits
    llrs = random_llrs(rng, (frames, scheme.n), min(2**bits, 32767))
    llrs[1] = random_llrs(rng, (1, scheme.n), 2 ** (scheme.settings.demapper.llr_bits - 1) - 1)[0]
    sure = scheme.arithmetic.input_sign * rng.integers(0, 2 ** (bits - 1), (2, scheme.n))
    sure[0, 1::9] //= -4
    return np.concatenate([llrs, sure, sure[1:] | 1])


# One check has a single edge, and one none.
ODD_MATRIX = [
    [0, 1, 2, 5],
    [2, 3, 6, 7, 8],
    [4],
    [],
    [0, 3, 8],
    [1, 6],
    [1, 2, 4, 5, 7, 8, 9, 10, 11],
]
ORDERS = [
    {},
    {"layer_order": [2, 0, 1], "row_stride": 1},
    {"layer_scales": [1, 1, 1], "row_stride": 1},
]


@fuzzed(
    60,
    1000,
    decoder=variants(widths),
    frac=st.integers(0, 5),
    order=st.none() | st.sampled_from(ORDERS),
    seed=st.integers(0, 1 << 32),
)
def test_any_decoder_on_saturating_llrs(builder, tmp_path, decoder, frac, order, seed):
    link = {"modulation.qam": 4, "demapper.llr_frac": frac}
    if order is None:
        matrix = [[int(column in row) for column in range(12)] for row in ODD_MATRIX]
        np.savetxt(tmp_path / "odd.txt", matrix, "%d")
        scheme = cs.load_scheme(
            "M1", link | {"code.file": tmp_path / "odd.txt", "decoder": decoder}
        )
    else:
        if "layer_scales" in order:
            scales = [decoder["scale"], 1, decoder["scale_divisor"]]
            order = order | {"layer_scales": scales, "rule": "normalized-min-sum"}
            decoder = {key: decoder[key] for key in decoder.keys() - {"thresholds", "values"}}
        scheme = small_qc_scheme(tmp_path, overrides=link, decoder=decoder | order)
    assert_decodes_alike(builder.library(scheme), scheme, harsh_llrs(scheme, seed, 5))


def test_the_random_decoders_leave_out_only_keys_that_are_tested_here():
    drawn = set((ROOT / "tests" / "decoder_cases.py").read_text().split('"'))
    assert default_settings().keys() - drawn == {
        "arithmetic",
        "block_rows",
        "layer_order",
        "skip_layers",
    }


_DVB = {"code.name": "dvbs2-16200-2/3", "modulation.qam": 4, "decoder.iterations": 2}
_NARROW = {
    "decoder.rule": "offset-min-sum",
    "decoder.posterior_bits": 6,
    "decoder.saturation": "plain",
}
LINKS = {
    "nr with skipped layers": (
        "nr",
        {"code.message_bits": 100, "code.sent_bits": 200, "decoder.skip_layers": True},
    ),
    "a packet": ("wifi-ppdu-5/6", {"code.payload_bytes": 250, "decoder.check_first": True}),
    "serial block rows": ("M1", _DVB | {"decoder.block_rows": "serial"}),
    "parallel block rows": ("M1", _DVB | {"decoder.block_rows": "parallel"}),
    **{
        f"parallel block rows, {overflow}": (
            "M1",
            _DVB | _NARROW | {"decoder": {"block_rows": "parallel", "overflow": overflow, **more}},
        )
        for overflow, more in [
            ("wrap", {"range": "mixed", "stop_test": "read"}),
            ("sticky", {"stop_test": "during"}),
            ("absorbing", {}),
        ]
    },
    **{f"profile {name}": ("wifi-648-3/4", {"profile": name}) for name in PROFILES},
}


@pytest.mark.default_cases("nr", "packet", "wrap", "profile")
@pytest.mark.parametrize("name", LINKS)
def test_profiles_and_orders_of_checks(builder, name):
    base, settings = LINKS[name]
    scheme = cs.load_scheme(base, {"decoder.iterations": 3} | settings)
    assert_decodes_alike(builder.library(scheme), scheme, harsh_llrs(scheme, 1, 2))


SHAPERS = st.one_of(
    st.just({"shaping.code": SMALL_CODE}),
    st.builds(
        lambda states, bits: {
            "shaping": {"method": "trellis", "states": states, "rate": f"1/{bits}"}
        },
        st.sampled_from([4, 8, 64]),
        st.just(12),
    ),
    st.builds(
        lambda length, share, mantissa, band: {
            "shaping": {"method": "ess", "length": length, "bits": max(int(share * length), 1)},
            "shaping.mantissa_bits": mantissa,
            "shaping.band": band,
        },
        st.integers(2, 48),
        st.floats(0.1, 0.9),
        st.none() | st.integers(6, 40),
        st.none() | st.integers(6, 24),
    ),
)


@fuzzed(
    15,
    300,
    shaping=SHAPERS,
    qam=st.sampled_from([16, 64, 256, 1024]),
    order=st.sampled_from(["lsb-first", "msb-first"]),
    seed=st.integers(0, 1 << 32),
)
def test_any_shaper_on_any_bits(builder, tmp_path, shaping, qam, order, seed):
    write_small_codes(tmp_path)
    link = {
        "code.file": tmp_path / "high-rate.qc",
        "modulation": {"qam": qam, "plane_order": order},
    }
    scheme = cs.load_scheme("M1", link | shaping)
    model, rng = builder.library(scheme), np.random.default_rng(seed)
    for share in 0, 0.1, 0.5, 1:
        message, wrong = (rng.random(size) < share for size in (scheme.k, scheme.n))
        sent = cs.transmit(scheme, message, engine="reference")
        assert model.transmit(message).tolist() == sent.symbols.tolist()
        for word in wrong, sent.codeword ^ (rng.random(scheme.n) < 0.02):
            expected = cs.deshape(scheme, word, engine="reference")
            assert model.deshape(np.where(word, -32768, 0)).tolist() == expected.tolist()
        if sent.selector_in.size:
            count = rng.integers(1, scheme.blocks + 1)
            blocks = rng.random(sent.selector_in[:count].shape) < share
            best = cs.select(scheme, blocks, engine="reference")
            assert model.select(blocks) == tuple(
                x.tolist() for x in (best.shaped, best.index, best.energy)
            )


@fuzzed(
    15,
    300,
    qam=st.sampled_from([2, 4, 16, 64, 256, 1024, 4096]),
    formats=st.fixed_dictionaries(
        {
            "method": st.just("linear"),
            "sample_bits": st.integers(3, 16),
            "sample_frac": st.integers(0, 8),
            "llr_bits": st.integers(2, 16),
            "weight_bits": st.integers(1, 20),
            "weight_frac": st.integers(0, 24),
        }
    ),
    sign=st.sampled_from(["standard", "opposite"]),
    repeats=st.sampled_from([240, 720]),
    seed=st.integers(0, 1 << 32),
)
def test_the_linear_demapper_at_its_limits(builder, tmp_path, qam, formats, sign, repeats, seed):
    write_small_codes(tmp_path)
    code = {"file": tmp_path / "high-rate.qc", "message_bits": 190, "sent_bits": repeats}
    link = {"code": code, "modulation.qam": qam, "demapper": formats, "decoder.llr_sign": sign}
    scheme = cs.load_scheme("M1", link)
    model, rng = builder.library(scheme), np.random.default_rng(seed)
    frames = random_llrs(rng, (4, scheme.symbols), 2 ** (formats["sample_bits"] - 1) - 1)
    for samples in frames:
        weights = (2 ** formats["weight_bits"] - 1) >> rng.integers(0, 20, scheme.symbols)
        sigma = scheme.sigma(scheme.design_snr_db)
        for side in None, weights:
            expected = cs.demap(scheme, samples, sigma, weights=side, engine="reference")
            assert model.demap(samples, side).tolist() == expected.tolist()


def test_a_loaded_table_gives_the_llrs_of_its_snr(builder):
    scheme = cs.load_scheme("M3")
    model, sigma = builder.library(scheme), scheme.sigma(9)
    samples = cs.simulate(scheme, 9, 1).samples[0]
    expected = cs.demap(scheme, samples, sigma).tolist()
    assert model.demap(samples).tolist() != expected
    model.checked("load_table", 0, cs.demapper_table(scheme, sigma).astype(np.int16))
    assert model.demap(samples).tolist() == expected


def test_other_calls_between_layers_do_not_disturb_the_decoder(builder):
    scheme = cs.load_scheme("M3")
    model, frames = builder.library(scheme), cs.simulate(scheme, 14, 2)
    for _ in model.layers(frames.llr[0]):
        model.transmit(frames.sent.message[1])
        model.deshape(model.demap(frames.samples[1]))
    assert model.tap("posterior") == frames.decoding.posterior[0].tolist()
