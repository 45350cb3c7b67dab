"""Examples 1 to 4 of Bocharova, Bollauf and Kudryashov."""

from itertools import product

import numpy as np
import pytest

import cosetshape as cs
from cosetshape.modem.pam import Pam
from cosetshape.shaping.coset.reference import block_energy


def matrix(*rows):
    return np.array([[int(bit) for bit in row] for row in rows], np.uint8)


def example(folder, generator, qam):
    """A scheme whose shaping code is row 0 of a shaping-oriented generator matrix."""
    k, n = generator.shape
    words = np.array(list(product([0, 1], repeat=n)))
    np.savetxt(folder / "h.txt", words[~(words @ generator.T % 2).any(axis=1)][1:], "%d")
    np.savetxt(folder / "shaping.txt", generator[[0, 0], :k], "%d")
    files = {"code.file": folder / "h.txt", "shaping.code": folder / "shaping.txt"}
    return cs.load_scheme("S3", {**files, "modulation.qam": qam})


def sphere_shaper_energy(search, words):
    """The mean symbol energy of the quietest 2^−k of all words. No coset search can beat it."""
    return (
        np.sort(block_energy(search, words))[: len(words) >> search.code.k].mean() / search.symbols
    )


def energies(folder, generator, qam):
    """Mean symbol energy of the subcode, its coset by row 0, coset shaping and sphere shaping."""
    scheme = example(folder, generator, qam)
    messages = np.array(list(product([0, 1], repeat=scheme.k)), np.uint8)
    words = messages @ generator[1:] % 2
    cosets = words, words ^ generator[0]
    assert (cs.transmit(scheme, messages).symbols ** 2).mean() == scheme.mean_energy
    sphere = sphere_shaper_energy(scheme.shaper.search, np.concatenate(cosets))
    return *((scheme.pam.modulate(each) ** 2).mean() for each in cosets), scheme.mean_energy, sphere


def test_example_1_maps_a_codeword_to_two_fives():
    codeword = matrix("110") @ matrix("100110", "010101", "001011") % 2
    assert codeword.tolist() == [[1, 1, 0, 0, 1, 1]]
    assert Pam(3).modulate(codeword).tolist() == [[5, 5]]


def test_example_2_with_its_printed_matrix(tmp_path):
    assert energies(tmp_path, matrix("111000", "010101", "001110"), 64) == (23, 19, 9, 9)


def test_example_2_with_the_third_row_of_example_1(tmp_path):
    assert energies(tmp_path, matrix("111000", "010101", "001011"), 64)[:3] == (27, 15, 13)


def test_example_3(tmp_path):
    generator = matrix("111001", "010001", "001001", "000101", "000011")
    assert energies(tmp_path, generator, 16)[2] == 3
    assert Pam(2).uniform_energy == 5


def test_example_4():
    scheme = cs.load_scheme("M3")
    assert (scheme.n, scheme.code.k, scheme.k, scheme.blocks) == (648, 486, 432, 6)
    assert sorted(scheme.shaper.block_positions.ravel()) == list(range(432))
    assert np.count_nonzero(scheme.shaper.message_positions >= 432) == 54
    assert scheme.mean_energy == pytest.approx(12.15, abs=0.02)
