"""List decoding of the polar code. A word must pass the CRC and have the matcher's composition."""

import numpy as np

from cosetshape.bitmap.registry import bit_map_kind
from cosetshape.channels.received import Received
from cosetshape.codes.code import Code
from cosetshape.codes.families.polar.code import (
    LEVELS,
    SYMBOLS,
    PolarCode,
    PolarSettings,
    crc_checks,
    frozen_of,
)
from cosetshape.decoding.polar.kernel import decode_frames
from cosetshape.decoding.polar.lists import GROWTH, ListCode, decode_reference
from cosetshape.decoding.result import Decoding
from cosetshape.decoding.rules.rule import CheckRule
from cosetshape.decoding.schedules.schedule import Schedule
from cosetshape.demapping.demapper import Demapper
from cosetshape.modem.pam import Pam
from cosetshape.shaping.ccdm.shaper import CompositionShaper
from cosetshape.support.arrays import Flags, Integers, Numbers, Reals
from cosetshape.support.errors import InputError
from cosetshape.support.kinds import Engine
from cosetshape.support.settings import SettingGroup, Settings, whole

_LABELS = np.arange(1 << LEVELS)
_GRAY = (_LABELS ^ _LABELS >> 1).astype(np.uint8)
_POINTS = 2 * _LABELS - _LABELS[-1]


class ListSettings(SettingGroup):
    section = "decoder"
    list_size: int = whole(4096, 1, 1 << 16)


def _list_code(own: PolarSettings, composition: tuple[int, ...]) -> ListCode:
    by_level = np.tensordot(1 << np.arange(own.crc_bits), crc_checks(own), 1)
    label_bits = _LABELS >> np.arange(LEVELS)[:, None] & 1
    syndromes = np.bitwise_xor.reduce(by_level[:, :, None] * label_bits[:, None])
    # The composition is packed into one integer, with a byte for each amplitude's count.
    total = sum(count << 8 * amplitude for amplitude, count in enumerate(composition))
    return ListCode(frozen_of(own), syndromes, 1 << 8 * (abs(_POINTS) // 2), total)


class ListDecoder(Schedule):
    """An adaptive list decoder. Posteriors are ±1, and `iterations` counts the list sizes tried."""

    algorithm, has_fixed_point = "list", False
    own_settings = (ListSettings,)
    ignores = "rule", "offset", "scale", "iterations", "early_stop"

    def __init__(self, settings: Settings, code: Code, rule: CheckRule) -> None:
        super().__init__(settings, code, rule)
        if not isinstance(code, PolarCode):
            raise InputError("decoder.algorithm = 'list'; allowed: only with code.name = polar-192")
        bit_map = bit_map_kind(settings)(settings, code, Pam(LEVELS))
        composition = CompositionShaper(settings, code, bit_map).matcher.composition
        self._own, longest = settings.of(PolarSettings), settings.of(ListSettings).list_size
        self._list_code = _list_code(self._own, composition)
        shorter = GROWTH ** np.arange(1, longest.bit_length())
        self._sizes = np.append(shorter[shorter < longest], longest)

    @property
    def soft_length(self) -> int:
        return (len(_LABELS) - 1) * SYMBOLS

    @property
    def most_iterations(self) -> int:
        return len(self._sizes)

    def soft_input(
        self, llr: Numbers, demapper: Demapper, received: Received, engine: Engine
    ) -> Numbers:
        """The max-log LLR of each level, for each value of the levels below it."""
        samples, scale = received.values, demapper.weights(received)
        priors = np.resize(demapper.log_priors, len(_LABELS))[_GRAY].tolist()
        pairs = zip(_POINTS.tolist(), priors, strict=True)
        metrics = np.array([prior - scale * (samples - point) ** 2 for point, prior in pairs])
        levels: list[Numbers] = []
        while len(metrics) > 1:
            zero, one = np.split(metrics, 2)
            levels, metrics = [*(zero - one), *levels], np.maximum(zero, one)
        return np.hstack(levels)

    def _by_level(self, soft: Numbers) -> Reals:
        return np.ascontiguousarray(soft, np.float32).reshape(-1, len(_LABELS) - 1, SYMBOLS)

    def _result(self, words: Integers, tries: Integers, valid: Flags) -> Decoding:
        gray = words ^ words >> 1
        bits = np.hstack([gray >> plane & 1 for plane in range(LEVELS)])
        return Decoding(1 - 2 * bits.astype(np.float32), tries, valid)

    def decode_reference(self, soft: Numbers) -> Decoding:
        words = np.empty((len(soft), SYMBOLS), np.uint8)
        tries, valid = np.empty(len(soft), np.int32), np.empty(len(soft), bool)
        for at, llr in enumerate(self._by_level(soft)):
            words[at], tries[at], valid[at] = decode_reference(self._list_code, llr, self._sizes)
        return self._result(words, tries, valid)

    def decode(self, soft: Numbers) -> Decoding:
        return self._result(*decode_frames(self._list_code, self._by_level(soft), self._sizes))

    def facts(self) -> dict[str, str]:
        return {
            "polar code": f"{LEVELS} levels of {SYMBOLS} bits, {self._own.frozen_bits} frozen, "
            f"a CRC of {self._own.crc_bits}",
            "lists": f"{', '.join(map(str, self._sizes))}, until the CRC and the composition hold",
        }
