"""The gains of the shaped ladder are those of the stored counts, and those are of today's links."""

import pytest

import cosetshape as cs
from cosetshape.measure.curves import crossing, group_curves
from helpers import ROOT

PAGE = (ROOT / "docs" / "design.md").read_text("utf-8").replace("−", "-")
ROWS = [[cell.strip() for cell in line.split("|")[1:-1]] for line in PAGE.splitlines()]
SHAPED = [(fer, "wifi-shaped", base) for fer in (1e-2, 1e-4) for base in ("standard", "unshaped")]
COLUMNS = {
    "ladder": SHAPED,
    "ladder-evm": SHAPED,
    "ladder-multipath": [
        *(
            (1e-2, ours, base)
            for ours in ("wifi-shaped", "multipath")
            for base in ("standard", "multipath-unshaped")
        ),
        (1e-4, "multipath", "multipath-unshaped"),
    ],
}


def stored(name):
    curves = group_curves(cs.read_fer(ROOT / "docs" / "plots" / f"{name}.csv"))
    return {(curve[0].set_name, curve[0].mode): curve for curve in curves}


@pytest.mark.parametrize("name", COLUMNS)
def test_the_tables_of_gains(name):
    curves = stored(name)

    def gain(mode, fer, ours, base):
        if (base, mode) not in curves:
            return ""
        level = crossing(curves[base, mode], fer) - crossing(curves[ours, mode], fer)
        return f"{level.value:.2f} ± {level.margin:.2f}"

    modes = [mode for owner, mode in curves if owner == "wifi-shaped"]
    assert len(modes) == 15
    for mode in modes:
        cells = [gain(mode, *column) for column in COLUMNS[name]]
        assert any(
            row[:1] == [mode.removesuffix("-bits")] and row[-len(cells) :] == cells for row in ROWS
        )


@pytest.mark.default_cases("[ladder]")
@pytest.mark.parametrize("name", COLUMNS)
def test_the_counts_are_those_of_todays_links(name):
    for (owner, mode), (point, *_) in stored(name).items():
        file = ROOT / "examples" / "ladders" / f"{owner}.toml"
        changes = {"channel.model": point.setting("channel.model")}
        changes |= {"frontend.evm_db": -32} if name == "ladder-evm" else {}
        scheme = cs.load_scheme(f"{file if file.exists() else owner}:{mode}", changes)
        assert scheme.identity == point.settings
        assert (
            cs.simulate(scheme, point.snr_db, point.frames, seed=point.seed).frame_errors
            == point.frame_errors
        )
