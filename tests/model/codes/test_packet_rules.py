"""802.11ac's padding of a packet, against a peer, and the notes on the rule in use."""

import pytest

import cosetshape as cs
from cosetshape.codes.families.wifi.ppdu import Packet
from peer_cases import digest


def packet(rate, qam, **code):
    return cs.load_scheme(f"wifi-ppdu-{rate}", {"code": code, "modulation.qam": qam})


# What the VHT transmitter of anishsheth05/birriaSDR_plus gave for the same messages.
@pytest.mark.parametrize(
    ("given", "sizes", "bits"),
    [
        ((100, "3/4", 256, 52, False), (936, 3, 1, 1296, 36, 12, 0), "4263e0b48f684bee"),
        ((1, "1/2", 2, 52, False), (26, 2, 1, 648, 298, 246, 0), "b491df22a341b961"),
        ((22, "1/2", 2, 52, False), (208, 9, 1, 648, 116, 64, 0), "413cf4ecac55102c"),
        ((300, "5/6", 256, 108, False), (2880, 5, 2, 1944, 360, 0, 792), "b6acbbc590972409"),
        ((400, "2/3", 64, 52, True), (3328, 18, 3, 1944, 560, 0, 344), "34660f9a41120cfe"),
        ((1500, "5/6", 256, 234, False), (12480, 8, 8, 1944, 480, 96, 0), "abe2e3062460fff5"),
        ((130, "3/4", 256, 52, False), (1248, 5, 1, 1944, 210, 0, 346), "d520aeaced8803b4"),
        ((10, "1/2", 16, 52, False), (104, 2, 1, 648, 220, 12, 0), "331d7628312a82a9"),
    ],
)
def test_a_padded_packet_has_the_peers_sizes_and_bits(given, sizes, bits):
    payload, rate, qam, subcarriers, stbc = given
    code = {"payload_bytes": payload, "subcarriers": subcarriers, "stbc": stbc}
    scheme = packet(rate, qam, packet_rule="802.11ac", **code)
    assert (scheme.code.packet, scheme.k) == (Packet(*sizes), sizes[0])
    assert digest(cs.transmit(scheme, cs.random_messages(scheme, 1)[0]).matched) == bits
    assert cs.simulate(scheme, 40, 2).frame_errors == 0


def test_the_default_stays_802_11n():
    scheme = packet("3/4", 256)
    assert scheme.code.packet == Packet(816, 3, 1, 1944, 642, 54, 0)
    assert packet("3/4", 256, packet_rule="HT").identity == scheme.identity
    assert "code.packet_rule" not in scheme.identity


@pytest.mark.parametrize("rule", ["802.11AC", "11ac", "ac", "VHT"])
def test_the_rule_by_its_other_names_is_stored_by_one(tmp_path, rule):
    cs.save_scheme(packet("3/4", 256, packet_rule=rule), tmp_path / "mine.toml")
    assert cs.load_scheme(tmp_path / "mine.toml").identity["code.packet_rule"] == "802.11ac"


@pytest.mark.parametrize(
    ("rule", "qam", "phrase"),
    [
        ("802.11n", 64, ""),
        ("802.11n", 256, "set code.packet_rule = 802.11ac"),
        ("802.11n", 1024, "follows 802.11n's rule. 1024-QAM came after"),
        ("802.11ac", 256, ""),
        ("802.11ac", 4096, "follows 802.11ac's rule. 4096-QAM came after"),
    ],
)
def test_info_names_the_rule_and_notes_a_later_constellation(cli, rule, qam, phrase):
    result = cli(f"info wifi-ppdu-3/4 --set modulation.qam={qam} --set code.packet_rule={rule}")
    assert f"{rule}, with " in result.out
    assert (phrase in result.err, bool(result.err)) == (True, bool(phrase))


def test_what_802_11ac_lacks_is_refused():
    with pytest.raises(cs.InputError, match=r"code\.subcarriers = a multiple of 3"):
        packet("5/6", 256, packet_rule="802.11ac")
    with pytest.raises(cs.InputError, match=r"allowed: 802\.11n, 802\.11ac"):
        packet("3/4", 256, packet_rule="802.11ax")
