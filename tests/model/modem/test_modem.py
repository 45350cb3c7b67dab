import math

import numpy as np
import pytest
from fxpmath import Fxp

import cosetshape as cs
from cosetshape.channels.received import Received
from cosetshape.demapping.demapper import Demapper
from cosetshape.demapping.settings import DemapperSettings
from cosetshape.modem.pam import Pam
from cosetshape.modem.sampler import quantize_samples


@pytest.mark.parametrize("msb_first", [False, True])
@pytest.mark.parametrize("planes", [1, 2, 3, 4, 5])
def test_gray_labels(planes, msb_first):
    size = 1 << planes
    labels = np.arange(size) ^ np.arange(size) >> 1
    rows = [labels >> bit & 1 for bit in range(planes)]
    if msb_first:
        rows[:-1] = rows[-2::-1]
    pam = Pam(planes, msb_first)
    points = list(range(1 - size, size, 2))
    assert pam.modulate(np.concatenate(rows).astype(np.uint8)[None]).tolist() == [points]
    assert pam.points[sum(row << plane for plane, row in enumerate(rows))].tolist() == points
    assert pam.energies.mean() == pam.uniform_energy


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize(("bits", "frac"), [(2, 0), (4, 1), (8, 3), (12, 6), (16, 15)])
def test_sampler_rounds_half_up_and_saturates_like_fxpmath(bits, frac, dtype):
    values = (np.arange(-(2 ** (bits + 2)), 2 ** (bits + 2)) / 2 ** (frac + 2)).astype(dtype)
    expected = Fxp(values.astype(float), True, bits, frac, rounding="nearest_posinf").val
    assert (quantize_samples(values, bits, frac) == expected).all()


def test_sampler_just_below_a_tie_and_far_out_of_range():
    values = np.array([math.nextafter(0.5, 0), 0.5, -0.5, math.nextafter(-0.5, -1), 1e300, -1e300])
    assert quantize_samples(values, 8, 0).tolist() == [0, 1, 0, -1, 127, -128]


def plain_llr(pam, y, sigma, plane, priors, exact):
    sides = [[], []]
    for label, point in enumerate(pam.points.tolist()):
        metric = priors[label % len(priors)] - (y - point) ** 2 / (2 * sigma**2)
        sides[label >> plane & 1].append(metric)
    totals = [max(s) + exact * math.log(sum(math.exp(m - max(s)) for m in s)) for s in sides]
    return totals[0] - totals[1]


@pytest.mark.parametrize("method", ["exact", "max-log"])
@pytest.mark.parametrize(("planes", "sigma"), [(1, 0.8), (2, 0.03), (3, 0.69), (4, 1.7), (5, 0.9)])
def test_table_and_float_llrs_follow_the_formula(planes, sigma, method):
    pam = Pam(planes, msb_first=planes == 4)
    priors = tuple(-0.01 * pam.energies)
    formats = DemapperSettings(method=method, sample_bits=9, llr_bits=10, llr_frac=3)
    demapper = Demapper(pam, formats, sigma, priors)
    values = np.arange(-256, 256) / 8
    exact = method == "exact"
    llrs = np.array(
        [[plain_llr(pam, y, sigma, p, priors, exact) for y in values] for p in range(planes)]
    )
    rounded = np.sign(llrs) * np.floor(abs(llrs) * 8 + 0.5)
    assert (demapper.table == np.clip(rounded, -511, 511)).all()
    floating = Demapper(pam, formats, sigma, priors, fixed=False)
    assert floating.demap(Received(values[None], {}))[0] == pytest.approx(
        llrs.ravel(), rel=1e-4, abs=2e-3
    )
    assert floating.demap(Received(values[None, :3], {}))[0] == pytest.approx(
        llrs[:, :3].ravel(), rel=1e-4
    )


def test_llr_ties_round_away_from_zero():
    overrides = {"modulation.qam": 2, "demapper": {"method": "max-log", "llr_frac": 1}}
    table = cs.demapper_table(cs.load_scheme("M1", overrides), sigma=1)[0]
    # The LLR is −2y, so sample s gives −s/2 units.
    assert table[32 - 3 : 32 + 4].tolist() == [2, 1, 1, 0, -1, -1, -2]


def test_shaped_priors_favour_small_amplitudes_and_leave_unshaped_schemes_alone():
    def table(name, priors):
        return cs.demapper_table(cs.load_scheme(name, {"demapper.priors": priors}), 0.7)

    at_four = 128 + 4 * 8
    assert table("M3", "uniform")[1, at_four] == 0
    assert table("M3", "shaped")[1, at_four] < 0
    assert (table("M1", "shaped") == table("M1", "uniform")).all()


def test_snr_conventions():
    m1, bpsk = cs.load_scheme("M1"), cs.load_scheme("M1", {"modulation.qam": 2})
    assert m1.sigma(10) == pytest.approx(math.sqrt(2.1))
    assert m1.ebn0_db(10) == pytest.approx(10 - 10 * math.log10(4))
    assert bpsk.sigma(0) == pytest.approx(math.sqrt(0.5))
    assert bpsk.snr_db(3) == pytest.approx(3 + 10 * math.log10(2 / 3))
