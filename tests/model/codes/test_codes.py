import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import cosetshape as cs
from cosetshape.codes.code import Code, CodeMatrix
from cosetshape.codes.families.wifi.code import WIFI_NAMES
from cosetshape.matrices.gf2 import row_reduce
from cosetshape.matrices.parity_checks import ParityChecks


def dense(checks):
    matrix = np.zeros((checks.count, checks.length), int)
    for number, row in enumerate(checks.rows()):
        matrix[number, row] = 1
    return matrix


@pytest.mark.parametrize("name", WIFI_NAMES)
def test_wifi_codes_encode_systematically(name):
    code = cs.load_scheme("M1", {"code.name": name}).code
    length, rate = name.split("-")[1:]
    assert (code.n, code.k) == (int(length), int(length) * int(rate[0]) // int(rate[2]))
    information = np.random.default_rng(1).integers(0, 2, (70, code.k))
    codewords = code.encode(information)
    assert (codewords[:, : code.k] == information).all()
    assert not (codewords.astype(float) @ dense(code.checks).T % 2).any()


def test_the_standards_example_codeword(third_party):
    text = (third_party / "wifi_annex_codeword_n1944_r3-4.txt").read_text()
    expected = [int(digit) for digit in text if digit in "01"]
    assert cs.load_scheme("M4").code.encode(expected[:1458]).tolist() == expected


@given(st.integers(1, 12), st.integers(13, 40), st.floats(0.05, 0.6), st.integers(0, 2**32))
def test_any_matrix_encodes(checks, length, density, seed):
    rng = np.random.default_rng(seed)
    matrix = rng.random((checks, length)) < density
    matrix = np.vstack([matrix, matrix[0] ^ matrix[-1]])
    code = Code(CodeMatrix("random", ParityChecks.from_rows(map(np.flatnonzero, matrix), length)))
    rank = len(row_reduce(sum(1 << int(j) for j in np.flatnonzero(row)) for row in matrix))
    assert code.k == length - rank
    codewords = code.encode(np.eye(code.k, dtype=int))
    assert (codewords[:, code.information_positions] == np.eye(code.k)).all()
    assert not (codewords @ matrix.T.astype(int) % 2).any()


def test_layers_keep_row_order_and_share_no_column():
    checks = ParityChecks.from_rows([[0, 1], [2, 3], [1, 4], [], [0, 2, 3], [5]], 6)
    assert [layer.tolist() for layer in checks.layers] == [
        [[0, 1], [2, 3]],
        [[1, 4]],
        [[0, 2, 3]],
        [[5]],
    ]
