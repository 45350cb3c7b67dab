"""The page's gains and its plot are those of the stored counts."""

import csv

import cosetshape as cs
from cosetshape.measure.curves import crossing, group_curves
from helpers import ROOT

PLOTS = ROOT / "docs" / "plots"
PAGE = (ROOT / "docs" / "which-shaper.md").read_text("utf-8").replace("−", "-")


def levels(name, fer):
    curves = group_curves(cs.read_fer(PLOTS / f"shapers-{name}.csv"))
    return {curve[0].scheme: crossing(curve, fer) for curve in curves}


NOISE, FADING = levels("648", 1e-4) | levels("1944", 1e-4), levels("fading", 1e-2)


def scheme_named(name):
    file = ROOT / "examples" / "shapers" / f"{name}.toml"
    return cs.load_scheme(file if file.exists() else name)


def shown(level):
    return f"{level.value:.2f} ± {level.margin:.2f}"


def gain_cells(link):
    baselines = [f"{kind}-{link.rpartition('-')[2]}" for kind in ("plain", "fitted")]
    for snr in NOISE, FADING:
        yield shown(snr[link])
        yield from ("" if base == link else shown(snr[base] - snr[link]) for base in baselines)


def test_the_tables_of_gains():
    rows = [[cell.strip(" `") for cell in line.split("|")[1:-1]] for line in PAGE.splitlines()]
    gains = {row[0]: row[2:] for row in rows if len(row) == 8 and row[0] in NOISE}
    assert gains == {link: list(gain_cells(link)) for link in FADING}
    for link in NOISE.keys() - FADING.keys():
        once = NOISE[link.replace("-retrying", "")]
        assert [link, shown(NOISE[link]), shown(once - NOISE[link])] in rows


def test_the_plots_data():
    for row in csv.DictReader((PLOTS / "shapers.csv").read_text().splitlines()):
        gain = NOISE["plain-648"] - NOISE[row["scheme"]]
        assert shown(gain) == f"{row['gain_db']} ± {row['margin_db']}"
        if row["cells"]:
            assert f"| {int(row['cells']):,} |" in (ROOT / "docs" / "cores.md").read_text("utf-8")
        if row["table_bits"]:
            assert scheme_named(row["scheme"]).shaper.matcher.table_bits == int(row["table_bits"])


def test_the_counts_are_those_of_todays_links():
    for point in {
        each.scheme: each for each in cs.read_fer(PLOTS / "shapers-648.csv")[::-1]
    }.values():
        scheme = scheme_named(point.scheme)
        assert scheme.identity == point.settings
        frames = cs.simulate(scheme, point.snr_db, point.failing_frames[0] + 1, seed=point.seed)
        assert frames.frame_errors == 1
        assert (frames.decoded[-1] != frames.sent.message[-1]).any()
