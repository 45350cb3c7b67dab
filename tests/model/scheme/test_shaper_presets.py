"""The presets that set the shapers side by side. Their bits never change."""

import hashlib

import pytest

import cosetshape as cs
from helpers import ROOT

DIGESTS = {
    "plain-648": "42be570fb99aa193",
    "plain-1944": "a4edafbdfb6f2ca6",
    "coset-648": "115cf7b2fde9e529",
    "coset-1944": "cb5faade03ac2008",
    "trellis-648": "35331373b34a11cc",
    "trellis-1944": "130c09a6e4aac46e",
    "ess-648": "5442214a552fea1c",
    "ess-1944": "a15533d0bd94521c",
    "ccdm-648": "b9b242e700858baa",
    "ccdm-1944": "7525757d3a108fed",
}


def digest(scheme):
    frames = cs.simulate(scheme, 14, 4)
    taps = frames.sent.symbols, frames.llr, frames.decoding.posterior, frames.decoded
    return hashlib.sha256(b"".join(tap.astype("<i2").tobytes() for tap in taps)).hexdigest()[:16]


@pytest.mark.parametrize("name", DIGESTS)
def test_each_keeps_its_rate_formats_and_bits(name):
    scheme = cs.load_scheme(name.upper())
    assert (scheme.name, scheme.bits_per_symbol, scheme.notes) == (name, 4, [])
    assert scheme.n == int(name.split("-")[1])
    assert scheme.identity == cs.load_scheme(name, {"formats": "recommended"}).identity
    assert scheme.settings.demapper.priors == "shaped"
    assert digest(scheme) == DIGESTS[name]


@pytest.mark.parametrize("method", ["trellis", "ess", "ccdm"])
@pytest.mark.parametrize("preset", ["coset-648", "trellis-648", "ess-648"])
def test_any_method_can_be_set_on_any_of_them(preset, method):
    assert cs.load_scheme(preset, {"shaping.method": method}).energy_gain_db > 2


def test_the_matchers_share_their_sizes():
    changed = cs.load_scheme("ess-648", {"shaping.method": "CCDM"})
    assert changed.identity == cs.load_scheme("ccdm-648").identity


def test_the_example_files_carry_the_same_rate():
    files = list((ROOT / "examples" / "shapers").glob("*.toml"))
    assert {cs.load_scheme(file).bits_per_symbol for file in files} == {4}


def test_list_names_their_shapers(cli):
    shaping = {each["name"]: each["shaping"] for each in cli("list presets --json").json["presets"]}
    names = "plain-648", "coset-648", "trellis-648", "ess-1944"
    assert [shaping[name] for name in names] == ["none", "QC1", "trellis", "ess"]


@pytest.mark.evidence
@pytest.mark.parametrize(
    ("name", "snr_db", "fer"),
    [
        ("trellis-648", 14.95, 1e-4),
        ("trellis-648", 16, 3e-6),
        ("trellis-1944", 14.15, 1e-4),
        ("ess-648", 14.72, 1e-4),
    ],
)
def test_error_rates(name, snr_db, fer):
    frames = round(min(100 / fer, 3e6)) // (3 if name.endswith("1944") else 1)
    point = cs.measure_fer(cs.load_scheme(name), snr_db, max_frames=frames, seed=3, workers=1)
    assert point.interval[1] < fer
