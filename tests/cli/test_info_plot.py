from pathlib import Path

import numpy as np
import pytest

import cosetshape as cs
from cosetshape.plots.constellation import shaping_plot

SCHEMES = {
    "unshaped": ("M1", {}),
    "blocks": ("M3", {}),
    "reversed planes": ("M3", {"modulation.plane_order": "msb-first"}),
    "partly shaped": ("M3", {"code.name": "wifi-648-1/2"}),
    "whole word": ("S3", {}),
    "BPSK": ("M1", {"modulation.qam": 2}),
}


def discs(axes):
    (drawn,) = axes.collections
    return dict(zip(map(tuple, drawn.get_offsets().tolist()), drawn.get_sizes(), strict=True))


def shares(areas):
    return {point: area / sum(areas.values()) for point, area in areas.items()}


def bars(container):
    return {round(bar.get_center()[0]): bar.get_height() for bar in container}


@pytest.mark.default_cases("blocks", "BPSK")
@pytest.mark.parametrize("kind", SCHEMES)
def test_the_picture_shows_what_the_transmitter_sends(kind):
    scheme = cs.load_scheme(*SCHEMES[kind])
    before, after, amplitudes = shaping_plot(scheme)
    symbols = cs.transmit(scheme, cs.random_messages(scheme, 3000, seed=5)).symbols.ravel()
    pairs = np.c_[symbols, 0 * symbols] if kind == "BPSK" else symbols.reshape(-1, 2)
    points, counts = np.unique(pairs, axis=0, return_counts=True)
    sent = dict(zip(map(tuple, points.tolist()), counts / len(pairs), strict=True))
    assert shares(discs(after)) == pytest.approx(sent, abs=0.004)
    assert shares(discs(before)) == pytest.approx(dict.fromkeys(sent, 1 / len(sent)))
    assert sum(discs(before).values()) == pytest.approx(sum(discs(after).values()))

    levels, counts = np.unique(abs(symbols), return_counts=True)
    sent = dict(zip(levels.tolist(), counts / len(symbols), strict=True))
    unshaped, shaped = map(bars, amplitudes.containers)
    assert shaped == pytest.approx(sent, abs=0.004)
    assert unshaped == pytest.approx(dict.fromkeys(sent, 1 / len(sent)))


def test_i_and_q_are_not_drawn_as_independent():
    # The repetition code on one QAM symbol turns (3, 3) into (1, 1), and keeps (3, 1) on its tie.
    code = {"generators": ["1", "1"], "circulant": 1}
    scheme = cs.load_scheme("M3", {"modulation.qam": 16, "shaping.code": code})
    drawn = shares(discs(shaping_plot(scheme)[1]))
    assert [drawn[1, 1], drawn[3, 1]] == pytest.approx([1 / 8, 1 / 8], abs=0.004)
    assert [drawn[1, 3], drawn[3, 3]] == [0, 0]


@pytest.mark.parametrize("form", ["", "--json"])
def test_the_plot_comes_on_top_of_the_usual_output(cli, form):
    result = cli(f"info M3 {form} --plot pictures/m3.svg")
    assert (result.status, result.out) == (0, cli(f"info M3 {form}").out)
    assert "Energy gain 2.38 dB" in Path("pictures/m3.svg").read_text()


def test_a_schemes_name_is_not_read_as_mathematics(cli):
    Path("_a$^$.toml").write_text('base = "M3"\n')
    assert cli("info _a$^$.toml --plot a.png").status == 0
    assert Path("a.png").read_bytes().startswith(b"\x89PNG")


def test_an_unknown_picture_format_is_refused(cli):
    result = cli("info M3 --plot m3.gif")
    assert (result.status, result.out) == (2, "")
    assert result.err == "error: --plot m3.gif; allowed: a name ending in .png, .svg, .pdf\n"
    assert not list(Path().iterdir())
