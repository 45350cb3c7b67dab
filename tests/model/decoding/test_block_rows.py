"""The quasi-cyclic form of a code from an address table, and the two rules for its layers."""

import numpy as np
import pytest

import cosetshape as cs
from cosetshape.matrices.address_table import block_row_count, from_addresses
from cosetshape.matrices.parity_checks import ParityChecks
from cosetshape.vectors.places import place_of
from helpers import bare_decoder
from plain_decoder import plain_decode

# Block row 0 holds three circulants in one block, and block row 1 two that lie side by side.
SMALL = from_addresses([[0, 30, 612, 8], [1, 4, 500], [2, 700, 9]], 6 * 360)
BASE = {"message_bits": 6, "posterior_bits": 8, "offset": 1, "scale": 13, "iterations": 3}
BASE |= {"rule": "offset-min-sum", "saturation": "effective", "early_stop": True}
PLAIN = {"saturation": "plain"}
DECODERS = [
    {"posterior_bits": 6},
    {
        "range": "twos-complement",
        "clip": "output",
        "check_first": True,
        "zero_fails": True,
        **PLAIN,
    },
    {"range": "mixed", "overflow": "wrap", "message_bits": 8, **PLAIN},
    {"overflow": "sticky", **PLAIN},
    {"llr_sign": "opposite", "stop_test": "during"},
    {"algorithm": "flooding", "self_correction": "from-llr", "llr_sign": "opposite"},
]


def short(rule, **more):
    return cs.load_scheme(
        "M1",
        {"code.name": "dvbs2-16200-3/5", "modulation.qam": 4, "decoder.block_rows": rule, **more},
    )


def assert_forms_agree(decoder):
    rng, schedule = np.random.default_rng(1), bare_decoder(SMALL, decoder)
    zero = -1 if decoder.get("llr_sign") == "opposite" else 1
    means = np.resize([2, 9, 25, 100, 40], (70, 1))
    llr = zero * (means * (1 + rng.normal(0, [[0.8], [0.4]] * 35, (70, SMALL.length)))).astype(int)
    fast, picked = schedule.decode(llr), [0, 1, 2, 3, 68, 69]
    assert len(set(fast.converged)) == 2
    slow = schedule.decode_reference(llr[picked])
    for field in "posterior", "iterations", "converged":
        assert np.array_equal(getattr(fast, field)[picked], getattr(slow, field))
    if schedule.arithmetic.fixed:
        for frame in 2, 3:
            plain = plain_decode(SMALL.rows(), decoder | {"row_stride": 3}, 2, llr[frame].tolist())
            assert plain == (
                fast.posterior[frame].tolist(),
                fast.iterations[frame],
                fast.converged[frame],
            )


@pytest.mark.default_cases(
    "[6-",
    "twos-complement",
    "sticky-plain-parallel",
    "wrap-8-plain-parallel",
    "opposite-during-serial",
)
@pytest.mark.parametrize("rule", ["serial", "parallel"])
@pytest.mark.parametrize("decoder", DECODERS, ids=lambda each: "-".join(map(str, each.values())))
def test_the_forms_agree(decoder, rule):
    assert_forms_agree(BASE | decoder | {"block_rows": rule})


@pytest.mark.evidence
@pytest.mark.parametrize(
    "decoder",
    [
        {"rule": "bp"},
        {"arithmetic": "float"},
        {"message_bits": 12, "posterior_bits": 9},
        {"message_bits": 16, "posterior_bits": 16, "difference": "wide"},
    ],
)
def test_the_parallel_forms_agree_in_other_kernels(decoder):
    assert_forms_agree(BASE | decoder | {"block_rows": "parallel"})


def test_in_parallel_the_edges_of_a_column_read_one_posterior_and_their_changes_add_up():
    wide = {"decoder.posterior_bits": 16}
    llr = np.random.default_rng(0).integers(-9, 20, 16200)
    parallel, serial = (
        next(short(rule, **wide).decoder.trace(llr)) for rule in ("parallel", "serial")
    )
    edges = parallel.columns >= 0
    columns = parallel.columns[edges]
    assert np.bincount(columns).max() > 1
    assert np.array_equal(parallel.q[edges], llr[columns])
    assert not np.array_equal(serial.q[edges], llr[columns])
    for state in parallel, serial:
        sums = np.bincount(columns, state.messages[edges], 16200)
        assert np.array_equal(state.posterior, llr + sums)


def test_a_row_stride_of_q_is_the_serial_rule():
    llr = cs.simulate(short("serial"), 4, 1).llr[0]
    serial = cs.trace(short("serial"), llr)
    assert {state.columns.shape for state in serial} == {(360, 11)}
    assert [state.layer for state in serial[:19]] == [*range(18), 0]
    assert np.argwhere(serial[0].columns < 0).tolist() == [[0, 10]]
    strided = cs.trace(short("none", **{"decoder.row_stride": 18}), llr)
    for one, other in zip(serial, strided, strict=True):
        assert np.array_equal(one.posterior, other.posterior)


@pytest.mark.default_cases("serial")
@pytest.mark.parametrize("rule", ["serial", "parallel"])
def test_layer_taps_have_a_word_for_each_edge_of_each_block_row(rule, tmp_path):
    scheme = short(rule, **{"decoder.iterations": 2})
    vectors = cs.write_vectors(scheme, tmp_path / "set", frames=1, layers=True)
    posteriors = np.reshape(vectors.words("layer_posterior"), (2 * 18, 16200))
    assert posteriors[-1].tolist() == vectors.words("posterior")
    edges = 18 * 360 * 11 - 1
    assert len(vectors.words("layer_messages")) == 2 * edges
    # The last edge of check 1, which opens block row 1, is parity bit 1.
    place = place_of(vectors, "layer_messages", edges + 360 * 11 - 1 + 10)
    assert place == {"frame": 0, "iteration": 2, "layer": 1, "check": 360, "position": 9721}


def test_the_form_is_recognized_in_any_matrix_that_has_it():
    rows = SMALL.rows()
    assert block_row_count(ParityChecks.from_rows(rows, SMALL.length)) == 3
    rows[5] = rows[5][1:]
    assert block_row_count(ParityChecks.from_rows(rows, SMALL.length)) == 0


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"code.name": "wifi-648-1/2"}, "allowed with wifi-648-1/2: none"),
        ({"decoder.row_stride": 7}, "1 or 18"),
        ({"decoder.rule": "normalized-min-sum", "decoder.layer_scales": [9]}, "allowed: 18"),
    ],
)
def test_what_does_not_go_with_block_rows_is_refused(changes, cause):
    with pytest.raises(cs.InputError, match=cause):
        short("parallel", **changes)


def test_layer_taps_of_single_checks_point_to_block_rows(tmp_path):
    with pytest.raises(cs.InputError, match=r"allowed: decoder\.block_rows = serial or parallel"):
        cs.write_vectors(short("none"), tmp_path / "set", frames=1, layers=True)
