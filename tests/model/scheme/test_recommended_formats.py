import tomllib

import pytest

import cosetshape as cs
from cosetshape.scheme.keys import stored_values
from cosetshape.scheme.presets import PRESETS
from cosetshape.support.settings import nested

RECOMMENDED = {"formats": "recommended"}
NARROW = {"demapper.llr_bits": 4, "decoder.message_bits": 4, "decoder.posterior_bits": 6}


def changed(source, overrides, reference="M3"):
    before = cs.load_scheme(reference).settings.by_key()
    after = cs.load_scheme(source, overrides).settings.by_key()
    return {key: value for key, value in after.items() if value != before[key]}


@pytest.fixture
def scheme_file(tmp_path):
    def write(text):
        (tmp_path / "mine.toml").write_text(text)
        return tmp_path / "mine.toml"

    return write


@pytest.mark.parametrize("name", ["M1", "M3", "L1"])
def test_the_recommended_formats_keep_their_bits(name):
    assert changed(name, RECOMMENDED, name) == {"demapper.llr_frac": 1}


@pytest.mark.parametrize("name", ["S1", "S3", "L2", "L3"])
def test_osd_and_nonbinary_presets_keep_their_own_formats(name):
    assert changed(name, RECOMMENDED, name) == changed(name, {"formats": "default"}, name) == {}


def test_the_offset_keeps_its_value_wherever_the_rule_is_given(scheme_file):
    rule = {"decoder.rule": "offset-min-sum"}
    expected = rule | {"demapper.llr_frac": 1, "decoder.offset": 1}
    assert changed("M3", RECOMMENDED | rule) == expected
    assert changed(scheme_file('base = "M3"\nformats = "recommended"'), rule) == expected
    file = scheme_file('base = "M3"\ndecoder.rule = "offset-min-sum"')
    assert changed(file, RECOMMENDED) == expected


def test_keys_beside_the_switch_win_in_any_order(scheme_file):
    own = {"demapper.llr_frac": 0}
    assert changed("M3", own | RECOMMENDED) == changed("M3", RECOMMENDED | own) == own
    file = scheme_file('base = "M3"\nFormats = " Recommended"\n[decoder]\nposterior_bits = 7')
    assert changed(file, {}) == {"demapper.llr_frac": 1, "decoder.posterior_bits": 7}


def test_the_switch_overrides_a_base_and_a_saved_file(scheme_file, tmp_path, monkeypatch):
    monkeypatch.setitem(PRESETS, "NARROW", PRESETS["M3"] | NARROW)
    assert changed("NARROW", RECOMMENDED) == {"demapper.llr_frac": 1}
    file = scheme_file('base = "narrow"\nformats = "recommended"')
    assert changed(file, {}) == {"demapper.llr_frac": 1}
    assert changed(file, {"formats": "default"}) == NARROW
    cs.save_scheme(cs.load_scheme("NARROW"), tmp_path / "saved.toml")
    assert changed(tmp_path / "saved.toml", RECOMMENDED) == {"demapper.llr_frac": 1}
    assert changed(tmp_path / "saved.toml", {"formats": "default"}) == {}


def test_what_is_stored_holds_only_ordinary_keys(cli, tmp_path):
    scheme, spelled = (
        cs.load_scheme("M3", each) for each in (RECOMMENDED, {"demapper.llr_frac": 1})
    )
    assert scheme.identity == spelled.identity
    cs.save_scheme(scheme, "saved.toml")
    saved = tomllib.loads((tmp_path / "saved.toml").read_text())
    assert saved == {"format": 1, **nested(stored_values(spelled.settings))}
    assert cli("vectors M3 --set formats=recommended --frames 1 --out set").status == 0
    assert cs.read_vectors("set").manifest["settings"] == nested(stored_values(spelled.settings))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('formats = "best"', "formats = 'best'; allowed: default, recommended"),
        ("formats = [1]", "allowed: default, recommended"),
        ('format = "recommended"', "did you mean formats"),
        ('[decoder]\nformats = "recommended"', "goes at the top"),
    ],
)
def test_a_wrong_switch_is_named(scheme_file, text, cause):
    with pytest.raises(cs.InputError, match=f"mine.toml.*{cause}"):
        cs.load_scheme(scheme_file(f'base = "M3"\n{text}'))
