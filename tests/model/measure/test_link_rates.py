"""A gap between curves of different rates never goes without a word."""

from dataclasses import replace
from pathlib import Path

import pytest

import cosetshape as cs
from cosetshape.measure.fer_file import FerFile
from cosetshape.measure.link_rates import bits_per_symbol, rate_notes, rates_differ
from cosetshape.measure.tally import Tally
from cosetshape.paper import plan
from cosetshape.paper.report import rows_of


def curve(name, overrides=None, rate=1e-3):
    """Invented counts that cross `rate` at 10.5 dB."""
    scheme = cs.load_scheme(name, overrides)
    return [
        replace(cs.FerPoint.unmeasured(scheme, snr, 0), tally=Tally(round(100 / fer), 100, 100))
        for snr, fer in ((10, 10 * rate), (11, rate / 10))
    ]


def store(*curves):
    for points in curves:
        for point in points:
            FerFile(Path("fer.csv")).store(point)


@pytest.mark.parametrize(
    ("name", "overrides"),
    [
        ("M3", {}),
        ("wifi-648-1/2", {}),
        ("wifi-648-1/2", {"modulation.constellation": "8psk"}),
        ("nr", {"code.message_bits": 100, "code.rv": [0, 2], "modulation.qam": 4}),
    ],
)
def test_a_curves_rate_is_its_schemes(name, overrides):
    expected = cs.load_scheme(name, overrides).bits_per_symbol
    assert bits_per_symbol(curve(name, overrides)) == pytest.approx(expected)


def test_plot_gives_differing_rates_in_text_json_and_the_picture(cli):
    sizes = {"code.sent_bits": 1944, "modulation.qam": 64}
    store(*(curve("nr", sizes | {"code.message_bits": bits}) for bits in (1230, 1458)))
    result = cli("plot fer.csv --out p.svg")
    assert (
        "rates differ, from 3.7963 message bits a symbol (nr 64-QAM, message bits 1230)"
        in result.err
    )
    assert all(word in result.out for word in ("bits_per_symbol", " 3.7963 ", " 4.5 "))
    assert "(4.5 bits a symbol)" in Path("p.svg").read_text()
    content = cli("plot fer.csv --ebn0 --json").json
    assert [row["bits_per_symbol"] for row in content["curves"]] == pytest.approx([1230 / 324, 4.5])
    assert "rates differ" in content["notes"][0]


def test_equal_rates_need_no_word_whatever_the_length_or_shaping(cli):
    store(curve("M1"), curve("M2"), curve("M3"))
    result = cli("plot fer.csv")
    assert (result.status, result.err, "bits_per_symbol" in result.out) == (0, "", False)


def test_one_bit_more_is_another_rate():
    sizes = [{"code.message_bits": bits, "code.sent_bits": 1944} for bits in (1230, 1231)]
    assert rates_differ([curve("nr", each) for each in sizes])


@pytest.mark.parametrize(
    ("ebn0_db", "phrase"), [(3.98, ""), (3.9, "rates differ"), (None, "unknown for 'theirs'")]
)
def test_another_simulators_rate_comes_from_its_two_levels(ebn0_db, phrase):
    theirs = [cs.FerPoint("theirs", {}, 10, ebn0_db, tally=Tally(10, 1))]
    notes = "".join(rate_notes([curve("M1"), theirs]))
    assert (phrase in notes, bool(notes)) == (True, bool(phrase))
    assert not rate_notes([theirs])


@pytest.mark.parametrize(("overrides", "differ"), [({}, False), ({"modulation.qam": 16}, True)])
def test_the_papers_gains_say_so_too(overrides, differ):
    figure = next(each for each in plan.FIGURES if each.name == "medium-648")
    curves = [curve("M1", overrides, figure.target), curve("M3", {}, figure.target)]
    (gain,) = (row for row in rows_of([(figure, curves)]) if row.quantity == "Shaping gain")
    assert ("rates differ" in gain.remark) == differ
