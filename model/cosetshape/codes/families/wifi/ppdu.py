"""The codewords of one 802.11n or 802.11ac packet, by the standard's LDPC PPDU encoding process."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, ClassVar, Literal

import numpy as np
from pydantic import field_validator

from cosetshape.codes.code import Code, CodeMatrix, planned
from cosetshape.codes.families.wifi.code import WIFI_RATES, WifiCode, wifi_matrix
from cosetshape.codes.rate_matching import RateMatching, punctured_or_repeated
from cosetshape.codes.settings import CodeSettings
from cosetshape.modem.registry import constellation_kind
from cosetshape.simd.slices import Slices
from cosetshape.simd.xor_program import XorProgram
from cosetshape.support.arrays import Bits, Integers
from cosetshape.support.errors import InputError
from cosetshape.support.settings import SettingGroup, Settings, Values, flag, one_of, whole

_SERVICE_BITS = 16
_RULE_OF_SPELLING = {
    spelling: f"802.11{letters}"
    for letters, phy in (("n", "ht"), ("ac", "vht"))
    for spelling in (letters, f"11{letters}", f"802.11{letters}", phy)
}


class PpduSettings(SettingGroup):
    section = "code"
    payload_bytes: int = whole(100, 1, 65_535)
    subcarriers: int = whole(52, 1, 1 << 15)
    stbc: bool = flag(False)
    packet_rule: Literal["802.11n", "802.11ac"] = one_of("802.11n", "802.11ac")

    @field_validator("packet_rule", mode="before")
    @classmethod
    def _usual_spelling(cls, value: Any) -> Any:
        return _RULE_OF_SPELLING.get(str(value).strip().lower(), value)


@dataclass(frozen=True)
class Packet:
    """The standard's N_pld, N_SYM, N_CW, L_LDPC, N_shrt, N_punc and N_rep."""

    payload: int
    ofdm_symbols: int
    codewords: int
    length: int
    shortened: int
    punctured: int
    repeated: int

    def shares(self, total: int) -> list[int]:
        """Split `total` among the codewords. The first ones take one more each, to use up the remainder."""
        each, more = divmod(total, self.codewords)
        return [each + (codeword < more) for codeword in range(self.codewords)]


def _count_and_length(payload: int, available: int, rate: Fraction) -> tuple[int, int]:
    def has_room(margin: int) -> bool:
        return available >= payload + margin * (1 - rate)

    if available <= 648:
        return 1, 1296 if has_room(912) else 648
    if available <= 1296:
        return 1, 1944 if has_room(1464) else 1296
    if available <= 1944:
        return 1, 1944
    if available <= 2592:
        return 2, 1944 if has_room(2916) else 1296
    return math.ceil(payload / (1944 * rate)), 1944


def plan_packet(
    payload_bytes: int, rate: Fraction, symbol_bits: int, stbc: bool, padded: bool = False
) -> Packet:
    """Size a packet. `symbol_bits` is N_CBPS, the coded bits of an OFDM symbol; STBC sends pairs.

    If `padded`, as in 802.11ac, the payload is first padded to whole OFDM symbols.
    """
    payload, step = 8 * payload_bytes + _SERVICE_BITS, symbol_bits * (1 + stbc)
    available = step * math.ceil(payload / (step * rate))
    if padded:
        payload = int(available * rate)
    count, length = _count_and_length(payload, available, rate)
    parity = int(count * length * (1 - rate))
    shortened = count * length - parity - payload
    punctured = max(payload + parity - available, 0)
    little_shortening = 10 * shortened < 12 * punctured * rate / (1 - rate)
    if (10 * punctured > parity and little_shortening) or 10 * punctured > 3 * parity:
        available += step
    surplus = payload + parity - available
    sizes = shortened, max(surplus, 0), max(-surplus, 0)
    return Packet(payload, available // symbol_bits, count, length, *sizes)


def _require_whole_data_bits(subcarriers: int, qam_bits: int, rate: Fraction) -> None:
    """802.11ac has no mode whose N_DBPS is a fraction, such as MCS 9 in one stream at 20 MHz."""
    if (subcarriers * qam_bits * rate).denominator > 1:
        raise InputError(
            f"code.packet_rule = 802.11ac pads to whole OFDM symbols, and {subcarriers} subcarriers "
            f"of {qam_bits} bits at rate {rate} hold no whole number of data bits; allowed: "
            f"code.subcarriers = a multiple of {(qam_bits * rate).denominator}, such as 108 or 234"
        )


def _rule_notes(rule: str, qam_bits: int) -> tuple[str, ...]:
    """Warnings for a QAM size that is newer than the packet rule's standard."""
    if qam_bits > 8:
        return (
            f"the packet follows {rule}'s rule. {1 << qam_bits}-QAM came after 802.11ac, with a "
            "padding to quarters of a symbol that is not modelled"
            + "; code.packet_rule = 802.11ac pads to whole symbols"
            * (rule == "802.11n"),
        )
    if qam_bits > 6 and rule == "802.11n":
        return (
            "the packet follows 802.11n's rule, but 256-QAM exists only from 802.11ac, which pads "
            "the payload to whole OFDM symbols first; for that, set code.packet_rule = 802.11ac",
        )
    return ()


class PpduCode(Code):
    """A frame is a packet: its codewords one after another. The message is the scrambled data field."""

    names = tuple(f"wifi-ppdu-{rate}" for rate in WIFI_RATES)
    own_settings = (PpduSettings,)
    usual_settings: ClassVar[Values] = {"formats": "recommended", "modulation.bit_map": "wifi"}
    own: PpduSettings

    def __init__(self, name: str, packet: Packet, single: Code) -> None:
        self.packet, self.codewords, self._single = packet, packet.codewords, single
        super().__init__(CodeMatrix(name, single.checks))

    @property
    def single(self) -> Code:
        return self._single if self.codewords > 1 else self

    @staticmethod
    def _packet(settings: Settings) -> tuple[Packet, CodeMatrix]:
        name, own = settings.text("code.name"), settings.of(PpduSettings)
        settings.of(CodeSettings).refuse(name, "punctured", "message_bits", "sent_bits", "padding")
        rate, padded = Fraction(name.rpartition("-")[2]), own.packet_rule == "802.11ac"
        qam_bits = constellation_kind(settings).bits_per_symbol(settings)
        if padded:
            _require_whole_data_bits(own.subcarriers, qam_bits, rate)
        packet = plan_packet(own.payload_bytes, rate, own.subcarriers * qam_bits, own.stbc, padded)
        return packet, wifi_matrix(f"wifi-{packet.length}-{rate}")

    @classmethod
    def given_matrix(cls, settings: Settings) -> CodeMatrix:
        return cls._packet(settings)[1]

    @classmethod
    def build(cls, settings: Settings) -> Code:
        packet, matrix = cls._packet(settings)
        single, sent, known = planned(WifiCode, matrix), [], []
        totals = packet.shortened, packet.punctured, packet.repeated
        shares = zip(*map(packet.shares, totals), strict=True)
        for codeword, (shortened, punctured, repeated) in enumerate(shares):
            zeros = single.information_positions[single.k - shortened :]
            unknown = np.setdiff1d(single.sent_positions, zeros)
            count = len(unknown) - punctured + repeated
            sent.append(
                codeword * single.n
                + punctured_or_repeated(unknown, single.information_positions, count)
            )
            known.append(codeword * single.n + zeros)
        code = cls(settings.text("code.name"), packet, single)
        code.own = settings.of(PpduSettings)
        qam_bits = constellation_kind(settings).bits_per_symbol(settings)
        code.notes += _rule_notes(code.own.packet_rule, qam_bits)
        return code.matched(RateMatching(code.n, (np.concatenate(sent),), np.concatenate(known)))

    def plan(self, reserved: Sequence[int]) -> tuple[Integers, XorProgram]:
        single, firsts = self._single, np.arange(0, self.n, self._single.n)
        return np.add.outer(firsts, single.information_positions).ravel(), single.encoder

    def add_parity(self, word: Slices) -> Slices:
        """Encode a packet's codewords in one pass, by treating them as extra frames."""
        shape = self.codewords, self._single.n, word.shape[1]
        side_by_side = np.hstack(list(word.reshape(shape)))
        return np.vstack(np.hsplit(self.encoder.run(side_by_side), self.codewords))

    def encode_reference(self, information: Bits) -> Bits:
        word = np.zeros(self.n, np.uint8)
        word[self.information_positions] = information
        parts = word.reshape(self.codewords, -1)[:, self._single.information_positions]
        return np.concatenate([self._single.encode_reference(part) for part in parts])

    def summary(self) -> dict[str, object]:
        return super().summary() | {"packet": vars(self.packet)}

    def facts(self) -> dict[str, str]:
        packet = self.packet
        padding = packet.payload - 8 * self.own.payload_bytes - _SERVICE_BITS
        return super().facts() | {
            "checks": f"{self._single.facts()['checks']}, for each codeword",
            "packet": f"{packet.codewords} × {self._single.name} in {packet.ofdm_symbols} OFDM "
            f"symbols; {packet.shortened} bits shortened, {packet.punctured} punctured, "
            f"{packet.repeated} repeated",
            "packet rule": f"{self.own.packet_rule}, with {padding} bits of padding in the message",
        }
