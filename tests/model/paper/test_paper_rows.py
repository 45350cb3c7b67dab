"""What docs/paper.md rests on: the floor of the nonbinary codes, and the subcodes of S3's code."""

import runpy
from collections import Counter
from itertools import islice, product

import numpy as np
import pytest

import cosetshape as cs
from cosetshape.codes.families.nonbinary.growth import ENSEMBLES, grown_matrix
from cosetshape.codes.families.nonbinary.symbols import FieldMatrix, NonbinaryCode
from cosetshape.matrices.gf2 import row_reduce
from cosetshape.support.arrays import words_to_bits
from cycle_bound import CycleBound, spectrum
from cycles import codewords_on, short_cycles
from helpers import ROOT

FLOAT_BP = {"decoder": {"arithmetic": "float", "rule": "bp"}}


def all_codewords(code):
    """As (words, symbols), from the null space of the binary image."""
    checks = code.binary_image()
    reduced = words_to_bits(row_reduce(checks.words()), checks.length)
    pivots = reduced.argmax(axis=1)
    free = np.setdiff1d(np.arange(checks.length), pivots)
    bits = np.zeros((1 << len(free), checks.length), int)
    bits[:, free] = np.arange(len(bits))[:, None] >> np.arange(len(free)) & 1
    bits[:, pivots] = bits[:, free] @ reduced[:, free].T % 2
    return (1 << np.arange(code.matrix.bits)) @ bits[:, code.positions]


@pytest.mark.parametrize(("seed", "lifting"), list(product(range(3), [2, 3])))
def test_the_cycles_hold_the_codewords_that_brute_force_finds(seed, lifting):
    rng = np.random.default_rng(seed)
    present = np.array([[1, 1, 1, 1, 0], [1, 1, 0, 0, 1], [0, 0, 1, 1, 1]])
    labels, shifts = present * rng.integers(1, 4, (3, 5)), rng.integers(0, lifting, (3, 5))
    matrix = FieldMatrix(2, lifting, shifts, labels)
    words = all_codewords(NonbinaryCode(matrix, 1))[1:]
    graph = np.block(
        [
            [np.roll(np.eye(lifting), shift, axis=1) * one for shift, one in zip(*row, strict=True)]
            for row in zip(shifts, present, strict=True)
        ]
    )
    # Cycles meet each check at most twice, and one alone holds no other word but its multiples.
    words = words[((words > 0) @ graph.T).max(axis=1) == 2]
    within = ((words > 0)[None] <= (words > 0)[:, None]).all(axis=2).sum(axis=1)
    expected = Counter(((words & 1) + (words >> 1))[within == 3].sum(axis=1).tolist())
    assert expected
    assert spectrum(short_cycles(matrix, 3 * lifting), matrix) == expected


@pytest.mark.parametrize(
    ("name", "snr_db", "columns", "values"),
    [
        ("L4", 10, [116, 124, 117, 125], [4, 1, 4, 1]),
        ("L4", 15, [0, 1, 2, 3, 140], [1, 2, 1, 1, 1]),
        ("L2", 15, [60, 61, 62, 30], [3, 7, 1, 2]),
    ],
)
def test_pairwise_chances_are_those_of_the_chains_own_costs(name, snr_db, columns, values):
    scheme = cs.load_scheme(name, FLOAT_BP)
    code, sigma = scheme.code.symbols, scheme.sigma(snr_db)
    sent = cs.transmit(scheme, cs.random_messages(scheme, 16))
    costs = cs.demap(scheme, cs.add_noise(scheme, sent.symbols, sigma), sigma)
    costs = costs.reshape(16, code.order, -1)
    symbols = ((1 << np.arange(code.matrix.bits)) @ sent.codeword[:, code.positions])[:, None]
    rng, margins = np.random.default_rng(0), 0
    for column, value in zip(columns, values, strict=True):
        right, wrong = (np.take_along_axis(costs, symbols ^ flip, 1)[:, 0] for flip in (0, value))
        # Any symbol of the same kind serves, so a few frames give many samples.
        at = (column + np.arange(4)) * code.matrix.lifting
        alike = (wrong - right)[:, at[:, None] + np.arange(code.matrix.lifting)]
        margins += rng.choice(alike.ravel(), 400_000)
    bound = CycleBound(scheme, snr_db)
    computed = bound.pairwise(np.array(columns), np.array(values))
    assert computed == pytest.approx((margins < 0).mean(), rel=0.2)


def test_l4_loses_frames_to_words_of_four_bits_which_its_cure_lacks():
    released, cured = (cs.load_scheme(name, FLOAT_BP) for name in ("L4", "L4-lowfloor"))
    frames = cs.simulate(released, 17.32, 1, first_frame=759)
    error = (frames.decoding.posterior[0] < 0) ^ frames.sent.codeword[0]
    assert error.sum() == 4
    assert released.code.checks.satisfied(error)
    assert not cured.code.checks.satisfied(error)

    before, after = released.code.symbols.matrix, cured.code.symbols.matrix
    assert np.array_equal(before.shifts, after.shifts)
    assert (before.labels != after.labels).sum() == 1
    cycles, bound = short_cycles(before, 9), CycleBound(released, 17.32)
    shortest, values = codewords_on(cycles[0], before)
    wrong = (1 << np.arange(3)) @ error[released.code.symbols.positions]
    assert sorted(np.flatnonzero(wrong) // 144) == sorted(shortest.columns[0])
    assert sorted(wrong[wrong > 0]) in np.sort(values[0]).tolist()
    assert bound.fer(cycles, after) < bound.fer(cycles, before) / 500


@pytest.mark.parametrize(
    ("name", "snr_db", "frame"), [("L2-lowfloor", 18.4, 4490), ("L4-lowfloor", 17.45, 3389)]
)
def test_a_cure_decodes_a_frame_that_its_matrix_loses_in_narrower_words(name, snr_db, frame):
    narrow = {"decoder.message_bits": 7, "decoder.posterior_bits": 8}
    schemes = cs.load_scheme(name, narrow), cs.load_scheme(name)
    errors = [cs.simulate(each, snr_db, 1, first_frame=frame).frame_errors for each in schemes]
    assert errors == [1, 0]


def test_the_bound_explains_the_undetected_errors_that_were_counted():
    points = cs.read_fer(ROOT / "docs" / "plots" / "long.csv")
    point = max((each for each in points if each.scheme == "L4"), key=lambda each: each.snr_db)
    scheme = cs.load_scheme("L4")
    matrix = scheme.code.symbols.matrix
    expected = CycleBound(scheme, point.snr_db).fer(short_cycles(matrix, 8), matrix) * point.frames
    assert abs(point.tally.undetected_errors - expected) < 3 * expected**0.5


@pytest.mark.parametrize(("name", "overrides"), [("M1", {}), ("L4", {"demapper.priors": "shaped"})])
def test_a_link_that_the_bound_does_not_model_is_refused(name, overrides):
    with pytest.raises(cs.InputError, match="allowed: a nonbinary code"):
        CycleBound(cs.load_scheme(name, overrides), 17)


@pytest.mark.evidence
def test_the_search_finds_the_label_of_l4s_cure():
    relabelings = runpy.run_path(str(ROOT / "benchmarks" / "cycle_floor.py"))["relabelings"]
    matrix, bound = grown_matrix("gf8-64800-4/5"), CycleBound(cs.load_scheme("L4"), 17.32)
    found = islice(relabelings(bound, short_cycles(matrix, 11), matrix), 1)
    assert tuple(change for change, _ in found) == ENSEMBLES["gf8-64800-4/5-lowfloor"].relabeled


def test_decoding_only_the_parents_failures_finds_a_subcodes():
    study = runpy.run_path(str(ROOT / "benchmarks" / "subcodes.py"))
    parent, subcode = study["PARENT"], study["shortened"](96, 97, 98)
    assert (subcode.n, subcode.k) == (128, 96)
    frames = cs.simulate(parent, 10.5, 2000)
    everything = frames.llr * (1 - 2 * frames.sent.codeword.astype(np.float32))
    failures = study["parents_failures"](10.5, 2000)
    for scheme in subcode, cs.load_scheme("S1", FLOAT_BP):
        lost, truly = (study["lost_again"](scheme, llr) for llr in (failures, everything))
        assert 50 < lost < len(failures) == frames.frame_errors
        # Order 4 falls short of maximum likelihood in a rare frame.
        assert lost <= truly <= lost + 1
