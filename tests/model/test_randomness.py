import numpy as np
import pytest
from scipy import stats

import cosetshape as cs
from cosetshape.randomness.streams import Stream, random_bits, random_normals
from helpers import word


def philox(counter, key):
    a, b, c, d = counter
    for number in range(10):
        first, second = a * 0xD2511F53, c * 0xCD9E8D57
        keys = key[0] + number * 0x9E3779B9, key[1] + number * 0xBB67AE85
        words = second >> 32 ^ b ^ keys[0], second, first >> 32 ^ d ^ keys[1], first
        a, b, c, d = (value & 0xFFFFFFFF for value in words)
    return a, b, c, d


def test_the_plain_philox_gives_the_published_check_values():
    assert philox([0] * 4, [0] * 2) == (0x6627E8D5, 0xE169C58D, 0xBC57AC4C, 0x9B00DBD8)
    ones = 0xFFFFFFFF
    assert philox([ones] * 4, [ones] * 2) == (0x408F276D, 0x41C83B0E, 0xA20BC7C6, 0x6D5451FD)


def test_bits_are_philox_words():
    seed, frame = 0x7234567889ABCDEF, 0x500000003
    words = random_bits(seed, Stream.DIRECTED, frame, 1, 4096).reshape(2, 4, 16, 32)
    for group, lane in (0, 0), (0, 15), (1, 7):
        expected = philox([16 * group + lane, 3, 3, 5], [seed & 0xFFFFFFFF, seed >> 32])
        assert tuple(word(bits) for bits in words[group, :, lane]) == expected


def test_noise_is_box_muller_of_those_words():
    normals = random_normals(9, 4, 1, 64).reshape(2, 2, 16)
    for lane in range(16):
        words = philox([lane, Stream.NOISE, 4, 0], [9, 0])
        for pair, (first, second) in enumerate([words[:2], words[2:]]):
            radius = np.sqrt(-2 * np.log((first + ((second & 255) + 0.5) / 256) / 2**32))
            steps = (second >> 9) - (second >> 31 << 23) + 0.5
            angle = np.pi * (steps / 2**23 + (second >> 8 & 1))
            expected = [radius * np.cos(angle), radius * np.sin(angle)]
            assert normals[pair, :, lane] == pytest.approx(expected, abs=1e-5)


def test_noise_is_gaussian_into_the_tails_and_uncorrelated():
    normals = random_normals(1, 0, 100_000, 216)
    edges = np.array([-np.inf, *np.linspace(-4.75, 4.75, 39), np.inf])
    expected = np.diff(stats.norm.cdf(edges)) * normals.size
    assert stats.chisquare(np.histogram(normals, edges)[0], expected).pvalue > 1e-3
    assert abs(np.corrcoef(normals.T) - np.eye(216)).max() < 5 / np.sqrt(100_000)


def test_a_frame_depends_only_on_the_seed_and_its_number():
    scheme = cs.load_scheme("M3")
    batch = cs.simulate(scheme, 14, 200, seed=7)
    alone = cs.simulate(scheme, 14, 1, seed=7, first_frame=131)
    assert (alone.sent.message[0] == batch.sent.message[131]).all()
    assert (alone.decoding.posterior[0] == batch.decoding.posterior[131]).all()
    assert (cs.simulate(scheme, 14, 1, seed=8).samples != batch.samples[:1]).mean() > 0.9
