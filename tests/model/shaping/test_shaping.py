import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import cosetshape as cs
from cosetshape.modem.pam import Pam
from cosetshape.shaping.code import ShapingCode
from cosetshape.shaping.coset.reference import block_energy, candidates, select_block
from cosetshape.shaping.coset.statistics import measure_shaping
from cosetshape.shaping.coset.walsh import CosetSearch
from cosetshape.simd.slices import slice_bits, unslice_bits
from helpers import word


@pytest.mark.parametrize(
    ("name", "parameters"),
    [("QC1", (72, 9, 32)), ("QC2", (144, 18, 52)), ("QC3", (135, 15, 54)), ("QC4", (90, 16, 32))],
)
def test_code_parameters(name, parameters):
    code = ShapingCode.named(name)
    assert (code.n, code.k, code.distance) == parameters


def test_walsh_coefficients():
    assert Pam(3).walsh_coefficients == (21, 4, 16, 8)
    assert Pam(4).walsh_coefficients == (85, 4, 16, 8, 64, 0, 32, 16)


def assert_fast_is_brute_force(search, blocks):
    index, energy, shaped = search.select(slice_bits(blocks))
    shaped = unslice_bits(shaped, len(blocks))
    for row, block in enumerate(blocks):
        expected = select_block(search, block)
        assert (index[row], energy[row], word(shaped[row])) == (*expected[:2], word(expected[2]))


@settings(max_examples=150)
@given(
    planes=st.integers(2, 5),
    msb_first=st.booleans(),
    symbols=st.sampled_from([2, 3, 7, 20, 36, 256]),
    rows=st.integers(1, 11),
    count=st.sampled_from([1, 3, 33, 65]),
    seed=st.integers(0, 2**32),
)
def test_walsh_selector_equals_brute_force(planes, msb_first, symbols, rows, count, seed):
    rng, length = np.random.default_rng(seed), symbols * (planes - 1)
    generator = [word(row) for row in rng.integers(0, 2, (min(rows, length - 1), length))]
    assume(any(generator))
    search = CosetSearch(ShapingCode.from_rows("random", generator, length), Pam(planes, msb_first))
    blocks = rng.integers(0, 2, (count + 2, length), dtype=np.uint8)
    blocks[0], blocks[1] = 0, 1
    assert_fast_is_brute_force(search, blocks)
    everything = block_energy(search, candidates(search.code, blocks[2]))
    assert (search.energies(word(blocks[2])) == everything).all()


@pytest.mark.parametrize(
    ("name", "planes", "count"), [("QC1", 3, 500), ("QC2", 3, 4), ("QC3", 4, 12), ("QC4", 4, 12)]
)
def test_the_papers_codes_equal_brute_force(name, planes, count):
    code = ShapingCode.named(name)
    blocks = np.random.default_rng(2).integers(0, 2, (count, code.n), dtype=np.uint8)
    assert_fast_is_brute_force(CosetSearch(code, Pam(planes)), blocks)


@pytest.mark.parametrize(
    ("code", "qam", "gain", "within"),
    [
        ("QC1", 64, 2.381, 0.003),
        ("QC2", 64, 2.54, 0.01),
        ("QC3", 256, 3.05, 0.02),
        ("QC4", 256, 4.21, 0.01),
    ],
)
def test_energy_gains(code, qam, gain, within):
    """Against separate estimates, each within at most two of its standard errors."""
    search = CosetSearch(ShapingCode.named(code), Pam({64: 3, 256: 4}[qam]))
    counts = measure_shaping(search, search.code.message_columns).amplitude_counts
    energy = counts @ search.pam.energies / counts.sum()
    assert 10 * np.log10(search.pam.uniform_energy / energy) == pytest.approx(gain, abs=within)


@pytest.mark.parametrize(
    "overrides",
    [
        {},
        {"modulation.plane_order": "msb-first"},
        {"modulation.qam": 16},
        {"code.name": "wifi-648-1/2"},
        {"code.name": "wifi-1944-5/6", "modulation.qam": 256},
    ],
)
def test_deshaping_returns_the_message_and_the_energy_is_the_stated_one(overrides):
    scheme = cs.load_scheme("M3", overrides)
    sent = cs.transmit(scheme, cs.random_messages(scheme, 3000, seed=4))
    assert (cs.deshape(scheme, sent.codeword) == sent.message).all()
    assert scheme.code.checks.satisfied(sent.codeword).all()
    energies = sent.symbols.astype(int) ** 2
    assert energies.mean() == pytest.approx(scheme.mean_energy, rel=0.004)
    shaped = energies[:, : scheme.shaper.shaped_symbols].reshape(3000, scheme.blocks, -1)
    assert (shaped.sum(axis=2) == sent.selector_energy).all()
    again = cs.select(scheme, sent.selector_in.reshape(-1, 72))
    assert (again.index == sent.selector_index.ravel()).all()
    assert (again.shaped == sent.selector_out.reshape(-1, 72)).all()


def test_a_low_rate_shapes_the_blocks_that_fit_and_says_so():
    scheme = cs.load_scheme("M3", {"code.name": "wifi-648-1/2"})
    assert (scheme.blocks, scheme.k) == (3, 324 - 3 * 9)
    assert "shapes 108 of its 216 symbols" in scheme.notes[0]
    assert not cs.load_scheme("M3").notes
