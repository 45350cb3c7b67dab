"""Profiles give the bits of the decoders themselves, whose results are kept as digests."""

import json

import pytest

import cosetshape as cs
from cosetshape.scheme.profiles import PROFILES
from helpers import DATA, ROOT
from peer_cases import CASES, digest

DIGESTS = json.loads((DATA / "peer_digests.json").read_text())


def our_digest(name, frames, engine="fast", **changes):
    case = CASES[name]
    scheme = case._replace(settings=case.settings | changes).scheme()
    result = cs.decode(scheme, case.llr(case.scheme(), frames), engine=engine)
    status = (result.iterations, result.converged) if case.with_status else ()
    return digest(result.posterior[:, : case.positions], *status)


@pytest.mark.parametrize("name", CASES)
def test_a_profile_gives_its_decoders_bits(name):
    frames = CASES[name].quick_frames
    assert our_digest(name, frames) == DIGESTS[name][str(frames)]


@pytest.mark.evidence
@pytest.mark.parametrize("name", CASES)
def test_a_profile_gives_its_decoders_bits_on_thousands_of_frames(name):
    frames = CASES[name].frames
    assert our_digest(name, frames) == DIGESTS[name][str(frames)]


@pytest.mark.default_cases("int8 offset")
@pytest.mark.parametrize("name", ["aff3ct int8 offset", "aff3ct int8 scalar", "shekhalev"])
def test_the_reference_form_gives_them_too(name):
    frames = CASES[name].quick_frames
    assert our_digest(name, frames, "reference") == DIGESTS[name][str(frames)]


@pytest.mark.parametrize(
    ("name", "key", "value"),
    [
        ("aff3ct int8 offset", "abs", "exact"),
        ("aff3ct int8 offset", "range", "twos-complement"),
        ("aff3ct int8 offset", "clip", "input"),
        ("aff3ct int16 3/4", "rounding", "floor"),
        ("aff3ct int8 scalar", "overflow", "saturate"),
        ("xdsopl", "check_first", False),
        ("xdsopl", "row_stride", 1),
        ("srsran graph 1", "overflow", "saturate"),
        ("srsran graph 2, 12 layers", "skip_layers", False),
        ("srsran project graph 1", "overflow", "sticky"),
        ("srsran project graph 1", "sticky_limit", 119),
        ("chibby0ne", "rounding_constant", 0),
        ("chibby0ne", "stop_test", "during"),
        ("shekhalev", "self_correction", "from-llr"),
        ("shekhalev", "variable_scale", 16),
        ("shekhalev", "stop_test", "after"),
        ("shekhalev", "clip", "input"),
    ],
)
def test_the_frames_show_each_setting(name, key, value):
    frames = CASES[name].quick_frames
    assert our_digest(name, frames, **{f"decoder.{key}": value}) != DIGESTS[name][str(frames)]


def test_only_profiles_that_were_run_claim_so():
    compared = {case.settings["profile"] for case in CASES.values()}
    page = (ROOT / "docs/decoders.md").read_text("utf-8")
    for name, profile in PROFILES.items():
        assert bool(profile.run_against) == (name in compared), name
        (row,) = (line for line in page.splitlines() if line.startswith(f"| `{name}`"))
        assert (profile.run_against or "**Not run**") in row
        notes = cs.load_scheme("M1", {"profile": name}).notes
        assert any("never run" in note for note in notes) == (name not in compared)


@pytest.mark.parametrize("name", PROFILES)
def test_a_profile_is_stored_as_its_keys(name, tmp_path):
    scheme = cs.load_scheme("M1", {"profile": name})
    cs.save_scheme(scheme, tmp_path / "saved.toml")
    assert "profile" not in (tmp_path / "saved.toml").read_text()
    assert cs.load_scheme(tmp_path / "saved.toml").identity == scheme.identity


def test_a_profile_replaces_a_files_decoder_and_yields_to_keys_beside_it(tmp_path):
    file = tmp_path / "mine.toml"
    file.write_text('base = "M1"\nprofile = "shekhalev-wimax"\n[decoder]\nvariable_scale = 12\n')
    assert cs.load_scheme(file).settings.decoder.variable_scale == 12
    changes = {"profile": "aff3ct-int8", "decoder.iterations": 3}
    assert cs.load_scheme(file, changes).identity == cs.load_scheme("M1", changes).identity
    assert cs.load_scheme(file, changes).settings.decoder.iterations == 3
    file.write_text('base = "M1"\nformats = "recommended"\n')
    assert cs.load_scheme(file, changes).identity == cs.load_scheme("M1", changes).identity


@pytest.mark.parametrize(
    ("preset", "changes", "cause"),
    [
        ("M1", {"profile": "aff3ct"}, "allowed: none, aff3ct-int16"),
        ("M1", {"decoder.profile": "aff3ct-int8"}, "did you mean profile"),
        ("M1", {"profile": "aff3ct-int8", "formats": "recommended"}, "one of the two"),
        ("L3", {"profile": "srsran-int8"}, "and a binary code"),
    ],
)
def test_a_profile_that_cannot_apply_is_refused(preset, changes, cause):
    with pytest.raises(cs.InputError, match=cause):
        cs.load_scheme(preset, changes)


def test_a_compressed_check_keeps_a_bit_more_for_the_most_negative_message():
    theirs = {"profile": "xdsopl-int8"}
    wide, narrow = (cs.load_scheme("M3", theirs | {"decoder.clip": c}) for c in ("output", "input"))
    assert wide.decoder.memory_bits - narrow.decoder.memory_bits == 2 * 162
