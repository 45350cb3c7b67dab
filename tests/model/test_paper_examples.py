"""Examples 1 to 4 of Bocharova, Bollauf and Kudryashov."""

from itertools import product

import numpy as np
import pytest

import cosetshape as cs
from cosetshape.modem.pam import Pam
from cosetshape.shaping.code import ShapingCode
from cosetshape.shaping.walsh import CosetSearch
from cosetshape.simd.slices import slice_bits
from helpers import word


def matrix(*rows):
    return np.array([[int(bit) for bit in row] for row in rows], np.uint8)


def energies(generator, pam):
    """Mean symbol energy of the subcode, of its coset by row 0, and of the selector's choice."""
    messages = np.array(list(product([0, 1], repeat=len(generator) - 1)), np.uint8)
    words = messages @ generator[1:] % 2
    cosets = [(pam.modulate(each) ** 2).mean() for each in (words, words ^ generator[0])]
    symbols = generator.shape[1] // pam.planes
    amplitude_bits = symbols * pam.amplitude_planes
    code = ShapingCode.from_rows("example", [word(generator[0, :amplitude_bits])], amplitude_bits)
    _, energy, _ = CosetSearch(code, pam).select(slice_bits(words[:, :amplitude_bits]))
    return *cosets, energy[: len(words)].mean() / symbols


def test_example_1_maps_a_codeword_to_two_fives():
    codeword = matrix("110") @ matrix("100110", "010101", "001011") % 2
    assert codeword.tolist() == [[1, 1, 0, 0, 1, 1]]
    assert Pam(3).modulate(codeword).tolist() == [[5, 5]]


def test_example_2_with_its_printed_matrix():
    assert energies(matrix("111000", "010101", "001110"), Pam(3)) == (23, 19, 9)


def test_example_2_with_the_third_row_of_example_1():
    assert energies(matrix("111000", "010101", "001011"), Pam(3)) == (27, 15, 13)


def test_example_3():
    generator = matrix("111001", "010001", "001001", "000101", "000011")
    assert energies(generator, Pam(2))[2] == 3
    assert Pam(2).uniform_energy == 5


def test_example_4():
    scheme = cs.load_scheme("M3")
    assert (scheme.n, scheme.code.k, scheme.k, scheme.blocks) == (648, 486, 432, 6)
    assert sorted(scheme.layout.blocks.ravel()) == list(range(432))
    assert np.count_nonzero(scheme.layout.message >= 432) == 54
    assert scheme.mean_energy == pytest.approx(12.15, abs=0.02)
