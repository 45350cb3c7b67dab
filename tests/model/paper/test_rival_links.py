"""What the commands do with a reference link, and that the product stands without them."""

import re
from dataclasses import replace
from pathlib import Path

import pytest

import cosetshape as cs
from cosetshape.measure.sweep import StopRule
from cosetshape.paper import plan
from cosetshape.plots import overlays
from cosetshape_hdl.catalog import CORES, make_core
from helpers import ROOT

NAMES = "polar-ccdm-192", "voronoi-e8", "voronoi-leech"
REFUSAL = "has no fixed point, vectors or RTL"


@pytest.mark.parametrize("name", NAMES)
def test_info_marks_the_stand_ins(cli, name):
    assert "is a stand-in" in cli(f"info {name}").out
    content = cli(f"info {name} --json").json
    assert content["bits_per_symbol"] == pytest.approx(3 if name == NAMES[0] else 16 / 3)
    assert name in cli("list presets").out


@pytest.mark.parametrize("name", NAMES[:2])
@pytest.mark.parametrize(
    "line",
    [
        *("vectors {}", "rtl {}", "cosim {}", "synth {}", "wordlengths {}", "fit {}"),
        "cosim {} --core link",
        "fer {} --save-failures failures",
        "fer {} --set decoder.arithmetic=fixed",
        "fer {} --set formats=recommended",
        "fer {} --set profile=aff3ct-int8",
        "fer {} --sweep demapper.llr_bits=5,6",
        "info {} --set decoder.posterior_bits=10",
    ],
)
def test_what_needs_fixed_point_says_that_there_is_none(cli, tmp_path, name, line):
    result = cli(line.format(name))
    assert (result.status, REFUSAL in result.err) == (2, True), result.err
    assert not list(tmp_path.iterdir())


def test_python_says_so_too(tmp_path):
    scheme = cs.load_scheme(NAMES[0])
    with pytest.raises(cs.InputError, match=REFUSAL):
        cs.write_vectors(scheme, tmp_path / "set")
    for kind in CORES:
        with pytest.raises(cs.InputError, match=REFUSAL):
            make_core(kind, scheme)


@pytest.mark.parametrize(
    ("name", "key", "value"),
    [
        (NAMES[0], "modulation.qam", 16),
        (NAMES[0], "modulation.bit_map", "wifi"),
        (NAMES[0], "modulation.plane_order", "msb-first"),
        (NAMES[0], "shaping.method", "ess"),
        (NAMES[0], "shaping.length", 32),
        (NAMES[0], "code.punctured", "0-2"),
        (NAMES[0], "decoder.algorithm", "osd"),
        (NAMES[1], "modulation.constellation", "8psk"),
        (NAMES[1], "shaping.code", "QC1"),
        (NAMES[1], "channel.model", "rayleigh"),
        (NAMES[1], "demapper.method", "max-log"),
        (NAMES[1], "decoder.algorithm", "flooding"),
        ("M1", "decoder.algorithm", "list"),
        ("M1", "modulation.constellation", "voronoi-e8"),
    ],
)
def test_a_setting_that_a_link_would_not_heed_is_refused(name, key, value):
    with pytest.raises(cs.InputError, match=re.escape(key)):
        cs.load_scheme(name, {key: value})


def test_a_saved_scheme_loads_again(tmp_path):
    for name in NAMES[:2]:
        cs.save_scheme(scheme := cs.load_scheme(name), tmp_path / "saved.toml")
        assert cs.load_scheme(tmp_path / "saved.toml").identity == scheme.identity


@pytest.mark.evidence
def test_reproduce_sets_a_rival_against_the_curves_that_it_extends(cli, monkeypatch):
    stop = StopRule(40)
    ours = plan.Figure(
        "ours",
        "short",
        "Ours",
        "S1",
        (plan.Run("S1", 10.5, 1, stop), plan.Run("S3", 10.5, 1, stop)),
    )
    theirs = next(each for each in plan.FIGURES if each.name == "rivals-short")
    monkeypatch.setattr(plan, "FIGURES", [ours, replace(theirs, extends=("ours",))])
    monkeypatch.setattr(overlays, "bound_snr_db", lambda link, bound, fer: 9.0)
    rows = cli("reproduce --quick --workers 1 --out paper --json").json["rows"]
    levels = {row["scheme"]: row["ours"]["value"] for row in rows if row["quantity"] == "SNR"}
    (lead,) = (row for row in rows if row["quantity"] == "Lead")
    assert (lead["scheme"], lead["remark"]) == ("S3", "over polar-ccdm-192 at FER 1e-02")
    assert lead["ours"]["value"] == pytest.approx(levels[NAMES[0]] - levels["S3"])
    report = Path("paper/report.md").read_text()
    assert "(rivals-short.png)" in report
    assert "- polar-ccdm-192: our own" in report


@pytest.mark.evidence
@pytest.mark.parametrize(("name", "snr_db"), [(NAMES[0], 10), (NAMES[1], 18), (NAMES[2], 18)])
def test_the_stored_counts_are_what_the_links_give(name, snr_db):
    files = (ROOT / "docs" / "plots").glob("rivals-*.csv")
    stored = {point.key: point for file in files for point in cs.read_fer(file)}
    scheme = cs.load_scheme(name)
    point = stored[cs.FerPoint.unmeasured(scheme, snr_db, 0).key]
    assert cs.measure_fer(scheme, snr_db, errors=point.frame_errors, workers=1).tally == point.tally
