"""Shortening, puncturing, repetition and padding of any code, and 802.11's rule for a packet."""

from fractions import Fraction

import numpy as np
import pytest

import cosetshape as cs
from cosetshape.codes.families.wifi.code import WIFI_RATES
from cosetshape.codes.families.wifi.ppdu import Packet, plan_packet
from cosetshape.vectors.places import place_of
from helpers import small_qc_scheme
from peer_cases import digest

# Three codewords, whose shortened and punctured bits do not share evenly.
PACKET = {"code.payload_bytes": 248, "modulation.qam": 64}


def wifi(**code):
    return cs.load_scheme("wifi-648-1/2", {"code": code})


@pytest.mark.parametrize(
    ("sizes", "sent"),
    [
        ({"message_bits": 300}, [*range(300), *range(324, 648)]),
        ({"sent_bits": 600}, range(600)),
        ({"message_bits": 300, "sent_bits": 610}, [*range(300), *range(324, 634)]),
        (
            {"message_bits": 4, "sent_bits": 334},
            [*range(4), *range(324, 648), 0, 1, 2, 3, 324, 325],
        ),
        ({"padding": 2}, [*range(648), 648, 648]),
        ({"punctured": "0-9", "sent_bits": 640}, [*range(10, 648), 10, 11]),
    ],
)
def test_the_sent_bits(sizes, sent):
    scheme = wifi(**sizes)
    fast, slow = (cs.simulate(scheme, 4, 2, engine=each) for each in ("fast", "reference"))
    codewords = fast.sent.codeword
    assert scheme.code.checks.satisfied(codewords).all()
    assert not codewords[:, scheme.k : 324].any()
    assert np.array_equal(fast.sent.matched, np.pad(codewords, ((0, 0), (0, 1)))[:, list(sent)])
    assert np.array_equal(fast.sent.symbols, slow.sent.symbols)
    assert np.array_equal(fast.llr, slow.llr)
    assert fast.frame_errors == 0


@pytest.mark.parametrize("sign", ["standard", "opposite", "opposite-input"])
def test_copies_are_added_and_then_saturated_and_known_bits_are_certain(sign):
    sizes = {"code.message_bits": 300, "code.sent_bits": 3 * 624, "decoder.llr_sign": sign}
    scheme = cs.load_scheme("wifi-648-1/2", sizes | {"demapper.llr_bits": 4})
    frames = cs.simulate(scheme, -2, 4)
    copies = frames.matched_llr.reshape(4, 3, 624).astype(int)
    added = copies.sum(axis=1).clip(-7, 7)
    assert not np.array_equal(
        added, (copies[:, :2].sum(axis=1).clip(-7, 7) + copies[:, 2]).clip(-7, 7)
    )
    known = np.full((4, 24), 7 if sign == "standard" else -7)
    assert np.array_equal(frames.llr, np.hstack([added[:, :300], known, added[:, 300:]]))


def test_known_bits_do_not_count_as_saturated():
    point = cs.measure_fer(wifi(message_bits=24), -15, errors=5, workers=1)
    assert point.saturation["llr"] == 0


@pytest.mark.parametrize(("length", "sent"), [(648, 650), (1296, 1300), (1944, 1950)])
def test_wifi_codes_take_1024_and_4096_qam(length, sent):
    name, wifi_map = f"wifi-{length}-5/6", {"modulation.bit_map": "wifi"}
    for qam, bits in (1024, sent), (4096, length):
        scheme = cs.load_scheme(name, {"modulation.qam": qam} | wifi_map)
        frames = cs.simulate(scheme, scheme.design_snr_db + 2, 16)
        assert frames.frame_errors == 0
        assert np.array_equal(frames.sent.matched, np.tile(frames.sent.codeword, 2)[:, :bits])
        assert ("sent again" in "".join(scheme.notes)) == (bits > length)


def test_an_own_code_that_does_not_fit_is_told_what_does(tmp_path):
    with pytest.raises(
        cs.InputError,
        match=r"code.sent_bits = 24, 30 or code.message_bits = 12 or code.padding = 2",
    ):
        small_qc_scheme(tmp_path, overrides={"modulation.qam": 64})
    for fix in {"code.sent_bits": 30}, {"code.message_bits": 12}, {"code.padding": 2}:
        scheme = small_qc_scheme(tmp_path, overrides={"modulation.qam": 64} | fix)
        vectors = cs.write_vectors(scheme, tmp_path / "set", snr_db=30, directed=True)
        assert vectors.scheme.identity == scheme.identity
        assert vectors.words("decoded")[:8] == vectors.words("message")[:8]


def test_the_energy_counts_bits_that_pad():
    scheme = cs.load_scheme("M1", {"code.padding": 108, "modulation.bit_map": "wifi"})
    # A label of zeros is the outermost point.
    assert scheme.mean_energy == pytest.approx((216 * 21 + 36 * 49) / 252)


def test_the_energy_counts_parity_that_shortening_leaves_constant():
    scheme = cs.load_scheme("M1", {"code.message_bits": 3})
    every_message = np.arange(8)[:, None] >> np.arange(3) & 1
    energy = (cs.transmit(scheme, every_message).symbols.astype(int) ** 2).mean()
    assert scheme.mean_energy == pytest.approx(energy)
    assert abs(energy - 21) > 1


def test_only_sets_with_rate_matching_have_its_taps(tmp_path):
    for code, has in ({}, False), ({"punctured": "0-9"}, False), ({"sent_bits": 640}, True):
        taps = cs.write_vectors(wifi(**code), tmp_path / "set", frames=1).manifest["taps"]
        assert ("matched" in taps, "matched_llr" in taps) == (has, has)


@pytest.mark.parametrize(
    ("name", "values", "message"),
    [
        ("M1", {"code.message_bits": 433}, "at most 432"),
        ("M1", {"code.sent_bits": 431}, "code.sent_bits = 432 or more"),
        ("M1", {"code.sent_bits": [648, 648]}, "one number"),
        ("M1", {"code.padding": 6, "modulation.bit_map": ["0-7", "8-15", "16-23"]}, "planes, wifi"),
        ("L2", {"code.message_bits": 100}, "code.message_bits is set"),
        ("S3", {"code.sent_bits": 132}, "no puncturing or rate matching"),
        ("wifi-ppdu-1/2", {"code.sent_bits": 648}, "code.sent_bits is set"),
        ("M1", {"code.payload_bytes": 9}, "only with code.name = wifi-ppdu"),
    ],
)
def test_refusals(name, values, message):
    with pytest.raises(cs.InputError, match=message):
        cs.load_scheme(name, values)


def test_the_standards_example_has_the_standards_sizes():
    scheme = cs.load_scheme("wifi-ppdu-3/4", {"modulation.qam": 16})
    assert scheme.code.packet == Packet(816, 6, 1, 1944, shortened=642, punctured=54, repeated=0)


def test_the_standards_example_gives_the_standards_bits(third_party):
    text = (third_party / "wifi_annex_codeword_n1944_r3-4.txt").read_text()
    codeword = [int(digit) for digit in text if digit in "01"]
    sent = cs.transmit(cs.load_scheme("wifi-ppdu-3/4", {"modulation.qam": 16}), codeword[:816])
    assert sent.codeword.tolist() == codeword
    # Of Table G.38, as ishmal/ldpc802-js transcribes it.
    assert digest(sent.matched) == "a4942eb6ae48bef1"


@pytest.mark.parametrize(
    ("given", "packet"),
    [
        # 2,592 bits are available, 2 short of the margin for the longer code.
        ((140, "1/2", 216, True), Packet(1136, 12, 2, 1296, 160, 0, 160)),
        # One symbol would puncture 140 of 324 parity bits, more than 30%.
        ((1, "1/2", 208, False), Packet(24, 2, 1, 648, 300, 0, 68)),
        # 8 symbols would puncture 100 of 324, and 9 puncture 48.
        ((22, "1/2", 52, False), Packet(192, 9, 1, 648, 132, 48, 0)),
        # 22 symbols would puncture 72 of 648, more than 10%, and 80 shortened is under 1.2 times that.
        ((69, "1/2", 52, False), Packet(568, 23, 1, 1296, 80, 20, 0)),
    ],
)
def test_packets_worked_from_the_rule(given, packet):
    payload, rate, symbol_bits, stbc = given
    assert plan_packet(payload, Fraction(rate), symbol_bits, stbc) == packet


@pytest.mark.parametrize("rate", WIFI_RATES)
def test_every_packet_fills_its_symbols(rate):
    for payload in range(1, 700):
        for symbol_bits in 52, 208, 648:
            each = plan_packet(payload, Fraction(rate), symbol_bits, payload % 3 == 0)
            sent = each.codewords * each.length - each.shortened - each.punctured + each.repeated
            assert sent == each.ofdm_symbols * symbol_bits
            assert each.shortened >= 0 == each.punctured * each.repeated


def test_the_codewords_of_a_packet_have_their_own_shares_and_stop_on_their_own():
    scheme = cs.load_scheme("wifi-ppdu-1/2", PACKET)
    assert scheme.code.packet == Packet(2000, 14, 3, 1944, 916, 548, 0)
    frames = cs.simulate(scheme, 9.5, 4)
    shares = (972 - 306, 183), (972 - 305, 183), (972 - 305, 182)
    messages = np.split(frames.sent.message, np.cumsum([k for k, _ in shares[:2]]), axis=1)
    matched = []
    for at, (k, punctured) in enumerate(shares):
        sizes = {"code.message_bits": k, "code.sent_bits": k + 972 - punctured}
        single, columns = cs.load_scheme("wifi-1944-1/2", sizes), slice(1944 * at, 1944 * at + 1944)
        matched.append(cs.transmit(single, messages[at]).matched)
        alone = cs.decode(single, frames.llr[:, columns])
        assert np.array_equal(alone.posterior, frames.decoding.posterior[:, columns])
        assert np.array_equal(alone.iterations, frames.decoding.iterations[:, at])
    assert np.array_equal(np.hstack(matched), frames.sent.matched)
    assert np.ptp(frames.decoding.iterations, axis=1).any()
    slow = cs.simulate(scheme, 9.5, 1, engine="reference")
    assert np.array_equal(slow.decoding.posterior, frames.decoding.posterior[:1])


def test_a_packets_vectors_and_counts_go_by_codeword(tmp_path):
    scheme = cs.load_scheme("wifi-ppdu-1/2", PACKET | {"decoder.iterations": 2})
    vectors = cs.write_vectors(scheme, tmp_path / "set", snr_db=9, frames=2, layers=True)
    assert vectors.words("iterations") == [2] * 6
    word = (4 * 2 * 12 + 12 + 5) * 1944 + 7
    place = {"frame": 1, "codeword": 1, "iteration": 2, "layer": 5, "position": 7}
    assert place_of(vectors, "layer_posterior", word) == place
    assert vectors.words("layer_posterior")[-1944:] == vectors.words("posterior")[-1944:]
    assert cs.measure_fer(scheme, 5, errors=3, workers=1).mean_iterations == 6
