"""Mode sets: loading and saving them, and every command with one."""

import csv
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest
import typer

import cosetshape as cs
from cosetshape.vectors.taps import frame_values
from cosetshape_cli.main import app
from kinds import SMALL_QC

THREE = """
[decoder]
iterations = 9

[[mode]]
name = "shaped"
base = "M3"

[[mode]]
name = "high rate"
code.name = "wifi-1296-5/6"
modulation.qam = 256

[[mode]]
Name = "own"
code.file = "small.qc"
modulation.qam = 4
"""
TAKE_A_SET = {"info", "fer", "vectors", "ranges", "wordlengths", "tables", "cmodel"}
TAKE_A_SET |= {"rtl", "cosim", "synth"}


@pytest.fixture
def three(cli):
    Path("small.qc").write_text(SMALL_QC)
    Path("three.toml").write_text(THREE)
    return cs.load_modes("three.toml")


def test_wifi_modes_has_the_standards_rates_at_each_length():
    modes = cs.load_modes("wifi-modes")
    rates = [0.5, 1, 1.5, 2, 3, 4, 4.5, 5, 6, 20 / 3, 7.5, 25 / 3]
    assert [each.bits_per_symbol for each in modes] == pytest.approx(rates * 3, rel=0.004)
    assert [each.n for each in modes] == [648] * 12 + [1296] * 12 + [1944] * 12
    assert len({str(each.identity_of("rule", "schedule")) for each in modes}) == 1
    assert {each.settings.demapper.sample_bits for each in modes} == {10}


def test_modes_share_the_files_keys_and_the_widest_samples(three):
    assert [each.mode for each in three] == ["shaped", "high rate", "own"]
    assert [each.k for each in three] == [432, 1080, 16]
    shared = {(x.settings.decoder.iterations, x.settings.demapper.sample_bits) for x in three}
    assert shared == {(9, 9)}
    for source in "three.toml:1", "three.toml:High Rate":
        assert cs.load_scheme(source).identity == three[1].identity


def test_bases_with_other_receivers_get_the_first_ones_and_keep_their_priors(tmp_path):
    text = "".join(f'[[mode]]\nname = "{base}"\nbase = "{base}"\n' for base in ("M1", "ess-648"))
    (tmp_path / "set.toml").write_text(text)
    plain, shaped = cs.load_modes(tmp_path / "set.toml")
    assert (shaped.settings.decoder.rule, shaped.settings.demapper.priors) == ("bp", "shaped")
    assert "first mode's demapper.llr_frac, decoder.rule" in plain.notes[0]


def test_a_file_may_start_from_a_built_in_set_and_a_saved_set_loads_the_same(three):
    Path("mine.toml").write_text('base = "wifi-modes"\n[decoder]\nmessage_bits = 5\n')
    mine = cs.load_modes("mine.toml", {"frontend.evm_db": -35})
    assert {(len(mine), x.settings.decoder.message_bits) for x in mine} == {(36, 5)}
    Path("saved").mkdir()
    for modes in three, mine:
        cs.save_scheme(modes, "saved/again.toml")
        again = cs.load_modes("saved/again.toml")
        assert [(x.mode, x.identity) for x in again] == [(x.mode, x.identity) for x in modes]
    with pytest.raises(cs.InputError, match="modes of one load_modes"):
        cs.save_scheme([three[0], mine[0]], "mixed.toml")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("mode = 3", "allowed: 1 to 256 of [[mode]]"),
        ("mode = []", "allowed: 1 to 256"),
        ('[[mode]]\nbase = "M1"', "mode 0: name = None"),
        (
            '[[mode]]\nname = "a"\nbase = "M1"\n[[mode]]\nname = "A"',
            "mode 1: name = 'A' is an earl",
        ),
        ('[[mode]]\nname = "a"\ndecoder.iterations = 3', "the receiver that all modes share"),
        ('[[mode]]\nname = "a"\nbase = "wifi-modes"', "allowed for a mode: a scheme"),
        ('[[mode]]\nname = "a"\nbase = "M1"\nmodulation.qam = 5', "mode a: modulation.qam = 5"),
        ('[[mode]]\nname = "a"\nbase = "M3"\nmodulation.qam = 4', "mode a: "),
    ],
)
def test_a_wrong_file_gets_one_line(cli, text, cause):
    Path("set.toml").write_text(text)
    result = cli("info set.toml")
    assert (result.status, result.err.count("\n"), cause in result.err) == (2, 1, True), result.err


def test_every_other_command_refuses_a_set_by_name(cli, three):
    assert cli("vectors three.toml --out set").status == 0
    lines = {"identify": "set set/posterior.hex"}
    for name, command in typer.main.get_command(app).commands.items():
        takes_scheme = any((each.metavar or "").startswith("SCHEME") for each in command.params)
        if name in lines or (takes_scheme and name not in TAKE_A_SET):
            result = cli(f"{name} {lines.get(name, 'three.toml')} {'--snr 9' * (name == 'floor')}")
            assert (result.status, "a mode set" in result.err) == (2, True), name
    for option in "--layers", "--emit c", "--llr set/llr.hex":
        assert "for a mode set" in cli(f"vectors three.toml {option} --out other").err
    assert "has no mode '3'" in cli("info three.toml:3").err


def test_one_mode_takes_shaping_keys_that_another_would_refuse():
    assert cs.load_scheme("wifi-shaped:0", {"shaping.band": 40}).shaper.matcher.band == 40
    with pytest.raises(cs.InputError, match=r"mode 8\.333-bits: shaping\.band"):
        cs.load_modes("wifi-shaped", {"shaping.band": 40})


def test_info_lists_the_modes(cli, three):
    content = cli("info three.toml --json").json
    assert [(each["name"], each["n"]) for each in content["modes"]] == [
        (x.mode, x.n) for x in three
    ]
    assert "high rate" in cli("info three.toml").out


def test_each_frame_of_a_vector_set_is_that_frame_of_its_mode(cli, three):
    assert cli("vectors three.toml --snr +1 --seed 4 --out set").status == 0
    Path("small.qc").unlink()
    vectors = cs.read_vectors("set")
    order = vectors.words("mode")
    assert set(pairwise(order)) == {(one, other) for one in range(3) for other in range(3)}
    assert [each.identity for each in vectors.modes] == [each.identity for each in three]
    frames = [
        frame_values(
            cs.simulate(three[mode], three[mode].design_snr_db + 1, 1, seed=4, first_frame=at)
        )
        for at, mode in enumerate(order)
    ]
    for tap in "symbols", "samples", "llr", "posterior", "iterations", "selector_index":
        expected = np.hstack([each[tap].ravel() for each in frames if tap in each])
        assert vectors.words(tap) == expected.tolist()
    messages = [sum(int(bit) << at for at, bit in enumerate(each["message"][0])) for each in frames]
    assert vectors.words("message") == messages
    tables = [cs.demapper_table(x, x.sigma(x.design_snr_db + 1)).ravel() for x in three]
    assert vectors.words("demapper_table") == np.hstack(tables).tolist()


def test_compare_places_a_word_by_frame_and_mode(cli, three):
    vectors = cs.write_vectors(three, "set", frames=4, directed=True)
    assert {"saturated", "never-converges"} <= set(vectors.kinds)
    words, order = vectors.words("llr"), vectors.words("mode")
    words[sum(three[mode].n for mode in order[:2]) + 5] += 1
    np.savetxt("llr.txt", words, "%d")
    assert f"frame 2, mode {order[2]}, position 5" in cli("compare set llr.txt").out


def test_fer_counts_a_signed_snr_from_each_design_snr_and_resumes(cli, three):
    line = "fer three.toml --errors 3 --max-frames 500 --out f.csv --json"
    points = cli(f"{line} --snr=-2,-1").json["points"]
    assert [x["snr_db"] for x in points] == [x.design_snr_db + at for x in three for at in (-2, -1)]
    assert cli(f"{line} --snr=-2,-1").json["points"] == points
    assert {each["snr_db"] for each in cli(f"{line} --snr 3").json["points"]} == {3}
    rows = list(csv.DictReader(Path("f.csv").read_text().splitlines()))
    assert {(row["scheme"], row["mode"]) for row in rows} == {("three", x.mode) for x in three}
    assert {point.mode for point in cs.read_fer("f.csv")} == {each.mode for each in three}
    assert len(cli("plot f.csv --json").json["curves"]) == 3


def test_a_users_own_column_named_mode_stays_theirs(cli):
    assert cli("fer M1 --snr 13 --errors 3 --out f.csv").status == 0
    header, row = Path("f.csv").read_text().splitlines()
    Path("f.csv").write_text(f"{header},mode\n{row},lab\n")
    assert [(point.scheme, point.mode) for point in cs.read_fer("f.csv")] == [("M1", "")]
