"""L1 to L4: their codes, the symbol demapper and the nonbinary decoder."""

import hashlib
from collections import Counter
from itertools import combinations, product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import cosetshape as cs
from cosetshape.codes.families.nonbinary.symbols import FieldMatrix, NonbinaryCode
from cosetshape.decoding.nonbinary import fast as symbol_fast
from cosetshape.decoding.nonbinary import reference as symbol_reference
from cosetshape.demapping.symbol_costs import SymbolDemapper
from cosetshape.matrices.field import products
from helpers import check_rule

FLOAT_BP = {"decoder": {"arithmetic": "float", "rule": "bp"}}
NONBINARY = {
    "L2": (16, (40, 120), 135, {2: 80, 3: 33, 16: 7}, 0),
    "L3": (8, (30, 120), 180, {2: 70, 3: 49, 15: 1}, 360),
    "L4": (8, (30, 150), 144, {2: 90, 3: 60}, 540),
}
LOW_FLOOR = ["L2-lowfloor", "L4-lowfloor"]


# The first and the last line of each standard's table, and a digest of all its lines, each sorted.
ADDRESSES = {
    "atsc3-64800-10/15": (
        "316 1271 3692 9495 12147 12849 14928 16671 16938 17864 19108 20502 21097 21115",
        "784 5770 21585",
        "ca7899f59bc57294",
    ),
    "dvbs2-64800-2/3": (
        "0 10491 16043 506 12826 8065 8226 2767 240 18673 9279 10579 20928",
        "59 3589 14630",
        "f47de639edbd1341",
    ),
}


@pytest.mark.parametrize("name", ADDRESSES)
def test_broadcast_codes_encode_as_their_standards_say(name):
    code, (first, last, digest) = cs.load_scheme("L1", {"code.name": name}).code, ADDRESSES[name]
    assert (code.n, code.k, code.information_positions[-1]) == (64800, 43200, 43199)
    for line, bit in (first, 0), (first, 359), (last, 43199):
        information = np.zeros(code.k, np.uint8)
        information[bit] = 1
        addresses = (np.array(line.split(), int) + 60 * (bit % 360)) % 21600
        accumulators = np.bincount(addresses, minlength=21600)
        assert np.array_equal(code.encode(information)[code.k :], accumulators.cumsum() % 2)
    first_of_each_group = np.zeros((120, code.k), np.uint8)
    first_of_each_group[np.arange(120), 360 * np.arange(120)] = 1
    parities = code.encode(first_of_each_group)[:, code.k :]
    table = [np.flatnonzero(np.diff(parity, prepend=0)).tolist() for parity in parities]
    assert hashlib.sha256(repr(table).encode()).hexdigest()[:16] == digest


@pytest.mark.parametrize("name", [*NONBINARY, *LOW_FLOOR])
def test_nonbinary_codes_have_the_papers_parameters_and_no_4_cycle(name):
    scheme, (order, shape, lifting, weights, blocks) = cs.load_scheme(name), NONBINARY[name[:2]]
    code, matrix = scheme.code.symbols, scheme.code.symbols.matrix
    assert (code.order, matrix.labels.shape, matrix.lifting) == (order, shape, lifting)
    assert Counter((matrix.labels > 0).sum(axis=0).tolist()) == weights
    assert (scheme.n, scheme.k, scheme.blocks) == (64800, 43200, blocks)
    assert scheme.notes == []
    assert list(scheme.stand_ins) == [scheme.code.name]
    for a, b in combinations(range(shape[0]), 2):
        shared = (matrix.labels[a] > 0) & (matrix.labels[b] > 0)
        assert len(set((matrix.shifts[a] - matrix.shifts[b])[shared] % lifting)) == shared.sum()

    codeword = cs.transmit(scheme, cs.random_messages(scheme, 1)[0]).codeword
    symbols = ((1 << np.arange(matrix.bits)) @ codeword[code.positions]).reshape(-1, lifting)
    for shifts, labels in zip(matrix.shifts, matrix.labels, strict=True):
        turned = np.array(
            [np.roll(row, -shift) for row, shift in zip(symbols, shifts, strict=True)]
        )
        assert not np.bitwise_xor.reduce(products(matrix.bits)[labels[:, None], turned]).any()


def test_the_constructed_codes_never_change():
    """Stored results name these codes, so their matrices are part of the formats."""
    digests = "".join(
        cs.load_scheme(name).code.checks.digest for name in [*NONBINARY, "S1", "S2", "S3", "S4"]
    )
    assert hashlib.sha256(digests.encode()).hexdigest()[:16] == "8518321bab1e31dd"
    later = [cs.load_scheme(name).code.checks.digest[:16] for name in LOW_FLOOR]
    assert later == ["2729d8073fdff71e", "ece98efd6bb0059f"]


def test_a_symbol_of_l3_is_one_amplitude_or_three_signs():
    positions = cs.load_scheme("L3").code.symbols.positions
    assert positions[:, 7].tolist() == [7, 16207, 32407]
    assert positions[:, 16201].tolist() == [48603, 48604, 48605]
    assert sorted(positions.ravel()) == list(range(64800))


def test_a_symbol_of_l2_is_four_bits_of_one_plane():
    assert np.array_equal(cs.load_scheme("L2").code.symbols.positions.T.ravel(), range(64800))


@pytest.mark.default_cases("L3-exact")
@pytest.mark.parametrize(("name", "method"), [("L2", "exact"), ("L3", "exact"), ("L3", "max-log")])
def test_symbol_costs_follow_their_definition(name, method):
    overrides = {"demapper.method": method, "modulation.symbol_map": "by-symbol"}
    fixed, floating = cs.load_scheme(name, overrides), cs.load_scheme(name, overrides | FLOAT_BP)
    code, sigma = fixed.code.symbols, fixed.sigma(17)
    samples = np.random.default_rng(0).integers(-140, 140, fixed.symbols)
    likelihoods = np.exp(-((samples / 8 - fixed.pam.points[:, None]) ** 2) / (2 * sigma**2))
    by_value = likelihoods.reshape(-1, code.order, fixed.symbols)
    by_value = by_value.sum(axis=0) if method == "exact" else by_value.max(axis=0)
    expected = np.log(by_value.max(axis=0) / by_value)
    by_symbol = SymbolDemapper.like(fixed.demapper(sigma), code.order)
    assert by_symbol.formula(samples[:, None] / 8, np.ones(len(samples))) == pytest.approx(expected)
    reals = cs.demap(floating, samples / 8, sigma).reshape(code.order, -1)
    assert np.abs(reals[:, :16200] - expected).max() < 1e-3
    raw = cs.demap(fixed, samples, sigma).reshape(code.order, -1)
    assert np.array_equal(raw[:, :16200], np.minimum(np.floor(4 * expected + 0.5), 63))
    if code.order == 8:
        signs = cs.demapper_table(fixed, sigma)[3, samples + 256].reshape(-1, 3).astype(int)
        against = (np.arange(8)[:, None, None] >> np.arange(3) & 1) != (signs < 0)
        assert np.array_equal(raw[:, 16200:], np.minimum((against * abs(signs)).sum(axis=2), 63))


def small_code(rng, bits, lifting, rows=3, columns=7):
    labels = rng.integers(1, 1 << bits, (rows, columns))
    labels[:, 2:] *= rng.random((rows, columns - 2)) < 0.6
    return NonbinaryCode(
        FieldMatrix(bits, lifting, rng.integers(0, lifting, labels.shape), labels), 1
    )


@pytest.mark.default_cases("8 bits")
@pytest.mark.parametrize(
    ("arithmetics", "most_bits"),
    [(["fixed"], 8), (["fixed", "fixed", "float"], 16)],
    ids=["8 bits", "every kernel"],
)
def test_fast_min_sum_equals_the_reference(arithmetics, most_bits):
    def widths(*each):
        return st.sampled_from([bits for bits in each if bits <= most_bits])

    decoders = {
        "arithmetic": st.sampled_from(arithmetics),
        "rule": st.sampled_from(["offset-min-sum", "normalized-min-sum"]),
        "saturation": st.sampled_from(["plain", "effective"]),
        "message_bits": widths(2, 4, 6, 8, 11, 16),
        "posterior_bits": widths(2, 5, 8, 12, 16),
        "offset": st.sampled_from([0, 2, 200]),
        "scale": st.integers(1, 16),
        "iterations": st.integers(1, 4),
        "early_stop": st.booleans(),
    }
    cases = given(
        bits=st.sampled_from([3, 4]),
        lifting=st.sampled_from([1, 5, 16, 33, 64, 70]),
        decoder=st.fixed_dictionaries(decoders),
        largest=st.sampled_from([3, 100, 70000]),
        seed=st.integers(0, 1000),
    )
    settings(max_examples=60)(cases(assert_min_sum_forms_agree))()


def assert_min_sum_forms_agree(bits, lifting, decoder, largest, seed):
    rng = np.random.default_rng(seed)
    code, rule = small_code(rng, bits, lifting), check_rule(decoder)
    costs = rng.integers(0, largest, (3, code.order, code.length))
    costs[0, 0] = -1
    fast, slow = (form.decode_frames(code, rule, costs) for form in (symbol_fast, symbol_reference))
    for name in "costs", "posterior", "iterations", "converged":
        assert np.array_equal(getattr(fast, name), getattr(slow, name)), name


@pytest.mark.parametrize(("bits", "lifting"), [(3, 20), (4, 5)])
def test_transform_domain_bp_equals_direct_convolution(bits, lifting):
    rng = np.random.default_rng(bits)
    code = small_code(rng, bits, lifting)
    rule = check_rule({"arithmetic": "float", "iterations": 3})
    costs = rng.random((4, code.order * code.length)) * 8
    fast, slow = (form.decode_frames(code, rule, costs) for form in (symbol_fast, symbol_reference))
    assert np.abs(fast.posterior - slow.posterior).max() < 1e-3


@pytest.mark.default_cases("[bp]")
@pytest.mark.parametrize("rule", ["bp", "normalized-min-sum"])
def test_one_check_gives_the_exact_marginals(rule):
    labels = np.array([[1, 3, 6, 7]])
    code = NonbinaryCode(FieldMatrix(3, 1, np.zeros_like(labels), labels), 1)
    decoder = {"arithmetic": "float", "rule": rule, "scale": 16, "iterations": 1}
    costs = np.random.default_rng(0).random((8, 4)) * 5
    words = np.array(list(product(range(8), repeat=4)))
    words = words[np.bitwise_xor.reduce(products(3)[labels, words], axis=1) == 0]
    totals = costs[words, np.arange(4)].sum(axis=1)
    fold = np.logaddexp if rule == "bp" else np.maximum
    exact = np.array(
        [[-fold.reduce(-totals[words[:, j] == x]) for j in range(4)] for x in range(8)]
    )
    found = symbol_fast.decode_frames(code, check_rule(decoder), costs[None]).costs.reshape(8, 4)
    assert found - found[0] == pytest.approx(exact - exact[0], abs=1e-4)


@pytest.mark.default_cases("L1-overrides0", "L2-overrides0", "L3-overrides1")
@pytest.mark.parametrize("overrides", [{}, FLOAT_BP])
@pytest.mark.parametrize("name", ["L1", "L2", "L3", "L4"])
def test_frames_decode_above_the_waterfall_and_not_below(name, overrides):
    scheme = cs.load_scheme(name, overrides)
    good, bad = (cs.simulate(scheme, scheme.design_snr_db + step, 1) for step in (0.25, -1))
    assert np.array_equal(good.decoded, good.sent.message)
    assert good.decoding.converged.all()
    assert not bad.decoding.converged.any()
    sigma = scheme.sigma(scheme.design_snr_db + 0.25)
    again = cs.decode(scheme, cs.demap(scheme, good.samples[0], sigma))
    assert np.array_equal(again.posterior, good.decoding.posterior[0])


@pytest.mark.evidence
def test_a_whole_frame_equals_the_reference():
    scheme = cs.load_scheme("L3", {"decoder.iterations": 3})
    fast, slow = (cs.simulate(scheme, 17.5, 1, engine=engine) for engine in ("fast", "reference"))
    assert np.array_equal(fast.decoding.costs, slow.decoding.costs)
    assert np.array_equal(fast.decoding.posterior, slow.decoding.posterior)


def test_bp_keeps_what_it_has_learnt_when_beliefs_reach_their_floor():
    """This frame nears a light codeword late, with its weight-16 columns long since sure.

    The reference form, whose beliefs have no floor, ends with the same 9 wrong bits.
    """
    frames = cs.simulate(cs.load_scheme("L2", FLOAT_BP), 18.16, 1, first_frame=1154)
    assert (frames.decoded != frames.sent.message).sum() == 9


def test_fixed_point_bp_is_refused():
    with pytest.raises(cs.InputError, match="offset-min-sum, normalized-min-sum, or decoder"):
        cs.load_scheme("L3", {"decoder.rule": "bp"})
