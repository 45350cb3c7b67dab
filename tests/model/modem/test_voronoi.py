"""The lattices against an exact search, their gains, and the Voronoi links."""

import math

import numpy as np
import pytest
from scipy.stats import norm

import cosetshape as cs
from cosetshape.modem.voronoi.constellation import VoronoiE8, VoronoiLeech

KINDS = pytest.mark.parametrize("voronoi", [VoronoiE8(), VoronoiLeech()], ids=["e8", "leech"])
SHORT = {"code.name": "two-level-16200-2/3"}


def reduced(basis):
    """By Lenstra, Lenstra and Lovász, so that the search below stays small."""
    rows, k = basis.astype(float), 1
    while k < len(rows):
        r = np.linalg.qr(rows[: k + 1].T, "r")
        for j in reversed(range(k)):
            times = round(r[j, k] / r[j, j])
            rows[k] -= times * rows[j]
            r[:, k] -= times * r[:, j]
        if r[k, k] ** 2 + r[k - 1, k] ** 2 < 0.99 * r[k - 1, k - 1] ** 2:
            rows[[k - 1, k]], k = rows[[k, k - 1]], max(k - 1, 1)
        else:
            k += 1
    return rows


def sphere_search(rows, target, radius_squared):
    """The squared distance of every point of the lattice that lies in the sphere, and the points."""
    q, r = np.linalg.qr(rows.T)
    rest, spent = (target @ q)[None], np.zeros(1)
    for level in reversed(range(len(rows))):
        centre = rest[:, level] / r[level, level]
        reach = np.sqrt(np.maximum(radius_squared - spent, 0)) / abs(r[level, level])
        low = np.ceil(centre - reach)
        counts = (np.floor(centre + reach) - low + 1).astype(int)
        parent = np.repeat(range(len(counts)), counts)
        steps = low[parent] + np.arange(len(parent)) - (counts.cumsum() - counts)[parent]
        rest = rest[parent] - steps[:, None] * r[:, level]
        spent = spent[parent] + rest[:, level] ** 2
    return spent, np.rint(target - rest @ q.T)


@KINDS
@pytest.mark.parametrize("targets", [8, pytest.param(300, marks=pytest.mark.evidence)])
def test_the_quantizer_finds_what_an_exact_search_does(voronoi, targets):
    lattice, rows = voronoi.lattice, reduced(voronoi.lattice.basis)
    n = lattice.dimensions
    reals = np.random.default_rng(targets).uniform(-20, 20, (targets * (25 if n == 8 else 1), n))
    # Whole numbers lie on faces and in holes, where several points tie.
    reals[::4] = np.rint(reals[::4])
    for target, point in zip(reals, lattice.nearest(reals), strict=True):
        distance = ((target - point) ** 2).sum()
        distances, points = sphere_search(rows, target, distance + 1e-6)
        assert distances.min() == pytest.approx(distance)
        assert point.tolist() in points.tolist()


@pytest.mark.parametrize(
    ("voronoi", "least", "kissing"),
    [
        (VoronoiE8(), 32, 240),
        pytest.param(VoronoiLeech(), 64, 196_560, marks=pytest.mark.evidence),
    ],
)
def test_the_lattices_have_their_kissing_numbers(voronoi, least, kissing):
    rows = reduced(voronoi.lattice.basis)
    norms, _ = sphere_search(rows, np.zeros(len(rows)), least + 0.5)
    assert sorted(np.rint(norms)) == [0] + [least] * kissing


@pytest.mark.parametrize(("voronoi", "gain_db"), [(VoronoiE8(), 0.65), (VoronoiLeech(), 1.03)])
def test_the_shaping_gains_are_the_known_ones(voronoi, gain_db):
    lattice, n = voronoi.lattice, voronoi.lattice.dimensions
    assert math.prod(lattice.basis.diagonal().tolist()) == 4**n
    reals = np.random.default_rng(1).uniform(0, 8, (480_000 // n, n))
    region = ((reals - lattice.nearest(reals)) ** 2).mean()
    assert 10 * math.log10(4**2 / 12 / region) == pytest.approx(gain_db, abs=0.01)
    # The constellation keeps that gain, which an offset of halves would not.
    assert 10 * math.log10(16**2 / 12 / voronoi.energies[0]) == pytest.approx(gain_db, abs=0.01)


@KINDS
def test_a_label_names_one_class_and_each_class_has_a_label(voronoi):
    lattice, labelling, rng = voronoi.lattice, voronoi.labelling, np.random.default_rng(2)
    every = np.arange(1 << 16)[:, None] >> np.arange(16) & 1
    labels = (every if labelling.bits == 16 else rng.integers(0, 2, (5000, 48))).astype(np.uint8)
    shifts = lattice.nearest(rng.uniform(-30, 30, (len(labels), lattice.dimensions)))
    assert np.array_equal(labelling.labels_of(labelling.points_of(labels) + shifts), labels)
    points = rng.integers(-30, 30, (500, lattice.dimensions))
    apart = points - labelling.points_of(labelling.labels_of(points))
    assert np.array_equal(lattice.nearest(apart), apart)


@KINDS
def test_symbols_give_their_bits_back(voronoi):
    planes = np.random.default_rng(3).integers(0, 2, (3, 24 * 4000), np.uint8)
    levels = voronoi.levels(voronoi.modulate_reference(planes))
    assert np.array_equal(voronoi.upper_planes(levels, planes[0]), planes[1:].ravel())


@pytest.mark.parametrize("name", ["voronoi-e8", "voronoi-leech"])
def test_the_links_have_the_rate_and_the_snr_of_the_long_schemes(name):
    scheme = cs.load_scheme(name, SHORT)
    assert (scheme.k, scheme.symbols) == (43_200, 16_200)
    frames = cs.simulate(scheme, 18, 8)
    sent = scheme.constellation.levels(frames.sent.symbols)
    snr = (sent**2).mean() / ((frames.samples - sent) ** 2).mean()
    assert 10 * math.log10(snr) == pytest.approx(18, abs=0.06)
    assert np.array_equal(frames.decoded[:, :10_800], frames.sent.message[:, :10_800])
    # True LLRs have E[e^−L] = 1, which is to say that this share of them has the wrong sign.
    llr, coded = frames.llr[:, :16_200], frames.sent.codeword[:, :16_200]
    assert ((llr < 0) != coded).mean() == pytest.approx((1 / (1 + np.exp(abs(llr)))).mean(), 0.04)


@KINDS
def test_the_regions_edge_saves_some_uncoded_decisions_and_spoils_none(voronoi):
    rng, n, sigma = np.random.default_rng(4), voronoi.lattice.dimensions, 0.65
    planes = rng.integers(0, 2, (3, 240_000), np.uint8)
    noise = rng.normal(0, sigma, planes.shape[1])
    decided = voronoi.upper_planes(
        voronoi.levels(voronoi.modulate_reference(planes)) + noise, planes[0]
    )
    wrong = (decided.reshape(2, -1, n) != planes[1:].reshape(2, -1, n)).any(axis=(0, 2))
    assert not (wrong & (abs(noise) < 2).reshape(-1, n).all(axis=1)).any()
    assert 0.4 < wrong.sum() / (len(noise) * 2 * norm.sf(2 / sigma)) < 0.8


@pytest.mark.evidence
def test_the_two_engines_agree():
    scheme = cs.load_scheme("voronoi-e8", SHORT)
    fast, plain = (cs.simulate(scheme, 18, 1, engine=each) for each in ("fast", "reference"))
    assert np.array_equal(fast.sent.symbols, plain.sent.symbols)
    assert np.array_equal(fast.decoded, plain.decoded)
