import shutil
from pathlib import Path

import pytest

import cosetshape as cs
from cosetshape.measure import format_floors
from helpers import DATA, small_qc_scheme


def floors_of(cli, options):
    result = cli(f"fer {options} --json")
    found = result.json["format_floors"]
    assert result.err.count("formats cause") == len(found)
    return found


@pytest.mark.evidence
def test_the_floor_of_dvbs2_is_explained_also_when_resumed_and_its_advice_cures_it(cli):
    shutil.copy(DATA / "faults/other/floor-dvbs2.toml", ".")
    line = "fer floor-dvbs2.toml --max-frames 512 --out f.csv --json --ebn0"
    first = cli(line, "2.2,3,4")
    assert [point["frame_errors"] for point in first.json["points"]] == [20, 11, 3]
    assert "formats cause the errors at SNR 3.45, 4.25, 5.25 dB" in first.err
    assert "Try --set formats=recommended," in first.err
    stored = Path("f.csv").read_bytes()
    assert "decodes 3 of 3 failing frames" in cli(line, 4).err
    assert Path("f.csv").read_bytes() == stored
    cured = cli(line, 4, "--set", "formats=recommended")
    assert (cured.json["points"][0]["frame_errors"], cured.err) == (0, "")


@pytest.mark.parametrize(
    "options",
    [
        "M3 --snr 13:14.5:0.5 --errors 20",
        "M3 --snr 13:14.5:0.25 --errors 3",
        "M3 --snr 15 --errors 20 --set decoder.rule=normalized-min-sum --set decoder.scale=16",
        "M3 --snr 16 --errors 20 --set decoder.iterations=2",
        "M3 --snr 14 --errors 20 --set decoder.arithmetic=float",
        "S1 --snr 10 --errors 20 --set decoder.order=1",
    ],
)
def test_the_waterfall_the_rule_and_the_iterations_are_not_blamed_on_the_formats(cli, options):
    assert floors_of(cli, options) == []


@pytest.mark.evidence
def test_a_small_loss_on_a_steep_waterfall_is_not_blamed(monkeypatch):
    slightly_coarse = {"formats": "recommended", "demapper.sample_frac": 2}
    scheme = cs.load_scheme(DATA / "faults/other/floor-dvbs2.toml", slightly_coarse)
    point = cs.measure_fer(scheme, scheme.snr_db(1.72), errors=8, max_frames=128)
    assert point.frame_errors == 8
    assert format_floors.find_format_floor(scheme, [point]) is None
    monkeypatch.setattr(format_floors, "_HANDICAP_DB", 0)
    assert format_floors.find_format_floor(scheme, [point]).decoded_in_float >= 7


def test_the_matrix_file_is_not_read_again(tmp_path):
    scheme = small_qc_scheme(tmp_path, demapper={"sample_bits": 4})
    point = cs.measure_fer(scheme, 25, errors=8)
    (tmp_path / "small.qc").unlink()
    assert format_floors.find_format_floor(scheme, [point]).decoded_in_float == 8


def test_two_frames_are_no_evidence(cli):
    options = "M3 --snr 17 --set demapper.sample_bits=6 --errors"
    assert [len(floors_of(cli, f"{options} {errors}")) for errors in (2, 3)] == [0, 1]


@pytest.mark.parametrize(
    ("settings", "advised"),
    [
        ("formats=recommended decoder.posterior_bits=5", "decoder.posterior_bits"),
        ("formats=recommended demapper.sample_bits=6", "demapper.sample_bits"),
        ("decoder.posterior_bits=6 decoder.saturation=plain", "formats"),
    ],
)
def test_advice_fits_the_cause_and_works_when_added_to_the_command(cli, settings, advised):
    options = "M3 --snr 16 --errors 16 --max-frames 20000 --set " + settings.replace(" ", " --set ")
    (floor,) = floors_of(cli, options)
    assert advised in floor["advice"]
    assert ("formats" in floor["advice"]) == ("recommended" not in settings)
    advice = " ".join(f"--set {key}={value}" for key, value in floor["advice"].items())
    (point,) = cli(f"fer {options} {advice} --json").json["points"]
    assert point["frame_errors"] <= 2


def test_a_swept_switch_shows_as_the_keys_that_it_changes(cli):
    line = "fer M3 --snr 14 --errors 5 --out f.csv --json"
    points = cli(f"{line} --sweep formats=default,recommended").json["points"]
    assert [point["demapper.llr_frac"] for point in points] == ["2", "1"]
    cli(f"{line} --set demapper.llr_frac=1")
    assert len(cs.read_fer("f.csv")) == 2
    assert "formats" not in Path("f.csv").read_text()
