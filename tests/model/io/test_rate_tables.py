"""Tables of error rates without counts."""

import math
from pathlib import Path

import pytest

import cosetshape as cs
from cosetshape.measure.curves import group_curves
from cosetshape.plots.inputs import read_results
from cosetshape.plots.waterfalls import waterfall
from helpers import DATA

RATES_ONLY = DATA / "faults/dumps/fer-rates-only.txt"


def read(tmp_path, text, bits=False):
    (tmp_path / "run.txt").write_bytes(text.encode())
    return read_results([tmp_path / "run.txt"], bits)[0]


def test_two_columns_are_two_curves_without_intervals(cli):
    a, b = cli("plot --json --out p.png", RATES_ONLY).json["curves"]
    for row, name, (high, low) in (a, "FER_a", (6.3e-3, 2.2e-4)), (b, "FER_b", (3e-3, 8e-5)):
        level = pytest.approx(2 + 0.5 * math.log(high / 1e-3) / math.log(high / low))
        assert (row["curve"], row["snr_db"]) == (name, None)
        assert row["ebn0_db"] == {"value": level, "margin": None}
    assert "FER_a                 2.274\n" in cli("plot --out p.png", RATES_ONLY).out
    axes = waterfall(group_curves(read_results([RATES_ONLY])[0], ebn0=True), ebn0=True)
    assert [line.get_ydata()[0] for line in axes.lines] == [0.51, 0.42]
    assert not axes.containers
    assert axes.get_legend().get_title().get_text() == "No bars: rates without counts"


@pytest.mark.parametrize(
    "text",
    [
        "SNR,FER\n1,0.5\n2.5,1e-2\n",
        "Es/N0 [dB];BLER\r\n1,0;0,5\r\n2,5;1,00E-02\r\n",
        "FER against SNR\n\nSNR (dB)   PER\n--------   ---\n  1   0.5\n  2.5   0.01\n",
        "# EsNo fer\n# FER by SNR on our bench\n1.0e+00 5.0e-01\n2.5e+00 1.0e-02\n",
        "% snr_dB\tWER\n1\t0.5\n% rerun\n2.5\t0.01\n",
        "| SNR | Frame error rate |\n|---|---:|\n| 1 | 50% |\n| 2.5 | 1 % |\n",
        '"SNR","FER (%)"\n"1","50"\n"2.5","1"\n',
        ",snr,fer,fer_low,fer_ci_high,ber,bits per symbol\n0,1,.5,.4,.6,.1,4\n1,2.5,.01,0,1,0,4\n",
        "snr,fer\n0,\n1,0.5\n2,NaN\n2.2,-\n2.5,0.01\n3,#N/A\n",
        "scheme,snr,fer\nrun,1,0.5\nscheme,snr,fer\nrun,2.5,0.01\n",
    ],
)
def test_a_table_as_people_save_it(tmp_path, text):
    points = [(each.scheme, each.snr_db, each.rate) for each in read(tmp_path, text)]
    assert points == [("run", 1, 0.5), ("run", 2.5, 0.01)]


def test_ber_chooses_the_columns_and_a_scheme_column_the_curves(tmp_path):
    text = "scheme,EbN0,FER_min_sum,FER,BER\na,1,0.5,0.4,0.1\nb,1,0.3,0.2,0.05\n"
    assert [(each.scheme, each.rate) for each in read(tmp_path, text)] == [
        ("a, FER_min_sum", 0.5),
        ("b, FER_min_sum", 0.3),
        ("a, FER", 0.4),
        ("b, FER", 0.2),
    ]
    assert [(each.scheme, each.rate) for each in read(tmp_path, text, bits=True)] == [
        ("a", 0.1),
        ("b", 0.05),
    ]


def test_counts_win_over_rates_beside_them(tmp_path):
    (point,) = read(tmp_path, "SNR,frames,frame_errors,fer\n1,10,1,0.5")
    assert (point.snr_db, point.fer) == (1, 0.1)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("1 0.5\n2 0.1", "needs a header with SNR or Eb/N0"),
        ("SNR,bp,min-sum\n1,0.5,0.6", "FER or BER in the name of each curve"),
        ("SNR,BER\n1,0.5", "no FER column; add --ber"),
        ("SNR,FER\n1,50", "line 2: fer = '50'; allowed: a rate from 0 to 1"),
        ("SNR,FER\n1,<1e-6", "line 2: fer = '<1e-6'"),
        ("SNR,FER\n1,0.5\n1,0.4", "line 3: FER has this SNR on line 2 too"),
        ("SNR,FER\n1,0.5\n#REF!,0.4", "line 3: #REF! is a spreadsheet's error"),
        ("SNR FER_a FER_b\n1 0.5 0.4\n2 0.1", "line 3: 2 cells under 3"),
        ("SNR,FER_a,SNR_b,FER_b\n1,0.5,2,0.4", "the columns SNR and SNR_b"),
        ("snr_db,frames,fer,checksum\n1,10,0.5,x0", "no line names the columns frames, frame_err"),
    ],
)
def test_what_could_be_misread_is_refused(tmp_path, text, cause):
    with pytest.raises(cs.InputError, match=cause):
        read(tmp_path, text)


def test_bit_error_rates_beside_counts_and_a_rate_of_zero(cli):
    Path("theirs.csv").write_text("EbN0,BER\n1,1e-3\n2,1e-5\n3,0\n")
    result = cli("plot theirs.csv --ber 1e-4 --json", DATA / "aff3ct.txt").json
    theirs, counted = (row["ebn0_db"] for row in result["curves"])
    assert theirs == {"value": pytest.approx(1.5), "margin": None}
    assert counted["margin"] > 0
    assert "theirs has a rate of 0" in result["notes"][0]


def test_a_loss_between_rates_has_no_interval(cli):
    rows = "float,6,1,1e-2\nfloat,6,2,1e-4\nfixed,4,1.25,1e-2\nfixed,4,2.25,1e-4\n"
    Path("theirs.csv").write_text(f"arithmetic,llr_bits,SNR,FER\n{rows}")
    (row,) = cli("plot theirs.csv --loss demapper.llr_bits --json").json["curves"]
    assert row["loss_db"] == {"value": pytest.approx(0.25), "margin": None}
