"""ESS and CCDM: against brute force, published values and pyrsess, and then in the link."""

import hashlib
import json
from itertools import product
from math import comb

import numpy as np
import pytest

import cosetshape as cs
from cosetshape.shaping.ccdm.arrangements import Arrangements
from cosetshape.shaping.ccdm.composition import least_energy_composition, multinomial
from cosetshape.shaping.ess.sphere import Sphere
from cosetshape.support.arrays import bits_to_words, words_to_bits
from cosetshape_hdl.catalog import make_core
from helpers import DATA, word
from matchers import dematched, matched

RSESS = json.loads((DATA / "rsess_digests.json").read_text())
METHODS = "ess", "ccdm"


def energy(numbers):
    return sum((2 * number + 1) ** 2 for number in numbers)


def assert_code(matcher, words):
    """Both forms, both ways."""
    indices, words = list(range(1 << matcher.bits)), list(map(list, words[: 1 << matcher.bits]))
    assert list(map(matcher.word_of, indices)) == matched(matcher, indices) == words
    assert list(map(matcher.index_of, words)) == dematched(matcher, words) == indices


def shaped(method, preset="M3", **settings):
    own = {f"shaping.{name}": value for name, value in settings.items()}
    return cs.load_scheme(preset, {"shaping.method": method, **own})


@pytest.mark.parametrize(("amplitudes", "length"), [(2, 9), (4, 5), (8, 3)])
def test_ess_is_the_sorted_words_of_the_least_sphere(amplitudes, length):
    every = list(product(range(amplitudes), repeat=length))
    for bits in range(1, len(every).bit_length()):
        limit = sorted(map(energy, every))[(1 << bits) - 1]
        sphere = Sphere(amplitudes, length, bits)
        assert sphere.max_energy == limit
        assert_code(sphere, [each for each in every if energy(each) <= limit])


@pytest.mark.parametrize("composition", [(5, 4), (3, 2, 1, 1), (0, 3, 0, 3), (1, 1, 1, 1)])
def test_ccdm_is_the_sorted_words_of_its_composition(composition):
    size, length = len(composition), sum(composition)
    every = product(range(size), repeat=length)
    words = [each for each in every if tuple(map(each.count, range(size))) == composition]
    assert_code(Arrangements(size, length, len(words).bit_length() - 1, composition), words)


@pytest.mark.parametrize(("amplitudes", "length"), [(2, 31), (4, 3), (4, 22), (8, 5)])
def test_the_composition_has_the_least_energy(amplitudes, length):
    heads = product(range(length + 1), repeat=amplitudes - 1)
    every = [(*head, length - sum(head)) for head in heads if sum(head) <= length]
    energies = (2 * np.arange(amplitudes) + 1) ** 2
    ranked = sorted(((-energies @ each, multinomial(each), each) for each in every), reverse=True)
    for bits in range(1, max(words for _, words, _ in ranked).bit_length()):
        best = next(each for _, words, each in ranked if words >> bits)
        assert least_energy_composition(amplitudes, length, bits) == best


@pytest.mark.evidence
@pytest.mark.parametrize(("amplitudes", "length", "bits"), [(4, 2048, 3584), (32, 216, 997)])
def test_no_single_move_improves_a_large_composition(amplitudes, length, bits):
    best = np.array(least_energy_composition(amplitudes, length, bits))
    assert (best.sum(), multinomial(best.tolist()).bit_length() > bits) == (length, True)
    for high in np.flatnonzero(best[1:]) + 1:
        lower = best + (np.arange(amplitudes) == high - 1) - (np.arange(amplitudes) == high)
        assert multinomial(lower.tolist()) < 1 << bits


def test_the_published_trellis():
    """The example of Gültekin et al. with 4 symbols and energy 28, as RSESS's tests quote it."""
    sphere = Sphere(4, 4, 4)
    assert sphere.max_energy == 28
    columns = np.transpose(sphere.counts)[::-1, ::-1].tolist()
    assert columns[0][0] == 19
    assert [columns[1][level] for level in (0, 1, 3)] == [11, 7, 1]
    assert columns[2:] == [[6, 4, 3, 1], [3, 2, 2, 1], [1, 1, 1, 1]]


@pytest.mark.parametrize(
    ("composition", "rate", "loss"),
    [
        ([6, 5, 3, 2], 1.5, 0.383),
        ([26, 20, 12, 6], 1.688, 0.138),
        ([103, 80, 49, 24], 1.781, 0.048),
    ],
)
def test_published_ccdm_rates(composition, rate, loss):
    """From the shaping tutorial of comnumpy's manual."""
    summary = shaped("ccdm", "M4", composition=composition).shaper.summary()
    assert summary["bits"] / summary["length"] == pytest.approx(rate, abs=6e-4)
    assert summary["rate_loss"] == pytest.approx(loss, abs=6e-4)


@pytest.mark.parametrize("case", RSESS, ids=lambda case: "{length}-{bits}".format(**case))
def test_ess_gives_the_words_of_pyrsess(case):
    bits = case["bits"]
    drawn = (hashlib.shake_128(bytes([seed])).digest(bits // 8 + 1) for seed in range(200))
    indices = [0, 2**bits - 1, *(int.from_bytes(each, "big") % 2**bits for each in drawn)]
    sphere = Sphere(case["amplitudes"], case["length"], bits)
    words = matched(sphere, indices)
    assert sphere.max_energy == case["max_energy"]
    amplitudes = 2 * np.array(words, np.uint8) + 1
    assert hashlib.sha256(amplitudes.tobytes()).hexdigest()[:32] == case["sha256"]
    assert dematched(sphere, words) == indices
    if "shares" in case:
        shaper = shaped("ess", length=case["length"], bits=bits).shaper
        assert shaper.shares == pytest.approx(case["shares"], abs=5e-4)


def test_bounded_precision_by_hand():
    """With 2 bits of mantissa, the counts 7, 11 and 19 of the published trellis lose words."""
    sphere = Sphere(4, 4, 4, mantissa_bits=2)
    assert [row[3] for row in sphere.counts[:4]] == [1, 4, 6, 8]
    assert (sphere.counts[3][4], sphere.max_energy) == (12, 36)
    assert (sphere.entry_bits, sphere.table_bits) == (2 + 2, 4 * 5 * 4)


@pytest.mark.parametrize("mantissa_bits", [2, 3, 5])
def test_bounded_precision_stays_sorted_invertible_and_in_its_sphere(mantissa_bits):
    sphere = Sphere(4, 7, 10, mantissa_bits)
    words = list(map(sphere.word_of, range(1024)))
    assert sorted(set(map(tuple, words))) == list(map(tuple, words))
    assert max(map(energy, words)) <= sphere.max_energy
    assert_code(sphere, words)
    for count in (count for row in sphere.counts for count in row):
        assert len(f"{count:b}".strip("0")) <= mantissa_bits


def test_a_word_outside_the_code():
    sphere, ccdm = Sphere(4, 4, 4), Arrangements(4, 5, 4, (2, 2, 1, 0))
    # 7 becomes 5, which spends the budget; that word is number 18, and 18 mod 16 is 2.
    assert sphere.index_of([3, 3, 3, 3]) == sphere.index_of([2, 0, 0, 0]) == 2
    assert sphere.index_of([0, 1, 2, 2]) == sphere.index_of([0, 1, 1, 1]) == 9
    assert ccdm.index_of([3, 2, 2, 0, 0]) == ccdm.index_of([0, 2, 0, 1, 1]) == 9
    for matcher in sphere, Sphere(4, 5, 7, 2), ccdm:
        every = list(product(range(4), repeat=matcher.length))
        assert dematched(matcher, every) == list(map(matcher.index_of, every))


@pytest.mark.parametrize(
    "matcher",
    [
        Sphere(4, 216, 324, 10),
        Sphere(2, 128, 128),
        Sphere(32, 9, 33),
        Arrangements(4, 648, 972, (338, 210, 80, 20)),
        Arrangements(2, 2048, comb(2048, 700).bit_length() - 1, (1348, 700)),
        Arrangements(16, 32, 64, (2,) * 16),
    ],
    ids=repr,
)
def test_fast_forms_where_carries_run_far(matcher):
    random, top = np.random.default_rng(0), (1 << matcher.bits) - 1
    drawn = bits_to_words(random.integers(0, 2, (3, matcher.bits), np.uint8))
    powers = [(1 << bit) - less for bit in range(32, matcher.bits, 160) for less in (0, 1)]
    indices = [0, top, *drawn, *powers, *matcher.turning_points(drawn[0])]
    words = list(map(matcher.word_of, indices))
    assert matched(matcher, indices * 9) == words * 9
    assert dematched(matcher, words * 9) == indices * 9
    noise = random.integers(0, matcher.amplitudes, (3, matcher.length)).tolist()
    noise += [sorted(words[2], reverse=True), [matcher.amplitudes - 1] * matcher.length]
    assert dematched(matcher, noise) == list(map(matcher.index_of, noise))


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"shaping.length": 50, "modulation.plane_order": "msb-first"},
        {"modulation.bit_map": "wifi"},
        {"modulation.qam": 16, "code.name": "wifi-648-1/2", "shaping.length": 36},
        {"modulation.qam": 256, "shaping.length": 27, "modulation.plane_order": "msb-first"},
        {"code.sent_bits": 972, "shaping.length": 18},
    ],
    ids=str,
)
def test_in_the_link(method, changes):
    scheme = cs.load_scheme("M3", {"shaping.method": method, **changes})
    messages = cs.random_messages(scheme, 300)
    sent, slow = (
        cs.transmit(scheme, messages),
        cs.transmit(scheme, messages[:3], engine="reference"),
    )
    assert (sent.symbols[:3] == slow.symbols).all()
    assert (cs.deshape(scheme, sent.codeword) == messages).all()
    noise = np.random.default_rng(0).integers(0, 2, (3, scheme.n))
    assert (cs.deshape(scheme, noise) == cs.deshape(scheme, noise, engine="reference")).all()
    assert cs.deshape(scheme, cs.transmit(scheme, messages[:0]).codeword).shape == (0, scheme.k)
    if not scheme.code.rate_matched:
        assert (sent.symbols**2.0).mean() == pytest.approx(scheme.mean_energy, rel=0.02)
    matcher = scheme.shaper.matcher
    first = matcher.word_of(int("".join(map(str, messages[0, : matcher.bits])), 2))
    assert (abs(sent.symbols[0, : matcher.length]) // 2).tolist() == first


@pytest.mark.parametrize("method", METHODS)
def test_the_method_alone_keeps_a_presets_rate(method):
    scheme = shaped(method)
    assert (scheme.k, shaped(method, "M4").k) == (432, 1296)
    assert scheme.identity == shaped(method, length=216, bits=378, code="none").identity


@pytest.mark.parametrize("method", METHODS)
def test_vectors(method, cli, tmp_path):
    options = f"M3 --set shaping.method={method} --set shaping.length=36 --set shaping.bits=55"
    assert cli(f"vectors {options} --directed --frames 2 --out set --emit sv,c").status == 0
    vectors = cs.read_vectors(tmp_path / "set")
    matcher = vectors.scheme.shaper.matcher
    amplitudes = np.reshape(vectors.words("matcher_amplitudes"), (-1, 36))
    assert amplitudes.ravel().tolist() == np.abs(vectors.words("symbols")).tolist()
    indices = vectors.words("matcher_index")
    assert list(map(matcher.word_of, indices)) == (amplitudes // 2).tolist()
    assert any(index + 1 in indices for index in indices)
    outside = 0
    for labels, index in zip(*map(vectors.words, ("probe_labels", "probe_dematched")), strict=True):
        low, high = words_to_bits([labels], 72).reshape(2, 36)
        numbers = np.array([3, 2, 0, 1])[low + 2 * high].tolist()
        assert matcher.index_of(numbers) == index
        outside += matcher.word_of(index) != numbers
    assert outside >= 8
    assert word(cs.random_messages(vectors.scheme, 1)[0, 54::-1]) == indices[0]
    assert cli("compare set set/matcher_amplitudes.hex --tap matcher_amplitudes").status == 0


def test_info_gives_the_table_and_the_rate_loss(cli):
    line = "info M3 --set shaping.method=ess --set shaping.length=96 --set shaping.bits=168"
    exact = cli(f"{line} --json").json["shaping"]
    line += " --set shaping.mantissa_bits=12"
    bounded = cli(f"{line} --json").json["shaping"]
    assert (exact["levels"], exact["table_bits"]) == (129, 96 * 129 * 167)
    assert bounded["table_bits"] == 96 * 129 * (12 + 8)
    # The entropy of pyrsess's shares is 1.7733.
    assert exact["rate_loss"] == pytest.approx(1.7733 - 1.75, abs=2e-4)
    assert "247,680 bits" in cli(line).out
    assert "rate loss" in cli(line).out


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("core", ["selector", "transmitter", "deshaper", "receiver"])
def test_cores_refuse_them_by_name(method, core):
    named = f"shaping.method = {method} has no (RTL|selector)"
    if method == "ess" and core != "selector":
        named = "ESS needs shaping.band and shaping.mantissa_bits"
    with pytest.raises(cs.InputError, match=named):
        make_core(core, shaped(method))


def test_the_decoder_and_demapper_cores_take_them():
    for core in "decoder", "demapper":
        assert make_core(core, shaped("ess")).kind == core


@pytest.mark.parametrize(
    ("method", "changes", "message"),
    [
        ("ess", {"shaping.length": 10, "shaping.bits": 21}, "1 to 20"),
        ("ccdm", {"shaping.length": 10, "shaping.bits": 15}, "1 to 14"),
        ("ess", {"shaping.length": 217}, "fits no block"),
        ("ccdm", {"shaping.length": 216, "modulation.bit_map": "wifi"}, "fits no block"),
        ("ess", {"modulation.qam": 4}, "no amplitudes"),
        (
            "ess",
            {"code.name": "dvbs2-16200-3/4", "shaping.length": 2048, "shaping.bits": 4096},
            "too large a table",
        ),
        ("ccdm", {"shaping.composition": [3, 2]}, "allowed: 4"),
        ("ccdm", {"shaping.composition": [3, 0, 0, 0]}, "carries no bit"),
        ("ccdm", {"shaping.composition": [3, 2, 1, 1], "shaping.length": 8}, "allowed: 8"),
        ("ccdm", {"shaping.composition": [3, 2, 1, 1], "shaping.bits": 9}, "1 to 8"),
        ("ccdm", {"shaping.mantissa_bits": 8}, "only with shaping.method = ess"),
        ("coset", {"shaping.length": 8}, "only with shaping.method = ess or ccdm"),
    ],
)
def test_refusals(method, changes, message):
    with pytest.raises(cs.InputError, match=message):
        cs.load_scheme("M3", {"shaping.method": method, **changes})
