"""The limits and bounds, against separately computed values and closed forms."""

import math

import numpy as np
import pytest

import cosetshape as cs
from cosetshape.theory.bounds import Link, bound_snr_db
from cosetshape.theory.information import gallager_e0, mutual_information


@pytest.mark.parametrize(
    ("scheme", "name", "expected"),
    [
        ("S1", "limit", 8.863),
        ("S2", "limit", 8.459),
        ("M1", "limit", 11.842),
        ("L1", "limit", 15.971),
        ("L1", "uniform_limit", 16.998),
        ("M1", "rcb_uniform", 14.515),
        ("M2", "rcb_uniform", 13.751),
        ("M3", "mrcb", 13.833),
    ],
)
def test_known_values(scheme, name, expected):
    assert bound_snr_db(Link.of(cs.load_scheme(scheme)), name, 1e-4) == pytest.approx(
        expected, abs=0.002
    )


def test_bpsk_at_rate_one_half_needs_0_187_db():
    scheme = cs.load_scheme("M1", {"code.name": "wifi-648-1/2", "modulation.qam": 2})
    limit = bound_snr_db(Link.of(scheme), "limit", 1e-4)
    assert scheme.ebn0_db(limit) == pytest.approx(0.187, abs=0.001)


def test_closed_forms():
    assert gallager_e0(np.ones(1), 1.7, 1) == pytest.approx(-math.log((1 + math.exp(-1.7 / 2)) / 2))
    amplitudes = np.array([0.5, 0.3, 0.15, 0.05])
    slope = gallager_e0(amplitudes, 20, 1e-5) / 1e-5
    assert slope == pytest.approx(mutual_information(amplitudes, 20), rel=1e-4)


def test_the_command_orders_the_bounds_as_theory_does(cli):
    found = cli("bounds s3 --fer 1e-4 --json").json
    assert 10 * math.log10(2**3 - 1) < found["limit"] < found["uniform_limit"] < found["rcbo"]
    assert found["rcbo"] <= found["rcbe"] < found["rcb_uniform"] < found["rcbc"]
    at_its_own_rate = cli("bounds S3 --fer 1e-6 --json").json
    assert at_its_own_rate["rcbe"] == pytest.approx(at_its_own_rate["rcbo"])


def test_a_bound_that_is_never_reached_says_so(cli):
    assert cli("bounds S1 --fer 1e-30 --json").json["rcb_uniform"] is None
    assert "never" in cli("bounds S1 --fer 1e-30").out
    assert cli("bounds S1 --fer 2").status == 2
