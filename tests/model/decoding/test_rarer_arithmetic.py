"""Settings that few decoders have: worked values, refusals, stored files and the bench's grade."""

import re

import numpy as np
import pytest

import cosetshape as cs
from cosetshape.decoding.reference import EdgeArithmetic
from decoder_cases import assert_same
from helpers import small_qc_scheme

NORMALIZED = {"rule": "normalized-min-sum", "saturation": "plain"}
TABLES = {"rule": "table-min-sum", "thresholds": [[2, 6], [4, 9]], "values": [0, 3, 7]}
RARER = {
    "clip-stored": NORMALIZED | {"saturation": "clip-stored", "clip": "output", "message_bits": 4},
    "layer order": NORMALIZED | {"layer_order": [2, 0, 1], "layer_scales": [11, 13, 15]},
    "constant": NORMALIZED | {"scale": 14, "rounding_constant": 4, "stop_test": "read"},
    "stepwise": {"algorithm": "flooding", "flooding_sum": "stepwise", "posterior_bits": 6},
    "tables": TABLES,
    "absorbing": NORMALIZED | {"overflow": "absorbing", "sticky_limit": 50, "posterior_bits": 7},
}


def edge_of(**decoder):
    return EdgeArithmetic(cs.load_scheme("M1", {"decoder": decoder}).decoder.rule)


def test_worked_values():
    q = np.array([[-4, 9, 30]])
    assert edge_of(**RARER["constant"]).messages(q, 0, 1).tolist() == [[8, -3, -3]]
    by_iteration = [edge_of(**TABLES).messages(q // 2, 0, each).tolist() for each in (1, 2, 9)]
    assert by_iteration == [[[3, -3, -3]], [[3, 0, 0]], [[3, 0, 0]]]
    whole = edge_of(**RARER["clip-stored"])
    assert whole.messages(3 * q, 0, 1).tolist() == [[20, -9, -9]]
    assert whole.clipped(np.array([20, -9])).tolist() == [7, -7]
    sums = np.array([45, 45, 63]), np.array([5, 6, -20])
    assert edge_of(**RARER["absorbing"]).add(*sums).tolist() == [50, 63, 63]
    assert edge_of(**RARER["absorbing"] | {"overflow": "sticky"}).add(*sums).tolist() == [
        50,
        63,
        43,
    ]


@pytest.mark.parametrize(
    ("decoder", "cause"),
    [
        ({"layer_order": [0, 1, 2]}, "each of the layers 0 to 7 once"),
        ({"layer_order": [0, 0, 1, 2, 3, 4, 5, 6]}, "each of the layers 0 to 7 once"),
        ({"layer_order": [-1]}, "in the order of the visits"),
        (NORMALIZED | {"rounding_constant": 16}, "less than decoder.scale_divisor = 16"),
        (
            NORMALIZED | {"rounding_constant": 3, "rounding": "nearest"},
            "only with decoder.rounding = floor",
        ),
        ({"rounding_constant": 3}, "only with decoder.rule = normalized-min-sum"),
        ({"flooding_sum": "stepwise"}, "only with decoder.algorithm = flooding"),
        ({"thresholds": [1, 2]}, "only with decoder.rule = table-min-sum"),
        (TABLES | {"thresholds": [6, 2]}, "ascending order"),
        (TABLES | {"thresholds": []}, "a list of whole numbers"),
        (TABLES | {"thresholds": [[1, 2], 3]}, "a list of whole numbers"),
        (TABLES | {"values": [0, 1.5, 2]}, "a list of whole numbers"),
        (TABLES | {"values": [0, 3]}, "3 values, one more than thresholds"),
        (TABLES | {"message_bits": 3}, "at most the largest message, 3"),
        ({"sticky_limit": 100}, "only with decoder.overflow = sticky or absorbing"),
        (RARER["absorbing"] | {"sticky_limit": 63}, "less than the largest posterior, 63"),
        (RARER["absorbing"] | {"difference": "wide"}, "decoder.overflow = absorbing: saturated"),
        (
            RARER["absorbing"] | {"saturation": "effective"},
            "allowed with decoder.overflow = absorbing",
        ),
    ],
)
def test_what_cannot_hold_is_refused_by_name(decoder, cause):
    with pytest.raises(cs.InputError, match=re.escape(cause)):
        cs.load_scheme("M1", {"decoder": decoder})


@pytest.mark.parametrize(
    "decoder", [TABLES, {"rule": "offset-min-sum", "saturation": "clip-stored"}]
)
def test_a_nonbinary_code_refuses_them(decoder):
    with pytest.raises(cs.InputError, match="allowed with gf8-64800-4/5"):
        cs.load_scheme("M1", {"code.name": "gf8-64800-4/5", "decoder": decoder})


@pytest.mark.parametrize("name", RARER)
def test_each_survives_its_files_and_gets_a_directed_set_that_checks_itself(cli, tmp_path, name):
    scheme = small_qc_scheme(tmp_path, decoder=RARER[name] | {"iterations": 4})
    cs.save_scheme(scheme, "saved.toml")
    assert cs.load_scheme("saved.toml").settings == scheme.settings
    assert cli("vectors saved.toml --frames 2 --directed --layers --out set").status == 0
    assert cs.read_vectors("set").scheme.identity == scheme.identity
    assert cli("compare set set/layer_messages.hex").status == 0


def test_an_exported_package_holds_every_entry_of_the_tables(cli, tmp_path):
    cs.save_scheme(
        small_qc_scheme(tmp_path, decoder=TABLES | {"saturation": "clip-stored"}), "s.toml"
    )
    cli("vectors s.toml --frames 1 --emit c --out set")
    header = (tmp_path / "set" / "cosetshape.h").read_text()
    for constant in "THRESHOLDS_1_0 4", "VALUES_2 7", "RULE 3", "SATURATION_CLIP_STORED 1":
        assert f"COSETSHAPE_DECODER_{constant}" in header


def test_plain_table_messages_take_a_sign_and_a_level_or_less():
    decoder = cs.load_scheme("M1", {"decoder": TABLES | {"saturation": "plain"}}).decoder
    # 216 checks of 11 edges: signs, two levels of 2 bits, and a place of 4.
    assert decoder.memory_bits == 648 * 8 + 216 * (11 + 2 * 2 + 4)


@pytest.mark.evidence
@pytest.mark.parametrize("arithmetic", ["fixed", "float"])
@pytest.mark.parametrize("block_rows", ["none", "parallel"])
def test_a_long_codes_circulant_form_follows_them(block_rows, arithmetic):
    decoder = TABLES | {"stop_test": "read", "iterations": 3, "block_rows": block_rows}
    decoder |= {"arithmetic": arithmetic, "layer_order": [*range(15)][::-1], "row_stride": 15}
    link = {"code.name": "dvbs2-16200-2/3", "modulation.qam": 2, "decoder": decoder}
    scheme = cs.load_scheme("M1", link)
    llr = (
        np.round(4 * cs.simulate(scheme, 4, 2).llr) / 4
        if arithmetic == "float"
        else cs.simulate(scheme, 4, 2).llr
    )
    assert_same(cs.decode(scheme, llr), cs.decode(scheme, llr, engine="reference"))
