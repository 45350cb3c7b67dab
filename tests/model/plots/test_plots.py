import math
from pathlib import Path

import numpy as np
import pytest

import cosetshape as cs
from cosetshape.measure.curves import crossing, group_curves, labels
from cosetshape.measure.tally import Tally
from cosetshape.plots import waterfalls
from cosetshape.plots.constellation import shaping_plot
from helpers import DATA


def curve(*counts, **settings):
    named = {f"decoder.{key}": str(value) for key, value in settings.items()}
    return [
        cs.FerPoint("X", named, snr, tally=Tally(frames, errors)) for snr, errors, frames in counts
    ]


def test_crossing_interpolates_log_fer_and_never_extrapolates():
    points = curve((1, 100, 10**3), (2, 100, 10**5), (3, 0, 10**6))
    assert crossing(points, 1e-2).value == pytest.approx(1.5)
    assert crossing(points, 0.5) is crossing(points, 1e-4) is None


def test_the_crossings_interval_covers_the_truth_95_times_in_100():
    rng = np.random.default_rng(0)
    runs = [
        crossing(
            curve((1, rng.binomial(10**4, 1e-2), 10**4), (2, rng.binomial(10**6, 1e-4), 10**6)),
            2e-3,
        )
        for _ in range(3000)
    ]
    truth = 1 + np.log10(5) / 2
    assert np.mean([abs(run.value - truth) < run.margin for run in runs]) == pytest.approx(
        0.95, abs=0.015
    )


def test_loss_is_the_distance_to_floating_point_bp():
    def shifted(by, **settings):
        return curve((1 + by, 100, 10**3), (2 + by, 100, 10**5), **settings)

    curves = [
        shifted(0.1, arithmetic="float", rule="offset-min-sum"),
        shifted(0, arithmetic="float"),
    ]
    curves += [shifted(0.5, message_bits=4), shifted(0.2), curve((1, 9, 10), message_bits=3)]
    (family,) = waterfalls.losses(curves, "decoder.message_bits", 1e-2).values()
    assert {bits: loss and round(loss.value, 9) for bits, loss in family.items()} == {
        3: None,
        4: 0.5,
        6: 0.2,
    }
    with pytest.raises(cs.InputError, match="no floating-point BP curve"):
        waterfalls.losses(curves[2:], "decoder.message_bits", 1e-2)


def test_a_waterfall_draws_the_measured_rates_and_no_point_where_none_failed():
    axes = waterfalls.waterfall([curve((1, 100, 10**3), (2, 100, 10**5), (3, 0, 10**6))])
    assert axes.get_legend_handles_labels()[0][0].get_xydata().tolist() == [[1, 0.1], [2, 0.001]]
    assert "upper bound" in axes.get_legend().get_title().get_text()


def test_another_simulators_file_is_told_into_curves():
    curves = group_curves(cs.read_fer(DATA / "reference_fer.csv"))
    assert labels(curves) == [
        *("M1", "M2", "M3, float, bp", "M4"),
        *("M3, fixed, bp", "M3, fixed, offset-min-sum"),
    ]


@pytest.mark.default_cases("png")
@pytest.mark.parametrize(
    ("suffix", "mark"), [("png", b"\x89PNG"), ("SVG", b"<?xml"), ("pdf", b"%PDF")]
)
def test_plot_command(cli, suffix, mark):
    sweeps = "--sweep decoder.arithmetic=float,fixed --sweep decoder.message_bits=5,6"
    cli(f"fer M3 --snr 13:15:0.5 --errors 20 --target-fer 0.05 {sweeps} --out f.csv")
    for options, rows in ("--ebn0 --title $a^", 4), ("--loss decoder.message_bits", 2):
        assert (
            len(cli(f"plot f.csv --fer 0.1 --json --out p.{suffix} {options}").json["curves"])
            == rows
        )
        assert Path(f"p.{suffix}").read_bytes().startswith(mark)
    assert cli("plot f.csv --out p.txt").status == 2


def test_a_ber_crossing_does_not_trust_a_point_that_saw_only_the_floor():
    def at(snr_db, frames, errors, bits):
        return cs.FerPoint("x", {}, snr_db, k=1000, tally=Tally(frames, errors, bits))

    above = at(1, 10_000, 100, 10_000)
    assert crossing([above, at(2, 100_000, 10, 1000)], 1e-4, bits=True).value == pytest.approx(1.5)
    # Ten one-bit errors say 1e-7, but half a burst of 100 bits, 5e-7, could have gone unseen.
    doubtful = crossing([above, at(2, 100_000, 10, 10)], 1e-4, bits=True)
    assert doubtful.value == pytest.approx(1 + 1 / (3 + math.log10(2)))
    assert doubtful.margin > 0.1


def test_the_amplitude_bars_are_those_of_the_symbols_that_rate_matching_sends():
    link = {"code.message_bits": 500, "code.sent_bits": 6000, "modulation.qam": 64}
    scheme = cs.load_scheme("nr", link | {"shaping.code": "QC1"})
    sent = cs.transmit(scheme, cs.random_messages(scheme, 200)).symbols
    shares = [np.mean(sent.astype(int) ** 2 == energy) for energy in scheme.pam.energies]
    bars = [bar.get_height() for bar in shaping_plot(scheme)[2].containers[1]]
    assert bars == pytest.approx(shares, abs=0.005)
