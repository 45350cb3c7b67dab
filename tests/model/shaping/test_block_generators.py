"""The built-in block shaping codes, for every QAM."""

from itertools import product

import numpy as np
import pytest

import cosetshape as cs
from cosetshape.shaping.coset.generators import (
    RANKS,
    SYMBOLS_A_BIT,
    built_in_code,
    built_in_table,
    search_generators,
)


def link(qam, rank, symbols_a_bit):
    code = built_in_code(qam.bit_length() // 2 - 1, rank, symbols_a_bit).model_dump()
    keys = {"code.name": "wifi-1944-5/6", "code.sent_bits": 1920, "modulation.qam": qam}
    return cs.load_scheme("M4", keys | {"shaping.code": code})


def gain_db(scheme):
    return 10 * np.log10(
        scheme.pam.uniform_energy
        / (scheme.shaper.statistics.probabilities(1) @ scheme.pam.energies)
    )


@pytest.mark.default_cases("[1-8-2]", "[3-9-2]")
@pytest.mark.parametrize(("planes", "rank", "symbols"), built_in_table())
def test_the_search_finds_the_built_in_codes(planes, rank, symbols):
    assert search_generators(planes, rank, symbols) == built_in_table()[planes, rank, symbols]


@pytest.mark.parametrize("qam", [16, 64, 256, 1024, 4096])
def test_every_size_has_a_code_of_full_rank(qam):
    for rank, symbols in product(RANKS, SYMBOLS_A_BIT):
        search = link(qam, rank, symbols).shaper.search
        assert (search.code.k, search.symbols) == (rank, rank * symbols)


@pytest.mark.parametrize("qam", [64, 256, 1024, 4096])
def test_a_quarter_bit_a_symbol_gains_as_much_as_qc1(qam):
    assert gain_db(link(qam, 9, 4)) > cs.load_scheme("M3").energy_gain_db
