# amaranth: UnusedElaboratable=no
"""Two cores may share a module name only if they are the same hardware."""

from collections import defaultdict
from itertools import product

import pytest

import cosetshape as cs
from cosetshape_hdl import Deshaper, Receiver, Selector, Transmitter, to_verilog
from helpers import SMALL_BASE, small_qc_scheme

TINY_CODE = {"generators": ["1", "3"], "circulant": 2}


@pytest.mark.evidence
def test_equal_names_mean_equal_hardware(tmp_path):
    variants = [
        {},
        {"modulation.plane_order": "msb-first"},
        {"shaping.code": TINY_CODE},
        {"shaping.code": TINY_CODE, "demapper.priors": "shaped"},
        {"demapper.sample_bits": 6},
        {"code.punctured": "0-3"},
    ]
    hardware = defaultdict(set)
    for qam, variant, make in product((2, 4, 16), variants, (Transmitter, Deshaper, Receiver)):
        if qam == 16 or "shaping.code" not in variant:
            core = make(
                small_qc_scheme(tmp_path, SMALL_BASE, 4, {"modulation.qam": qam, **variant})
            )
            hardware[core.module_name].add(to_verilog(core))
    assert len(hardware) > 25
    assert [name for name, texts in hardware.items() if len(texts) > 1] == []


def test_bpsk_and_qpsk_receivers_have_names_of_their_own():
    schemes = [
        cs.load_scheme("M1", {"code.name": "wifi-648-1/2", "modulation.qam": qam}) for qam in (2, 4)
    ]
    assert len({Receiver(scheme).module_name for scheme in schemes}) == 2


def test_one_matrix_with_two_circulant_sizes(tmp_path):
    coarse = small_qc_scheme(tmp_path, [[0, 0, 0]], 4)
    fine = small_qc_scheme(tmp_path, [[0, -1] * 3, [-1, 0] * 3], 2)
    assert coarse.code.checks.digest == fine.code.checks.digest
    assert Receiver(coarse).module_name != Receiver(fine).module_name


def test_one_punctured_matrix_with_two_sets_of_information_positions(cli):
    cli("matrix M1 --set code.name=wifi-648-1/2 --out h.qc")
    named, file = (
        cs.load_scheme("M3", {"code.punctured": "0-2", **code})
        for code in ({"code.name": "wifi-648-1/2"}, {"code.file": "h.qc"})
    )
    assert named.blocks != file.blocks
    assert Deshaper(named).module_name != Deshaper(file).module_name


def test_whole_words_and_blocks_of_the_same_rows(tmp_path):
    whole = cs.load_scheme("S3")
    rows = "".join(" ".join(map(str, row)) + "\n" for row in whole.shaping.generator)
    (tmp_path / "rows.txt").write_text(rows)
    blocks = cs.load_scheme("M3", {"modulation.qam": 16, "shaping.code": tmp_path / "rows.txt"})
    assert whole.shaping.digest == blocks.shaping.digest
    assert Selector(whole).module_name != Selector(blocks).module_name


def test_an_unknown_architecture_is_refused_even_where_no_selector_is_built():
    with pytest.raises(cs.InputError, match="arch = 'bogus'"):
        Transmitter(cs.load_scheme("M1"), arch="bogus")
