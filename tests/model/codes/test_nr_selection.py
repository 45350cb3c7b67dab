"""The choice of NR's base graph by the target rate, against py3gpp, and the notes on it."""

import re
from fractions import Fraction
from pathlib import Path

import pytest

import cosetshape as cs
from cosetshape.codes.families.nr.code import CodeBlock
from cosetshape.codes.families.nr.selection import segments, standard_graph
from cosetshape.scheme.loading import load_settings
from helpers import DATA
from nr_cases import nr

# MCS 9 on six resource blocks of 132 elements: K'/E is 0.682, and the target rate 0.663.
MCS_9 = {"message_bits": 1080, "sent_bits": 1584}


def block(**code):
    return CodeBlock(load_settings("nr", {"code": code})[1])


# From py3gpp 0.6.0's nrDLSCHInfo.
@pytest.mark.parametrize(
    ("payload", "rate", "graph", "count", "bits", "lifting"),
    [
        (288, "948/1024", 2, 1, 304, 40),
        (304, "948/1024", 1, 1, 320, 15),
        (304, "679/1024", 2, 1, 320, 40),
        (1128, "682.5/1024", 2, 1, 1144, 120),
        (1128, "711/1024", 1, 1, 1144, 52),
        (3824, "679/1024", 2, 1, 3840, 384),
        (3824, "711/1024", 1, 1, 3840, 176),
        (3840, "679/1024", 1, 1, 3864, 176),
        (3840, "251/1024", 2, 2, 1956, 208),
        (3840, "308/1024", 1, 1, 3864, 176),
        (8424, "251/1024", 2, 3, 2840, 288),
        (8456, "679/1024", 1, 2, 4264, 208),
        (20496, "193/1024", 2, 6, 3444, 352),
    ],
)
def test_a_code_block_gets_py3gpps_graph_and_lifting(payload, rate, graph, count, bits, lifting):
    for sent in bits, 6 * bits:
        ours = block(message_bits=bits, sent_bits=sent, target_rate=rate)
        assert (ours.graph.number, ours.lifting, ours.notes) == (graph, lifting, [])
    if count > 1:
        assert segments(payload + 24, standard_graph(payload + 24, ours.rate)) == (count, bits)


@pytest.mark.parametrize(
    ("rate", "graph"),
    [
        *[(rate, 2) for rate in (0.663, "0,663", "66.3%", " 679 / 1024", "2/3", Fraction(2, 3))],
        *[(0.67, 2), ("67%", 2), (0.6701, 1), (None, 1)],
    ],
)
def test_the_rate_as_people_write_it(rate, graph):
    assert block(**MCS_9, target_rate=rate).graph.number == graph


@pytest.mark.parametrize("rate", [0, 1, 679, -0.5, "1/0", "1/", "1/2/3", "nan", "fast", True, []])
def test_what_is_no_rate_is_refused(rate):
    with pytest.raises(cs.InputError, match=r"code\.target_rate = .*such as 0.663 or 679/1024"):
        block(target_rate=rate)


def test_a_size_that_is_left_out_follows_the_target_rate():
    assert block(message_bits=679, target_rate="679/1024").sent_bits == (1024,)
    assert block(sent_bits=2048, target_rate="679/1024").message_bits == 1358


@pytest.mark.parametrize(
    ("code", "phrase"),
    [
        (MCS_9, "0.6818, which is near the threshold of 0.67"),
        ({"message_bits": 1000, "sent_bits": 1520}, "near the threshold of 0.67"),
        ({"message_bits": 4000, "sent_bits": 15600}, "near the threshold of 0.25"),
        ({"message_bits": 300, "sent_bits": 320}, "a payload of 300 bits takes graph 1"),
        ({"message_bits": 3864, "sent_bits": 20000}, "2 code blocks on graph 2.*= 1956"),
        ({"message_bits": 3864, "target_rate": 0.25}, "2 code blocks on graph 2.*= 1956"),
        (MCS_9 | {"target_rate": 0.663, "base_graph": 1}, "overrides graph 2"),
        (MCS_9 | {"target_rate": 0.663}, None),
        (MCS_9 | {"base_graph": 1}, None),
        ({"message_bits": 200, "sent_bits": 300}, None),
        ({"message_bits": 1000, "sent_bits": 4000}, None),
        ({"message_bits": 8448, "sent_bits": 12672}, None),
        ({}, None),
    ],
)
def test_a_doubtful_graph_is_noted(code, phrase):
    notes = block(**code).notes
    assert len(notes) == bool(phrase)
    assert all(re.search(phrase, note) for note in notes)


def test_a_block_too_long_for_either_graph_is_refused_with_its_segments():
    with pytest.raises(cs.InputError, match=r"2 code blocks on graph 1.*message_bits = 4264"):
        block(message_bits=8480, target_rate="679/1024")


def test_the_commands_print_the_note_and_take_the_rate(cli):
    line = "nr --set code.message_bits=1080 --set code.sent_bits=1584"
    for command in f"info {line}", f"vectors {line} --frames 1 --out set":
        assert "set code.target_rate" in cli(command).err
    assert "near the threshold" in cli(f"info {line} --json").json["notes"][0]
    given = cli(f"info {line} --set code.target_rate=679/1024")
    assert ("2, Z = 112" in given.out, "code.target_rate = 0.6631" in given.out) == (True, True)
    assert not given.err


def test_the_rate_survives_in_scheme_files_and_sets(tmp_path):
    scheme = nr(**MCS_9, target_rate="2/3")
    cs.save_scheme(scheme, tmp_path / "mine.toml")
    cs.write_vectors(scheme, tmp_path / "set", frames=1)
    for stored in cs.load_scheme(tmp_path / "mine.toml"), cs.read_vectors(tmp_path / "set").scheme:
        assert (stored.identity, stored.n) == (scheme.identity, 52 * 112)


@pytest.mark.parametrize(
    ("row", "other"),
    [
        (0, "code.target_rate=0.24"),
        (1, "code.target_rate=679/1024"),
        (2, "code.packet_rule=802.11ac"),
    ],
)
def test_released_rows_keep_their_code_and_resume_under_no_other(cli, row, other):
    Path("fer.csv").write_bytes((DATA / "standards-released.csv").read_bytes())
    stored = cs.read_fer("fer.csv")[row]
    settings = " ".join(f"--set {key}={value}" for key, value in stored.settings.items())
    line = f"fer {stored.scheme} {settings} --snr={stored.snr_db} --errors 2 --workers 1 --out"
    assert cli(f"{line} afresh.csv").status == cli(f"{line} fer.csv").status == 0
    (afresh,) = cs.read_fer("afresh.csv")
    assert (afresh.key, afresh.n, afresh.tally) == (stored.key, stored.n, stored.tally)
    assert len(cs.read_fer("fer.csv")) == 3
    cli(f"{line} fer.csv --set {other}")
    points = cs.read_fer("fer.csv")
    assert (len(points), points[row]) == (4, stored)
