"""list, and how info, fer and wordlengths treat other people's decoders."""

import csv
from pathlib import Path

import pytest

import cosetshape as cs
from cosetshape.codes.families.registry import CODE_FAMILIES
from cosetshape.measure.curves import labels
from cosetshape.measure.format_floors import _cures
from cosetshape.optimize.wordlengths.designs import structures
from cosetshape.scheme.presets import PRESETS
from cosetshape.scheme.profiles import PROFILES


def test_list_shows_what_the_registries_hold(cli):
    content, text = cli("list --json").json, cli("list").out
    codes = [name for kind in CODE_FAMILIES.values() if kind.stands_alone for name in kind.names]
    for section, names in ("presets", PRESETS), ("codes", codes), ("profiles", PROFILES):
        assert [each["name"] for each in content[section]] == list(names)
        assert set(names) <= set(text.split())
    versions = {each["name"]: each["run_against"] for each in content["profiles"]}
    assert (versions["amd-sd-fec"], versions["aff3ct-int8"]) == (None, "aff3ct/aff3ct 3.0.2")
    assert "never run against" in text
    assert list(cli("list codes --json").json) == ["codes"]
    assert cli("list cores").status == 2


@pytest.mark.parametrize(
    ("options", "decoder", "ignored"),
    [
        ("M3", "layered, bp", "offset scale order"),
        ("S1 --set decoder.order=2", "osd; order = 2", None),
        (
            "M1 --set decoder.algorithm=flooding --set decoder.saturation=plain "
            "--set decoder.rule=offset-min-sum --set decoder.clip=output",
            "flooding, offset-min-sum 2; clip = output",
            "scale saturation order",
        ),
    ],
)
def test_info_names_the_decoder_and_the_keys_without_effect(cli, options, decoder, ignored):
    content = cli(f"info {options} --json").json
    assert content["decoder"] == decoder
    if ignored:
        assert content["ignored_settings"] == [f"decoder.{name}" for name in ignored.split()]
        assert cli(f"info {options}").out.count("(no effect here)") == 3


@pytest.mark.parametrize("profile", PROFILES)
def test_all_floor_advice_can_be_given_beside_a_profile(profile):
    scheme = cs.load_scheme("M1", {"profile": profile})
    for advice in _cures(scheme):
        changed = cs.load_scheme("M1", {"profile": profile, **advice})
        assert changed.settings.by_key() == scheme.settings.by_key() | advice


@pytest.mark.parametrize("profile", ["none", *PROFILES])
def test_a_point_knows_its_profile(profile):
    point = cs.FerPoint.unmeasured(cs.load_scheme("M1", {"profile": profile}), 15, 0)
    assert point.profile == profile


def test_a_sweep_of_profiles_names_them_unless_a_key_changes_them(cli):
    line = "fer wifi-648-1/2 --sweep profile=none,amd-sd-fec --snr 30 --max-frames 1 --workers 1"
    for _ in range(2):
        assert "amd-sd-fec" in cli(f"{line} --out a.csv").out
    rows = csv.DictReader(Path("a.csv").read_text().splitlines())
    assert [row["profile"] for row in rows] == ["none", "amd-sd-fec"]
    curves = [[point] for point in cs.read_fer("a.csv")]
    assert labels(curves) == ["wifi-648-1/2 BPSK, no profile", "wifi-648-1/2 BPSK, amd-sd-fec"]
    changed = cli(f"{line} --set decoder.iterations=3").out
    assert "amd-sd-fec" not in changed
    assert "normalized-min-sum" in changed


def test_wordlengths_keeps_a_profiles_arithmetic_or_refuses(cli):
    layouts = structures(cs.load_scheme("M1", {"profile": "srsran-int8"}))
    decoders = [each.settings.decoder for each in layouts]
    assert {(each.overflow, each.saturation) for each in decoders} == {("sticky", "plain")}
    assert {each.scale for each in decoders if each.rule == "normalized-min-sum"} == {81}
    result = cli("wordlengths M1 --set profile=shekhalev-wimax")
    assert result.status == 2
    assert "flooding" in result.err
