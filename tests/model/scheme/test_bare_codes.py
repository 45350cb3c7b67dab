"""A code's name alone is a scheme."""

import csv
from pathlib import Path

import pytest

import cosetshape as cs
from cosetshape.codes.families.registry import CODE_FAMILIES
from cosetshape.measure.curves import labels
from cosetshape.scheme.loading import load_settings

SPELLED = {"code.name": "wifi-648-1/2", "modulation.qam": 2}


@pytest.mark.parametrize(
    ("changes", "formats"),
    [
        ({}, {"formats": "recommended"}),
        ({"decoder.rule": "offset-min-sum"}, {"formats": "recommended"}),
        ({"demapper.llr_bits": 5, "modulation.qam": 16}, {"formats": "recommended"}),
        ({"profile": "none"}, {"formats": "recommended"}),
        ({"formats": "default"}, {}),
        ({"profile": "aff3ct-int8"}, {}),
    ],
)
def test_a_code_is_bpsk_in_the_recommended_formats(changes, formats, tmp_path):
    expected = cs.load_scheme("M1", SPELLED | formats | changes).settings
    scheme = cs.load_scheme(" WiFi-648-1/2", changes)
    assert (scheme.name, scheme.settings) == ("wifi-648-1/2", expected)
    (tmp_path / "mine.toml").write_text('base = "WIFI-648-1/2"')
    assert cs.load_scheme(tmp_path / "mine.toml", changes).settings == expected


def test_every_name_of_the_registry_is_a_scheme_with_a_decoder_that_suits_it():
    decoders = {"bch": ("osd", "bp"), "nonbinary": ("layered", "normalized-min-sum")}
    for family, kind in CODE_FAMILIES.items():
        for name in kind.names if kind.stands_alone else ():
            sizes = {"code.message_bits": 500, "code.sent_bits": 1000} if name == "nr" else {}
            found, settings, _ = load_settings(name, sizes)
            assert (found, settings.code.name, settings.modulation.qam) == (name, name, 2)
            decoder = settings.decoder.algorithm, settings.decoder.rule
            assert decoder == decoders.get(family, ("layered", "bp"))


@pytest.mark.evidence
@pytest.mark.parametrize(("name", "ebn0"), [("ebch-128-99", 5), ("gf8-64800-3/4", 3.2)])
def test_the_other_decoders_correct_errors_in_bpsk(name, ebn0):
    scheme = cs.load_scheme(name)
    frames = cs.simulate(scheme, scheme.snr_db(ebn0), 4)
    assert ((frames.llr < 0) != frames.sent.codeword).any()
    assert frames.frame_errors == 0


def test_another_code_renames_the_scheme():
    scheme = cs.load_scheme("wifi-648-1/2", {"code.name": "ebch-128-99"})
    assert (scheme.name, scheme.settings.decoder.algorithm) == ("ebch-128-99", "osd")


def test_a_scheme_file_keeps_its_name_against_a_code(cli):
    Path("ebch-128-99").write_text('base = "M1"')
    assert cs.load_scheme("ebch-128-99").n == 648


def test_tables_files_and_plots_name_the_code_and_its_modulation(cli):
    result = cli("fer wifi-648-1/2 --ebn0 1 --errors 2 --workers 1 --out a.csv")
    assert result.status == 0
    assert "wifi-648-1/2 BPSK" in result.out
    (row,) = csv.DictReader(Path("a.csv").read_text().splitlines())
    assert row["scheme"] == "wifi-648-1/2"
    assert "modulation.qam=2" in row["settings"]
    assert float(row["snr_db"]) == pytest.approx(1 - 3.0103, abs=1e-4)
    assert labels([cs.read_fer("a.csv")]) == ["wifi-648-1/2 BPSK"]


def test_the_rate_makes_no_folder(cli):
    assert cli("vectors wifi-648-1/2 --frames 1").status == cli("matrix wifi-648-1/2").status == 0
    assert cs.read_vectors("build/vectors/wifi-648-1_2").scheme.name == "wifi-648-1/2"
    assert Path("build/wifi-648-1_2.alist").is_file()


def test_a_misspelt_code_is_suggested(cli):
    result = cli("info wifi-648-12")
    assert result.status == 2
    assert "did you mean wifi-648-1/2" in result.err
