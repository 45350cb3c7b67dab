"""Every preset with every command, and `reproduce`."""

from pathlib import Path

import numpy as np
import pytest

import cosetshape as cs
from cosetshape.measure.curves import group_curves
from cosetshape.paper import plan
from cosetshape.plots.waterfalls import waterfall
from cosetshape.theory.bounds import Link, bound_snr_db
from helpers import DATA


@pytest.mark.default_cases("S1", "S3", "L1", "L3")
@pytest.mark.parametrize("name", ["S1", "S2", "S3", "S4", "L1", "L2", "L3", "L4"])
def test_info_vectors_fer_and_plot(cli, name):
    info = cli(f"info {name} --json").json
    assert (
        bool(info["stand_ins"])
        == ("stand-in" in cli(f"info {name}").out)
        == (name not in ("S3", "L1"))
    )
    assert cli(f"vectors {name} --frames 1 --snr 20 --out set").status == 0
    vectors = cs.read_vectors("set")
    assert vectors.words("decoded") == vectors.words("message")
    assert len(vectors.words("llr")) == len(vectors.words("posterior")) == info["n"]
    assert cli("compare set set/posterior.hex").status == 0
    points = cli(f"fer {name} --snr 5,20 --max-frames 3 --out f.csv --json").json["points"]
    assert [point["frame_errors"] for point in points] == [3, 0]
    assert cli("plot f.csv --ber 1e-4 --bounds uniform_limit").status == 0


def test_a_nonbinary_set_holds_all_that_its_decoder_needs(cli):
    cli("vectors L3 --frames 1 --out set")
    vectors = cs.read_vectors("set")
    costs, samples = np.array(vectors.words("symbol_cost")), np.array(vectors.words("samples"))
    table = np.array(vectors.words("symbol_table")).reshape(8, -1)
    assert np.array_equal(costs.reshape(8, -1)[:, :16200], table[:, samples + 256])
    assert cs.decode(vectors.scheme, costs).costs.tolist() == vectors.words("symbol_posterior")


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("vectors S1 --layers", "osd"),
        ("wordlengths L3", "nonbinary"),
        ("rtl L3 --core receiver", "nonbinary"),
        ("rtl S3 --core deshaper", "only the selector"),
        ("rtl S3 --core transmitter", "only the selector"),
        ("reproduce --only tiny", "short, medium, long"),
    ],
)
def test_what_has_no_meaning_is_refused(cli, line, cause):
    result = cli(line)
    assert result.status == 2
    assert cause in result.err


@pytest.mark.default_cases("[S3]")
@pytest.mark.parametrize(
    "options",
    [
        "S3",
        pytest.param("S4 --lanes 128", marks=pytest.mark.evidence),
        "S3 --arch direct --lanes 2",
    ],
)
def test_the_selector_shapes_whole_words(cli, icarus, options):
    simulator = "verilator" if "S4" in options else icarus
    report = cli(f"cosim {options} --frames 50 --sim {simulator} --json").json
    assert report["passed"]
    assert report["checked"] > 70


def test_bounds_are_drawn_where_they_are_computed():
    curves = group_curves(cs.read_fer(DATA / "reference_fer.csv"))
    axes = waterfall([curves[0], curves[2]], bounds=["rcb_uniform", "mrcb"])
    lines = {line.get_label(): line for line in axes.get_lines()}
    for label, name in ("RCB, uniform input", "rcb_uniform"), ("MRCB: M3", "mrcb"):
        snr_db, fer = lines[label].get_xydata()[2]
        assert snr_db == pytest.approx(bound_snr_db(Link.of(cs.load_scheme("M3")), name, fer))


@pytest.mark.evidence
def test_reproduce_is_honest_resumable_and_careful(cli, monkeypatch):
    monkeypatch.setattr(plan, "FIGURES", plan.FIGURES[:1])
    Path("mine").mkdir()
    Path("mine/report.md").write_text("my notes")
    assert cli("reproduce --quick --out mine").status == 2
    assert Path("mine/report.md").read_text() == "my notes"

    rows = cli("reproduce --quick --out paper --json").json["rows"]
    gain = next(row for row in rows if row["quantity"] == "Shaping gain")
    levels = [row["ours"]["value"] for row in rows if row["quantity"] == "SNR"]
    assert gain["ours"]["value"] == pytest.approx(levels[0] - levels[1])
    assert (gain["paper"], gain["remark"]) == (0.62, "over S1 at FER 1e-02, not the paper's 1e-04")
    assert "quick run" in Path("paper/report.md").read_text()
    assert Path("paper/short-16qam.png").stat().st_size > 20_000
    points = Path("paper/fer.csv").read_bytes()
    assert cli("reproduce --quick --out paper --json").json["rows"] == rows
    assert Path("paper/fer.csv").read_bytes() == points
