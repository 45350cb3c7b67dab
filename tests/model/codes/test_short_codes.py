"""S1 to S4: their codes, whole-word shaping and ordered-statistics decoding."""

import random
from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import cosetshape as cs
from cosetshape.codes.families.bch import CONSTRUCTIONS
from cosetshape.matrices.field import powers, products
from cosetshape.matrices.gf2 import row_reduce
from cosetshape.shaping.code import QUASI_CYCLIC, ShapingCode
from cosetshape.support.arrays import bits_to_words

SHORT = {"S1": (128, 96, 10), "S2": (192, 96, 26), "S3": (128, 99, 10), "S4": (192, 108, 24)}


@pytest.mark.parametrize("bits", [3, 4, 7, 8])
def test_field_tables_equal_polynomial_arithmetic(bits):
    assert sorted(powers(bits)) == list(range(1, 1 << bits))
    modulus = (1 << bits) | int(powers(bits)[bits])
    for a, b in product(range(0, 1 << bits, bits // 4 * 6 + 1), repeat=2):
        expected = 0
        for shift in range(bits):
            expected ^= (a << shift) * (b >> shift & 1)
        for shift in reversed(range(bits)):
            expected ^= (modulus << shift) * (expected >> (bits + shift) & 1)
        assert products(bits)[a, b] == expected


@pytest.mark.parametrize("name", SHORT)
def test_the_distance_is_exactly_the_stated_one(name):
    scheme, (n, k, distance) = cs.load_scheme(name), SHORT[name]
    assert (scheme.n, scheme.code.k, scheme.k, scheme.symbols) == (n, k, 96, 64)
    generator = scheme.code.encode(np.eye(k, dtype=np.uint8))

    # The BCH bound: every word is even, and has the zeros α, α², … α^(distance − 2).
    design = CONSTRUCTIONS[scheme.code.name]
    elements = np.append(powers(design.bits), 0)
    elements = elements[elements & 3 != 0] if design.shortened else elements
    power = np.ones_like(elements)
    for _ in range(distance - 1):
        assert not np.bitwise_xor.reduce(generator * power, axis=1).any()
        power = products(design.bits)[power, elements]

    # And a word of that weight exists: sums of two rows over random information sets find one.
    rng, lightest = np.random.default_rng(0), n
    for _ in range(3000):
        rows = row_reduce(bits_to_words(generator[:, rng.permutation(n)]))
        lightest = min(
            lightest, *((a ^ b).bit_count() for i, a in enumerate(rows) for b in rows[:i])
        )
        if lightest <= distance:
            break
    assert lightest == distance


def test_the_short_shaping_codes():
    rng = random.Random(1032)
    assert QUASI_CYCLIC["QC108"][1].split() == [f"{int(rng.random() * 4096):o}" for _ in range(9)]
    codes = map(ShapingCode.named, ("SIMPLEX99", "QC108"))
    assert [(code.n, code.k, code.distance) for code in codes] == [(99, 3, 56), (108, 12, 44)]
    assert cs.load_scheme("S3").energy_gain_db == pytest.approx(0.72, abs=0.01)


@pytest.mark.parametrize("name", ["S3", "S4"])
def test_the_quietest_whole_codeword_is_sent(name):
    scheme = cs.load_scheme(name)
    sent = cs.transmit(scheme, cs.random_messages(scheme, 5))
    shaping = scheme.shaping
    inrngs = np.arange(1 << shaping.k)[:, None] >> np.arange(shaping.k) & 1
    subcode = (inrngs @ shaping.generator & 1).astype(np.uint8)
    assert scheme.code.checks.satisfied(subcode).all()
    for frame, (unshaped,) in enumerate(sent.selector_in):
        assert scheme.code.checks.satisfied(unshaped)
        energies = (scheme.pam.modulate(unshaped ^ subcode).astype(int) ** 2).sum(axis=1)
        assert sent.selector_index[frame] == energies.argmin()
        assert sent.selector_energy[frame] == energies.min() == (sent.symbols[frame] ** 2).sum()
        assert np.array_equal(sent.codeword[frame], unshaped ^ subcode[energies.argmin()])
    assert np.array_equal(cs.deshape(scheme, sent.codeword), sent.message)


def test_parity_bits_on_amplitudes_are_shaped_too():
    scheme = cs.load_scheme("S4")
    sent = cs.transmit(scheme, cs.random_messages(scheme, 4000))
    parity = np.setdiff1d(np.arange(128), scheme.code.information_positions)
    assert len(parity) >= 20
    assert sent.codeword[:, parity].mean(axis=0).min() > 0.6
    assert (sent.symbols**2).mean() == pytest.approx(scheme.mean_energy, rel=0.005)


def osd_scheme(folder, matrix, **decoder):
    np.savetxt(folder / "h.txt", matrix, "%d")
    overrides = {"code.file": folder / "h.txt", "modulation.qam": 2, "decoder": decoder}
    return cs.load_scheme("S1", overrides)


@pytest.mark.parametrize("arithmetic", ["fixed", "float"])
def test_order_k_is_maximum_likelihood(tmp_path, arithmetic):
    matrix = np.hstack([np.random.default_rng(1).integers(0, 2, (11, 4)), np.eye(11, dtype=int)])
    scheme = osd_scheme(tmp_path, matrix, arithmetic=arithmetic)
    frames = cs.simulate(scheme, -6, 3000)
    codewords = scheme.code.encode(np.array(list(product([0, 1], repeat=4))))
    best = (frames.llr.astype(float) @ (1 - 2.0 * codewords.T)).max(axis=1)
    found = (frames.llr.astype(float) * frames.decoding.posterior).sum(axis=1)
    assert found == pytest.approx(best, abs=1e-9)
    assert scheme.code.checks.satisfied(frames.decoding.posterior < 0).all()
    assert (frames.decoded != frames.sent.message).any()


@settings(max_examples=60)
@given(
    checks=st.one_of(st.integers(2, 12), st.integers(60, 140)),
    k=st.integers(1, 14),
    order=st.integers(0, 4),
    arithmetic=st.sampled_from(["fixed", "float"]),
    largest=st.sampled_from([1, 3, 300]),
    seed=st.integers(0, 1000),
)
def test_pruning_changes_nothing(tmp_path_factory, checks, k, order, arithmetic, largest, seed):
    rng = np.random.default_rng(seed)
    matrix = np.hstack([rng.integers(0, 2, (checks, k)), np.eye(checks, dtype=int)])
    matrix = np.vstack([matrix, matrix[0] ^ matrix[1]])
    scheme = osd_scheme(tmp_path_factory.mktemp("code"), matrix, order=order, arithmetic=arithmetic)
    llr = rng.integers(-largest, largest + 1, (12, scheme.n)) * (
        1 if arithmetic == "fixed" else 0.25
    )
    fast, slow = (cs.decode(scheme, llr, engine=engine) for engine in ("fast", "reference"))
    assert np.array_equal(fast.posterior, slow.posterior)


@pytest.mark.default_cases("fixed-S1", "float-S4")
@pytest.mark.parametrize(("name", "order", "frames"), [("S1", 2, 40), ("S4", 2, 40), ("S2", 3, 3)])
@pytest.mark.parametrize("arithmetic", ["fixed", "float"])
def test_pruning_changes_nothing_on_the_presets(name, order, frames, arithmetic):
    scheme = cs.load_scheme(name, {"decoder": {"order": order, "arithmetic": arithmetic}})
    fast, slow = (cs.simulate(scheme, 9, frames, engine=engine) for engine in ("fast", "reference"))
    assert np.array_equal(fast.decoding.posterior, slow.decoding.posterior)


@pytest.mark.parametrize(
    ("name", "overrides", "cause"),
    [
        ("S3", {"shaping.code": "QC1"}, "length 72; allowed with shaping.scope = 'word': 99"),
        ("S3", {"code.punctured": "0-1"}, "no puncturing"),
        ("S1", {"decoder.order": 5}, "0 to 4"),
        ("M1", {"decoder.algorithm": "osd"}, "648 code bits; allowed: at most 512"),
    ],
)
def test_what_does_not_fit_is_refused(name, overrides, cause):
    with pytest.raises(cs.InputError, match=cause):
        cs.load_scheme(name, overrides)


def test_a_set_reopens_with_its_own_whole_word_shaping_file(tmp_path):
    np.savetxt(tmp_path / "shaping.txt", ShapingCode.named("SIMPLEX99").generator, "%d")
    scheme = cs.load_scheme("S3", {"shaping.code": tmp_path / "shaping.txt"})
    assert cs.write_vectors(scheme, tmp_path / "set", frames=1).scheme.identity == scheme.identity
