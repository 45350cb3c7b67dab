"""5G NR against srsRAN's digests, TS 38.211's formulas and Sionna's published curves."""

import hashlib
import json

import numpy as np
import pytest

import cosetshape as cs
from cosetshape.codes.families.nr.code import CodeBlock
from cosetshape.scheme.loading import load_settings
from helpers import DATA, same_rate
from nr_cases import LIFTINGS, block_for, demapped, matching_cases, nr, sionna_cases
from peer_cases import digest

DIGESTS = json.loads((DATA / "nr_digests.json").read_text())
SMALL = {"message_bits": 100, "sent_bits": 240, "modulation.qam": 16}
SHAPED = {"message_bits": 486, "sent_bits": 648, "base_graph": 1, "modulation.qam": 64}
SHAPED |= {"shaping.code": "QC1"}


def quick_or_evidence(cases, quick):
    slow = pytest.mark.evidence
    return [pytest.param(each, marks=() if quick(each) else slow) for each in cases]


@pytest.mark.parametrize("lifting", quick_or_evidence(LIFTINGS, lambda z: z <= 32 or z == 384))
def test_the_encoder_gives_srsrans_codewords(lifting):
    assert len(DIGESTS["encoder"]) == 2 * len(LIFTINGS) == 102
    for graph in 1, 2:
        scheme = nr(base_graph=graph, message_bits=block_for(graph, lifting))
        codewords = cs.transmit(scheme, cs.random_messages(scheme, 2)).codeword
        assert digest(codewords[:, 2 * lifting :]) == DIGESTS["encoder"][f"{graph} {lifting}"]


@pytest.mark.parametrize("part", quick_or_evidence(range(4), lambda part: part == 1))
def test_rate_matching_and_combining_give_srsrans_words(part):
    for number, values in list(enumerate(matching_cases()))[60 * part : 60 * part + 60]:
        scheme = nr(**values)
        bits = cs.transmit(scheme, cs.random_messages(scheme, 1, seed=number)[0]).matched
        by_plane = np.empty((1, len(bits)), np.int8)
        by_plane[0, scheme.bit_map.tap_order()] = demapped(scheme, number)
        for scatter in scheme.bit_map.scatter, scheme.bit_map.scatter_reference:
            buffer = scatter(by_plane, 63)[0, 2 * scheme.code.checks.lifting :]
            assert digest(bits, buffer) == DIGESTS["matching"][number], values


@pytest.mark.parametrize(
    ("message", "sent", "graph", "lifting"),
    [
        (40, 44, 2, 7),
        (192, 600, 2, 32),
        (193, 600, 2, 26),
        (308, 320, 2, 40),
        (309, 320, 1, 15),
        (560, 1120, 2, 72),
        (561, 1120, 2, 64),
        (640, 1280, 2, 72),
        (670, 1000, 2, 72),
        (671, 1000, 1, 32),
        (3840, 7680, 2, 384),
        (3841, 20000, 1, 176),
        (8448, 25344, 1, 384),
    ],
)
def test_the_standards_rule_picks_graph_and_lifting(message, sent, graph, lifting):
    sizes = {"code.message_bits": message, "code.sent_bits": sent}
    block = CodeBlock(load_settings("nr", sizes)[1])
    assert (block.graph.number, block.lifting) == (graph, lifting)


def standard_point(bits):
    """TS 38.211 5.1, for the label bits of one dimension."""
    sign = 1 - 2 * int(bits[0])
    return sign * (2 ** (len(bits) - 1) - standard_point(bits[1:])) if len(bits) > 1 else sign


@pytest.mark.parametrize("qam", [2, 4, 16, 64, 256, 1024])
@pytest.mark.parametrize("order", ["lsb-first", "msb-first"])
@pytest.mark.parametrize("bit_map", ["nr", "nr-shaped"])
def test_the_points_are_the_standards(qam, order, bit_map):
    assert [standard_point([0, *rest]) for rest in [(0, 0), (0, 1), (1, 0), (1, 1)]] == [3, 1, 5, 7]
    modulation = {"qam": qam, "plane_order": order, "bit_map": bit_map}
    scheme = nr(**SMALL | {f"modulation.{key}": value for key, value in modulation.items()})
    messages, dimensions = cs.random_messages(scheme, 8), min(qam // 2, 2)
    sent = cs.transmit(scheme, messages)
    labels = sent.matched.reshape(-1, qam.bit_length() - 1)
    expected = [standard_point(each[i::dimensions]) for each in labels for i in range(dimensions)]
    assert sent.symbols.ravel().tolist() == expected
    slow = cs.transmit(scheme, messages[0], engine="reference")
    assert np.array_equal(slow.symbols, sent.symbols[0])


@pytest.mark.parametrize(
    "values",
    [SMALL, SMALL | {"sent_bits": 2400}, SMALL | {"rv": [0, 2, 0]}, SHAPED],
    ids=["punctured", "repeated", "retransmitted", "shaped"],
)
def test_both_engines_agree(values):
    scheme = nr(**values)
    snr = scheme.design_snr_db + 2
    fast, slow = (cs.simulate(scheme, snr, 2, engine=each) for each in ("fast", "reference"))
    assert fast.frame_errors == 0
    assert np.array_equal(fast.sent.symbols, slow.sent.symbols)
    assert np.array_equal(fast.llr, slow.llr)
    assert np.array_equal(fast.decoding.posterior, slow.decoding.posterior)


def test_a_retransmission_adds_to_the_buffer_that_the_first_left():
    once, twice = (cs.simulate(nr(**SMALL, rv=rv), 3, 64) for rv in (0, [0, 2]))
    assert once.frame_errors > 50 > 5 > twice.frame_errors
    assert np.array_equal(twice.matched_llr[:, :240], once.matched_llr)
    buffer = once.llr.astype(int)
    # Undo the interleaver, whose rows are the 4 bits of a label.
    second = twice.matched_llr[:, 240:].reshape(64, -1, 4).transpose(0, 2, 1).reshape(64, -1)
    first = (2 + 25) * 18
    buffer[:, first : first + 240] += second
    assert np.array_equal(twice.llr, buffer.clip(-31, 31))


def test_layers_that_no_sent_bit_reaches_are_skipped_and_change_nothing():
    fixed_count = SMALL | {"decoder.early_stop": False, "decoder.iterations": 4}
    skipping, whole = (nr(**fixed_count | {"decoder.skip_layers": each}) for each in (True, False))
    # Z = 18, and the last bit sent is 36 + 80 fillers + 239, in block column 19.
    assert (len(skipping.decoder.checks.layers), len(whole.decoder.checks.layers)) == (10, 42)
    assert np.array_equal(skipping.decoder.checks.base, whole.code.checks.base[:10])
    few, all_ = (cs.simulate(each, 6, 64).decoding.posterior for each in (skipping, whole))
    assert np.array_equal(few[:, :360], all_[:, :360])
    assert not few[:, 360:].any()
    assert skipping.decoder.memory_bits == 8 * 360 + 6 * len(skipping.decoder.checks.columns)
    assert len(nr(**SMALL | {"sent_bits": 100}).decoder.checks.layers) == 4
    assert len(nr(**SMALL, rv=[0, 3]).decoder.checks.layers) == 42


@pytest.mark.parametrize("preset", ["nr", "M1", "L1", "S1"])
def test_the_name_alone_picks_the_standards_link(preset):
    scheme = cs.load_scheme(preset, {"code.name": "nr"})
    settings = scheme.settings
    assert (settings.modulation.bit_map, settings.demapper.llr_frac, scheme.k) == ("nr", 1, 1024)
    assert cs.simulate(scheme, scheme.design_snr_db + 1, 8).frame_errors == 0


def test_own_keys_win_and_survive_saving(tmp_path):
    own = {"modulation.bit_map": "planes", "decoder.skip_layers": False, "formats": "default"}
    scheme = cs.load_scheme("M3", {"code.name": "nr", "demapper.priors": "uniform"} | own)
    assert (scheme.settings.modulation.bit_map, scheme.settings.demapper.llr_frac) == ("planes", 2)
    cs.save_scheme(scheme, tmp_path / "mine.toml")
    assert cs.load_scheme(tmp_path / "mine.toml").settings == scheme.settings
    assert cs.write_vectors(scheme, tmp_path / "set", frames=1).scheme.settings == scheme.settings
    skips = [cs.load_scheme("nr", {"profile": each}) for each in ("srsran-int8", "aff3ct-int8")]
    assert [each.settings.decoder.skip_layers for each in skips] == [True, False]


@pytest.mark.parametrize(("rv", "all_shaped"), [(0, True), ([0, 0], True), ([0, 2], False)])
def test_shaping_covers_the_amplitudes_and_sigma_follows_the_energy(rv, all_shaped):
    scheme = nr(**SHAPED, rv=rv)
    assert scheme.settings.modulation.bit_map == "nr-shaped"
    assert (scheme.blocks, scheme.k) == (6, 432)
    frames = cs.simulate(scheme, 16, 2000)
    assert frames.frame_errors == 0
    energy = (frames.sent.symbols.astype(int) ** 2).mean()
    assert scheme.mean_energy == pytest.approx(energy, rel=0.006)
    assert (scheme.energy_gain_db == pytest.approx(2.38, abs=0.02)) == all_shaped


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"sent_bits": 242}, "4 bits a symbol.*qam = 2, 4 .*sent_bits = 240, 244"),
        ({"sent_bits": [240, 242], "rv": [0, 2]}, r"sent_bits = \[240,240\], \[240,244\]"),
        ({"sent_bits": 96}, "code.sent_bits = 100 or more, or code.message_bits = 96 or less"),
        ({"message_bits": 8449}, "at most 8448"),
        ({"message_bits": 3841, "base_graph": 2}, "3840 or less, or code.base_graph = 1"),
        ({"buffer_bits": 179}, "code.buffer_bits = 180 or more"),
        ({"rv": 4}, "code.rv = 4; allowed: 0, 1, 2, 3"),
        ({"rv": []}, "code.rv = "),
        ({"rv": True}, "code.rv = "),
        ({"sent_bits": [240, 240]}, "2 transmissions, and code.rv 1"),
        ({"punctured": "0"}, "code.punctured is set"),
        (SHAPED | {"modulation.bit_map": "nr"}, "no block.*nr-shaped"),
        ({"code.name": "wifi-648-1/2", "rv": 1}, "only with code.name = nr"),
    ],
)
def test_what_is_impossible_is_refused_with_the_nearest_that_works(values, message):
    with pytest.raises(cs.InputError, match=message):
        nr(**SMALL | values)


def test_the_commands_take_it(cli):
    line = "nr --set code.message_bits=40 --set code.sent_bits=96 --set modulation.qam=16"
    code = cli(f"info {line} --set code.rv=0,3 --json").json["code"]
    assert (code["base_graph"], code["lifting"], code["buffer_starts"]) == (2, 7, [0, 301])
    assert code["rate_matching"]["sent"] == ["14-39,70-139", "315-363,14-39,70-90"]
    options = "--frames 1 --directed --layers --emit sv,c,npz --set decoder.iterations=3"
    assert cli(f"vectors {line} {options} --set code.rv=0,3 --out set").status == 0
    for tap in "matched", "matched_llr", "layer_messages":
        assert cli(f"compare set --tap {tap} set/{tap}.hex").status == 0
    points = cli(f"fer {line} --sweep code.rv=0,[0,2] --snr 3 --errors 20 --workers 1 --json")
    once, twice = (point["fer"] for point in points.json["points"])
    assert once > 5 * twice


# Sionna 1.2.1, tutorial "5G Channel Coding and Rate-Matching": Eb/N0, block errors and blocks.
SIONNA = {
    (500, 1000): [(1.0, 924, 2000), (1.25, 660, 3000), (1.5, 521, 7000), (1.75, 509, 27000)],
    (4000, 8000): [(0.75, 944, 1000), (1.0, 831, 2000), (1.25, 517, 27000)],
}


@pytest.mark.evidence
@pytest.mark.parametrize(("message", "sent"), SIONNA)
def test_floating_point_gives_sionnas_published_curves(message, sent):
    decoder = {"arithmetic": "float", "algorithm": "flooding", "iterations": 20}
    values = {f"decoder.{key}": value for key, value in decoder.items()} | {"modulation.qam": 4}
    scheme = nr(message_bits=message, sent_bits=sent, **values)
    for ebn0, *theirs in SIONNA[message, sent]:
        point = cs.measure_fer(scheme, scheme.snr_db(ebn0), errors=100, workers=1)
        assert same_rate(point.frame_errors, point.frames, *theirs), ebn0


def test_graph_choice_and_every_redundancy_version_equal_sionnas():
    found = hashlib.sha256()
    for values in sionna_cases():
        scheme = nr(**values)
        found.update(cs.transmit(scheme, cs.random_messages(scheme, 1, seed=5)).matched.tobytes())
    assert found.hexdigest()[:16] == "74a2e1408aefb654"
