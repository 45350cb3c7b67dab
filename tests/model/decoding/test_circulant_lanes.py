"""The fast form that decodes one frame at a time, with a circulant's checks in the lanes."""

from unittest.mock import patch

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import cosetshape as cs
from cosetshape.decoding.fast.circulant.flow import trace_flow
from cosetshape.decoding.fast.circulant.lanes import CirculantLanes
from cosetshape.decoding.fast.circulant.layout import Layout
from cosetshape.matrices.address_table import GROUP, from_addresses
from cosetshape.matrices.parity_checks import ParityChecks
from decoder_cases import assert_same, random_llrs, variants
from helpers import bare_decoder

MIN_SUM = {"rule": "offset-min-sum", "offset": 1, "iterations": 4}
XDSOPL = {"range": "twos-complement", "clip": "output", "saturation": "plain"}
DECODERS = {
    "default": MIN_SUM,
    "every iteration": MIN_SUM | {"early_stop": False, "saturation": "plain"},
    "opposite": MIN_SUM | {"llr_sign": "opposite", "stop_test": "during", "check_first": True},
    "xdsopl": MIN_SUM | XDSOPL | {"check_first": True, "zero_fails": True},
    # The order of a check's edges matters to it, and that changes where a circulant wraps round.
    "bp": {"rule": "bp", "iterations": 4},
    "float": MIN_SUM | {"arithmetic": "float", "zero_fails": True},
}


def quasi_cyclic(rng):
    """With empty block rows and columns, lone edges, and columns that only one layer has."""
    lifting = rng.choice([2, 7, 16, 27, 32, 63, 64, 65, 96, 128, 150])
    base = rng.integers(0, lifting, (rng.integers(1, 6), rng.integers(2, 9)))
    base[rng.random(base.shape) < 0.4] = -1
    base[0, 0] = 1
    return ParityChecks.from_base(base, lifting)


def address_table(rng):
    """With blocks of up to five circulants, near each other or far apart."""
    rows, groups = rng.integers(1, 4, 2)
    spans = rng.choice([12, 100, GROUP * rows], groups)
    table = [
        (rng.choice(span, rng.integers(1, 6), replace=False) + rng.integers(999)) % (GROUP * rows)
        for span in spans
    ]
    return from_addresses([line.tolist() for line in table], GROUP * (rows + groups))


def decode(schedule, llr, across_circulants):
    with patch.object(CirculantLanes, "is_faster", return_value=across_circulants) as asked:
        result = schedule.decode(llr)
    asked.assert_called_once()
    return result


def assert_forms_agree(decoder, block_rows, seed):
    rng = np.random.default_rng(seed)
    checks = quasi_cyclic(rng) if block_rows == "none" else address_table(rng)
    decoder = decoder | {"block_rows": block_rows}
    schedule = bare_decoder(checks, decoder)
    if decoder["rule"] == "normalized-min-sum" and seed % 2:
        scales = rng.integers(1, decoder["scale_divisor"] + 1, len(schedule.checks.layers))
        schedule = bare_decoder(checks, decoder | {"layer_scales": scales.tolist()})
    limit = min(schedule.arithmetic.largest_posterior, 2**15 - 1)
    llr = random_llrs(rng, (9, checks.length), limit)
    # Frames with no fault or a few, one of which is a zero.
    llr[5:] = rng.integers(limit // 8 + 1, limit // 4 + 2, llr[5:].shape)
    llr[6, rng.integers(checks.length)] = 0
    llr[7:, rng.integers(checks.length, size=3)] = -1
    llr *= schedule.arithmetic.input_sign
    result = decode(schedule, llr, True)
    picked = [seed % 5, 5 + seed % 4]
    expected = schedule.decode_reference(llr[picked])
    for field in "posterior", "iterations", "converged":
        assert np.array_equal(getattr(result, field)[picked], getattr(expected, field))
    return result


@pytest.mark.parametrize("block_rows", ["none", "serial", "parallel"])
@pytest.mark.parametrize("name", DECODERS)
def test_it_equals_the_reference_form(name, block_rows):
    verdicts = set()
    for seed in range(12 if block_rows == "none" else 2):
        result = assert_forms_agree(DECODERS[name], block_rows, seed)
        verdicts.update(result.converged)
    assert verdicts == {False, True}


@pytest.mark.parametrize("width", [8, 16, 32, 64])
def test_a_plan_stays_within_its_memory_at_any_width(width):
    # Kernels do not check their indices.
    rng = np.random.default_rng(width)
    for block_rows in ["none", "serial", "parallel"] * 5:
        checks = quasi_cyclic(rng) if block_rows == "none" else address_table(rng)
        schedule = bare_decoder(checks, MIN_SUM | {"block_rows": block_rows})
        size = schedule.checks.layer_size or checks.lifting
        flow = trace_flow(schedule.checks, size, block_rows == "parallel")
        plan = Layout(flow, width).placement(schedule.fast.kernel_checks)
        places = [plan.targets, plan.homes.vectors[:, 1], plan.homes.singles[:, 1]]
        for reads in plan.updating, plan.testing:
            places += [reads.places, reads.splices[:, :3].ravel()]
        assert np.concatenate(places).max() <= (plan.vectors - 1) * width
        assert (plan.homes.vectors[:, 0] + width <= checks.length).all()


@pytest.mark.evidence
@settings(max_examples=300)
@given(
    decoder=variants(st.sampled_from([4, 6, 8, 8, 12, 16])),
    block_rows=st.sampled_from(["none", "none", "serial", "parallel"]),
    seed=st.integers(0, 2**32),
)
def test_it_equals_the_reference_form_of_any_decoder(decoder, block_rows, seed):
    flooding = "algorithm", "row_stride", "variable_scale", "self_correction", "flooding_sum"
    layered = {key: value for key, value in decoder.items() if key not in flooding}
    assert_forms_agree(layered, block_rows, seed)


@pytest.mark.evidence
@pytest.mark.parametrize(
    ("code", "changes", "snr_db"),
    [
        ("dvbs2-64800-2/3", {}, -0.1),
        ("dvbs2-16200-5/6", {"decoder.block_rows": "parallel"}, 2),
        ("L1", {"decoder.block_rows": "serial"}, 18.1),
        ("nr", {"code.message_bits": 4000, "code.sent_bits": 6000, "decoder.skip_layers": True}, 0),
    ],
)
def test_floating_point_bp_gives_the_same_bits_in_both_fast_forms(code, changes, snr_db):
    scheme = cs.load_scheme(code, {"decoder.arithmetic": "float", **changes})
    llr = cs.simulate(scheme, snr_db, 6).llr
    result = decode(scheme.decoder, llr, True)
    assert len(set(result.iterations)) > 1
    assert_same(result, decode(scheme.decoder, llr, False))


@pytest.mark.parametrize(
    ("code", "changes", "frames", "expected"),
    [
        ("dvbs2-64800-2/3", {}, 64, True),
        ("dvbs2-16200-8/9", {}, 1, True),
        ("dvbs2-16200-8/9", {}, 10_000, False),
        ("dvbs2-16200-8/9", {"decoder.block_rows": "none"}, 1, False),
        ("M4", {}, 1, False),
    ],
)
def test_it_is_chosen_for_long_codes_and_few_frames(code, changes, frames, expected):
    assert cs.load_scheme(code, changes).decoder.fast.circulant_lanes.is_faster(frames) == expected
