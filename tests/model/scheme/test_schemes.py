import shutil

import numpy as np
import pytest

import cosetshape as cs
from helpers import DATA, small_scheme

TEXT = '# café\nbase = "M3"\n\n[decoder]\nrule = "offset-min-sum"\nmessage_bits = 5\n'


@pytest.mark.parametrize(
    ("name", "n", "blocks"),
    [("M1", 648, 0), ("M2", 1944, 0), ("M3", 648, 6), ("M4", 1944, 18), ("M5", 1944, 9)],
)
def test_presets_carry_four_bits_a_symbol(name, n, blocks):
    scheme = cs.load_scheme(name.lower())
    assert (scheme.name, scheme.n, scheme.blocks, scheme.bits_per_symbol) == (name, n, blocks, 4)


def test_defaults():
    assert cs.load_scheme("M1").settings.by_key() == {
        "code.name": "wifi-648-2/3",
        "modulation.constellation": "qam",
        "modulation.qam": 64,
        "modulation.plane_order": "lsb-first",
        "modulation.symbol_map": "by-symbol",
        "modulation.bit_map": "planes",
        "channel.model": "awgn",
        "frontend.noise_error_db": 0,
        "frontend.gain_error_db": 0,
        "frontend.phase_noise_deg": 0,
        "shaping.method": "coset",
        "shaping.code": "none",
        "shaping.scope": "blocks",
        "decoder.algorithm": "layered",
        "decoder.order": 4,
        "demapper.sample_bits": 8,
        "demapper.sample_frac": 3,
        "demapper.llr_bits": 6,
        "demapper.llr_frac": 2,
        "demapper.method": "exact",
        "demapper.priors": "uniform",
        "decoder.arithmetic": "fixed",
        "decoder.rule": "bp",
        "decoder.message_bits": 6,
        "decoder.posterior_bits": 8,
        "decoder.offset": 2,
        "decoder.scale": 12,
        "decoder.saturation": "effective",
        "decoder.iterations": 50,
        "decoder.early_stop": True,
        "decoder.range": "symmetric",
        "decoder.overflow": "saturate",
        "decoder.difference": "saturated",
        "decoder.abs": "exact",
        "decoder.clip": "input",
        "decoder.rounding": "floor",
        "decoder.scale_divisor": 16,
        "decoder.llr_sign": "standard",
        "decoder.row_stride": 1,
        "decoder.block_rows": "none",
        "decoder.skip_layers": False,
        "decoder.check_first": False,
        "decoder.zero_fails": False,
        "decoder.stop_test": "after",
        "decoder.rounding_constant": 0,
    }
    assert (
        cs.load_scheme("M1", {"modulation.qam": np.int64(256)}).settings.demapper.sample_bits == 9
    )


@pytest.mark.parametrize(
    "saved",
    [
        TEXT.encode(),
        TEXT.encode("utf-8-sig"),
        TEXT.encode("utf-16"),
        TEXT.encode("utf-16-be"),
        TEXT.encode("cp1252"),
        TEXT.replace("\n", "\r\n").encode(),
        TEXT.replace("\n", "\r").encode(),
        TEXT.upper().encode(),
    ],
)
def test_a_scheme_file_reads_the_same_however_it_was_saved(tmp_path, saved):
    (tmp_path / "mine.toml").write_bytes(saved)
    scheme = cs.load_scheme(tmp_path / "mine.toml", {"decoder.message_bits": 4})
    expected = cs.load_scheme("M3", {"decoder": {"rule": "offset-min-sum", "message_bits": 4}})
    assert (scheme.name, scheme.settings) == ("mine", expected.settings)


def test_a_saved_scheme_loads_again(tmp_path):
    scheme = small_scheme(decoder={"early_stop": False})
    cs.save_scheme(scheme, tmp_path / "saved.toml")
    assert cs.load_scheme(tmp_path / "saved.toml").settings == scheme.settings


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('base = "M3"\n[decoder\n', "line 2"),
        ('base = "M9"', "base = 'M9'; allowed: .*M1"),
        ('format = 2\nbase = "M3"', "format = 2"),
        ('format = "2"\nbase = "M3"', "format = '2'"),
        ("", "code.name is missing"),
        ('base = "M3"\n[decodr]\nrule = "bp"', "did you mean decoder.rule"),
        ('base = "M3"\n[decoder]\nrule = "bp"\nRULE = "offset-min-sum"', "given twice"),
    ],
)
def test_a_bad_scheme_file_is_named_with_its_cause(tmp_path, text, cause):
    (tmp_path / "bad.toml").write_text(text)
    with pytest.raises(cs.InputError, match=f"bad.toml.*{cause}"):
        cs.load_scheme(tmp_path / "bad.toml")


def test_naming_another_code_says_which_settings_it_drops(tmp_path):
    (tmp_path / "mine.toml").write_text('[code]\nname = "wifi-648-1/2"\npunctured = "0-53"\n')
    other = {"code.name": "wifi-648-2/3"}
    (note,) = cs.load_scheme(tmp_path / "mine.toml", other).notes
    assert note.startswith("code.punctured = 0-53 ")
    kept = cs.load_scheme(tmp_path / "mine.toml", other | {"code.punctured": "0-53"})
    assert (kept.notes, kept.symbols) == ([], 198)
    assert cs.load_scheme("M1", other).notes == []


def test_a_quoted_format_number_is_accepted(cli):
    file = DATA / "faults/other/format-quoted.toml"
    assert cli("info", file).status == 0
    assert cs.load_scheme(file).settings == cs.load_scheme("M3").settings


@pytest.mark.parametrize("name", ["a\xa0b.qc", " a.qc", "~", "it's.qc"])
def test_a_saved_scheme_finds_a_matrix_file_of_any_name(tmp_path, name):
    shutil.copy(DATA / "format1/code.qc", tmp_path / name)
    scheme = cs.load_scheme("M1", {"code.file": tmp_path / name, "modulation.qam": 4})
    cs.save_scheme(scheme, tmp_path / "saved.toml")
    assert cs.load_scheme(tmp_path / "saved.toml").settings == scheme.settings
