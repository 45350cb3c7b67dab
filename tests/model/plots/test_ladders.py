"""`plot --rates`, and its limit against closed forms."""

from pathlib import Path

import numpy as np
import pytest
from scipy.special import exp1

import cosetshape as cs
from cosetshape.measure.curves import group_curves
from cosetshape.plots.ladders import ladder_plot
from cosetshape.theory.outage import outage_rates

SET = """
[[mode]]
name = "fast"
base = "M1"
[[mode]]
name = "slow"
base = "M1"
modulation.qam = 4
"""
SNRS_DB = np.array([5.0, 15, 25])
SNRS = 10 ** (SNRS_DB / 10)


def channel(**keys):
    return cs.load_scheme("M2", {"channel": keys}).channel


def test_the_limit_in_noise_and_with_evm():
    assert outage_rates(channel(), None, SNRS_DB, 1e-2) == pytest.approx(np.log2(1 + SNRS))
    assert outage_rates(channel(), -20, SNRS_DB, 1e-2) == pytest.approx(
        np.log2(1 + 1 / (1 / SNRS + 0.01))
    )


def test_the_limit_with_one_fade_a_frame_and_with_many():
    flat = outage_rates(channel(model="rayleigh", coherence=324), None, SNRS_DB, 1e-2)
    assert np.exp2(flat) - 1 == pytest.approx(-SNRS * np.log(0.99), rel=0.3)
    ergodic = np.exp(1 / SNRS) * exp1(1 / SNRS) / np.log(2)
    assert outage_rates(channel(model="rayleigh"), None, SNRS_DB, 0.5) == pytest.approx(
        ergodic, abs=0.04
    )


def test_each_set_gets_the_steps_of_its_modes(cli):
    Path("two.toml").write_text(SET)
    line = "fer two.toml --snr=-3:2:0.5 --errors 20 --target-fer 0.03 --out f.csv"
    assert cli(f"{line} --sweep decoder.iterations=5,50").status == 0
    modes = cli("plot f.csv --rates 0.3,0.1 --json").json["modes"]
    assert [(each["set"], each["mode"], round(each["bits_per_symbol"], 2)) for each in modes] == [
        (f"two, iterations {count}", *mode)
        for count in (5, 50)
        for mode in (("slow", 1.33), ("fast", 4))
    ]
    crossings = [each["snr_db"] for each in cli("plot f.csv --fer 0.1 --json").json["curves"]]
    assert all(each["snrs_db"][1] in crossings for each in modes)
    *_, steps, limit = ladder_plot(group_curves(cs.read_fer("f.csv")), [0.1], None).lines
    corners = [(each["snrs_db"][1]["value"], each["bits_per_symbol"]) for each in modes[2:]]
    assert list(zip(*steps.get_data(), strict=True))[:2] == corners
    assert limit.get_label() == "Shannon's limit"
    for options, message in (
        ("1e-9", "no curve"),
        ("high", "allowed: FERs"),
        ("0.1 --ebn0", "of its own"),
    ):
        result = cli(f"plot f.csv --rates {options}")
        assert (result.status, message in result.err) == (2, True), result.err
