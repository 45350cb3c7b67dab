"""DVB-S2 against other people's tables, encoder, mapper and decoder, which are kept as digests."""

import json

import numpy as np
import pytest

import cosetshape as cs
from cosetshape.codes.families.broadcast.code import DVBS2_NAMES
from cosetshape.codes.families.tables import standard_table
from dvbs2_cases import NORMAL, SHORT, THRESHOLDS, constellations_of, message, xdsopl_case
from helpers import DATA
from peer_cases import digest

DIGESTS = json.loads((DATA / "dvbs2_digests.json").read_text())


def mostly_evidence(names, *quick):
    marks = {name: () if name in quick else pytest.mark.evidence for name in names}
    return [pytest.param(name, marks=mark) for name, mark in marks.items()]


def standard(name, constellation, **more):
    modulation = {"constellation": constellation, "bit_map": "dvbs2"}
    return cs.load_scheme(name, {"modulation": modulation, **more})


def test_every_table_is_the_standards():
    assert list(DVBS2_NAMES) == NORMAL + SHORT
    for name in DVBS2_NAMES:
        table = standard_table("cosetshape.codes.families.broadcast", name)
        assert digest(*([len(line), *line] for line in table)) == DIGESTS[name]["table"]


@pytest.mark.parametrize("name", mostly_evidence(NORMAL + SHORT, *SHORT, "dvbs2-64800-9/10"))
def test_codewords_and_symbols_are_those_of_other_transmitters(name):
    for constellation in constellations_of(name):
        scheme = standard(name, constellation)
        sent = cs.transmit(scheme, message(scheme.k))
        assert digest(sent.codeword) == DIGESTS[name]["codeword"]
        assert digest(sent.symbols) == DIGESTS[name][constellation]
        assert not scheme.notes


def test_the_bit_map_makes_4_qam_the_standards_qpsk():
    qam = cs.load_scheme(SHORT[3], {"modulation": {"qam": 4, "bit_map": "dvbs2"}})
    symbols = cs.transmit(qam, message(qam.k)).symbols
    assert digest(symbols * round(2**13.5)) == DIGESTS[SHORT[3]]["qpsk"]
    assert cs.simulate(qam, 2, 1).frame_errors == 0


@pytest.mark.parametrize("name", mostly_evidence(NORMAL + SHORT, *SHORT[::3]))
def test_the_profile_gives_xdsopls_bits(name):
    case = xdsopl_case(name)
    scheme = case.scheme()
    result = cs.decode(scheme, case.llr(scheme, case.frames))
    assert 0 < result.converged.sum() < case.frames
    assert (
        digest(result.posterior, result.iterations, result.converged)
        == DIGESTS[name]["xdsopl-int8"]
    )


def test_the_normal_code_of_rate_two_thirds_has_a_word_of_weight_9():
    code, information = cs.load_scheme("dvbs2-64800-2/3").code, np.zeros(43200, np.uint8)
    information[[8287, 24697]] = 1
    ones = np.flatnonzero(code.encode(information)).tolist()
    assert ones == [8287, 24697, 43643, *range(56228, 56234)]


def test_every_rate_keeps_the_standards_row_order_unless_it_is_named_alone():
    for name in "dvbs2-64800-2/3", "dvbs2-16200-8/9":
        named = cs.load_scheme("M1", {"code.name": name})
        recommended = {} if name == "dvbs2-64800-2/3" else {"demapper.llr_frac": "1"}
        assert named.identity == {"code.name": name} | recommended
        assert named.decoder.checks is named.code.checks
        assert {len(layer) for layer in cs.load_scheme(name).decoder.checks.layers} == {360}


def test_the_circulants_that_info_lists_rebuild_the_matrix(cli):
    name, k, q = "dvbs2-16200-5/6", 13320, 8
    ones, row = set(), np.arange(360)
    for block_row, block_column, shift in cli(f"info {name} --json").json["code"]["circulants"]:
        place = (row + shift) % 360
        parity = block_column - k // 360
        columns = 360 * block_column + place if parity < 0 else k + parity + q * place
        ones |= set(zip((block_row + q * row).tolist(), columns.tolist(), strict=True))
    rows = cs.load_scheme(name).code.checks.rows()
    assert ones ^ {(i, j) for i, columns in enumerate(rows) for j in columns} == {(0, 16199)}
    assert "8 of 360 checks; 20 blocks hold more than one circulant" in cli(f"info {name}").out


@pytest.mark.evidence
@pytest.mark.parametrize(
    ("constellation", "rate"),
    [("qpsk", "1/2"), ("8psk", "3/5"), ("16apsk", "3/4"), ("32apsk", "9/10")],
)
def test_the_waterfall_lies_just_below_the_standards_threshold(constellation, rate):
    scheme = standard(f"dvbs2-64800-{rate}", constellation, decoder={"arithmetic": "float"})
    threshold = THRESHOLDS[constellation][rate]
    assert cs.simulate(scheme, threshold, 16).frame_errors == 0
    assert cs.simulate(scheme, threshold - 0.5, 16).frame_errors > 8
