"""Every picture of the manual has its data beside it, and one script draws it from that."""

import runpy

import pytest

import cosetshape as cs
from cosetshape.plots import overlays
from cosetshape.support.settings import parse_value
from helpers import ROOT

PLOTS = ROOT / "docs" / "plots"
PICTURES = sorted(path.stem for path in PLOTS.glob("*.png"))


def test_pictures_and_data_come_in_pairs():
    # The constellation is drawn from its scheme alone.
    assert {path.stem for path in PLOTS.glob("*.csv")} == set(PICTURES) - {"shaping"} != set()


@pytest.mark.default_cases("[presets]", "[shaping]", "[shapers]", "[posterior-bits]")
@pytest.mark.parametrize("name", PICTURES)
def test_the_script_draws_each_picture(tmp_path, monkeypatch, name):
    # The bounds take minutes, and have tests of their own.
    monkeypatch.setattr(overlays, "bound_snr_db", lambda link, bound, fer: 12.0)
    main = runpy.run_path(str(PLOTS / "redraw.py"))["main"]
    assert main(["--only", name, "--out", str(tmp_path)]) == 0
    assert (tmp_path / f"{name}.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize("name", ["presets", "bit-maps", "fading"])
def test_the_stored_counts_are_what_the_model_gives(name):
    """For the point with the fewest frames."""
    points = cs.read_fer(PLOTS / f"{name}.csv")
    point = min(reversed(points), key=lambda each: each.frames)
    settings = {key: parse_value(text) for key, text in point.settings.items()}
    frames = cs.simulate(cs.load_scheme(point.scheme, settings), point.snr_db, point.frames)
    assert frames.frame_errors == point.frame_errors


def test_the_selectors_table_is_the_data_of_its_plot():
    table = (ROOT / "docs" / "cores.md").read_text().translate(str.maketrans("|", ",", "`, "))
    for row in (PLOTS / "area.csv").read_text().splitlines()[1:]:
        assert f"\n,{row},\n" in table
