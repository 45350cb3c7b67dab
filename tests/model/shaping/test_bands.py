"""Band-limited ESS: against brute force, against the prototype's figures, and its choice of a table."""

import math
import random
from fractions import Fraction
from itertools import accumulate, product

import pytest

import cosetshape as cs
from cosetshape.optimize.bands import energy_loss_db, smallest_table
from cosetshape.shaping.ess.sphere import Sphere
from matchers import dematched, matched


def words_in_band(amplitudes, length, budget, band):
    halves = (Fraction(budget * t, length) - Fraction(band - 1, 2) for t in range(1, length + 1))
    lows = [max(0, min(math.floor(each), budget - band + 1)) for each in halves]
    return [
        list(word)
        for word in product(range(amplitudes), repeat=length)
        if all(
            low <= energy < min(low + band, budget + 1)
            for low, energy in zip(lows, accumulate(a * (a + 1) // 2 for a in word), strict=True)
        )
    ]


@pytest.mark.parametrize(("amplitudes", "length"), [(2, 9), (4, 4), (8, 3)])
@pytest.mark.parametrize("band", [2, 3, 6, 11])
def test_the_code_is_the_sorted_words_of_the_least_budget(amplitudes, length, band):
    budgets = range(length * amplitudes * (amplitudes - 1) // 2 + 1)
    by_budget = [words_in_band(amplitudes, length, budget, band) for budget in budgets]
    for bits in range(1, max(map(len, by_budget)).bit_length()):
        budget = next(at for at, words in enumerate(by_budget) if len(words) >> bits)
        sphere, words = Sphere(amplitudes, length, bits, band=band), by_budget[budget][: 1 << bits]
        indices = list(range(1 << bits))
        assert sphere.levels == budget + 1
        assert list(map(sphere.word_of, indices)) == matched(sphere, indices) == words
        assert list(map(sphere.index_of, words)) == dematched(sphere, words) == indices


@pytest.mark.parametrize("mantissa_bits", [2, 3, 5])
def test_rounded_counts_keep_the_order_the_band_and_the_inverse(mantissa_bits):
    sphere = Sphere(4, 7, 8, mantissa_bits, band=6)
    words = matched(sphere, range(256))
    allowed = words_in_band(4, 7, sphere.levels - 1, 6)
    assert words == [word for word in allowed if word in words]
    assert dematched(sphere, words) == list(range(256))


@pytest.mark.parametrize(
    "sizes", [(4, 216, 324, 10, 32), (16, 40, 130, None, 150), (2, 300, 90, 6, 5)]
)
def test_both_forms_agree_on_any_index_and_on_any_word(sizes):
    sphere, rng = Sphere(*sizes), random.Random(0)
    indices = [0, (1 << sphere.bits) - 1, *(rng.getrandbits(sphere.bits) for _ in range(20))]
    words = matched(sphere, indices)
    assert words == list(map(sphere.word_of, indices))
    for word in words:
        word[rng.randrange(sphere.length)] = rng.randrange(sphere.amplitudes)
    words += [[each] * sphere.length for each in range(sphere.amplitudes)]
    assert dematched(sphere, words) == list(map(sphere.index_of, words))


def test_a_band_as_wide_as_the_sphere_changes_nothing():
    assert Sphere(4, 30, 45, 6, band=500).counts == Sphere(4, 30, 45, 6).counts


@pytest.mark.parametrize(
    ("length", "band", "mantissa_bits", "budget", "gain_db"),
    [
        (216, 48, 10, 183, 4.347),
        (216, 32, 10, 184, 4.325),
        (216, 24, 8, 187, 4.262),
        (108, 32, 8, 95, 4.240),
        (648, 32, 8, 547, 4.338),
        (648, 64, 9, 540, 4.388),
    ],
)
def test_the_figures_of_a_separate_prototype(length, band, mantissa_bits, budget, gain_db):
    shaping = {
        "length": length,
        "bits": length * 3 // 2,
        "band": band,
        "mantissa_bits": mantissa_bits,
    }
    scheme = cs.load_scheme("ess-1944", {"shaping": shaping})
    assert scheme.shaper.matcher.levels == budget + 1
    assert scheme.energy_gain_db == pytest.approx(gain_db, abs=0.005)


def test_a_band_with_too_few_words_is_refused(cli):
    result = cli("info ess-648 --set shaping.band=2")
    assert (result.status, "allowed: a wider band" in result.err) == (2, True)


def test_no_other_table_within_the_loss_is_smaller():
    best = smallest_table(Sphere(4, 40, 60), 0.05)
    others = (Sphere(4, 40, 60, *each) for each in product(range(4, 10), range(8, 44, 4)))
    assert best.table_bits == min(x.table_bits for x in others if energy_loss_db(x) <= 0.05)


def test_the_command_names_the_settings(cli):
    found = cli("band ess-648 --json").json["found"]
    assert (found["band"], found["mantissa_bits"], found["loss_db"] < 0.03) == (32, 10, True)
    assert cli("band ess-648 --max-loss 0").status == 2
