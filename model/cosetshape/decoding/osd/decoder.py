"""Ordered-statistics decoding: re-encode the most reliable positions with a few of them flipped."""

import math
from collections.abc import Callable
from functools import lru_cache
from itertools import combinations, islice

import numpy as np

from cosetshape.codes.code import Code
from cosetshape.decoding.osd.kernel import search_frames, workspace
from cosetshape.decoding.result import Decoding
from cosetshape.decoding.rules.rule import CheckRule
from cosetshape.decoding.schedules.schedule import Schedule
from cosetshape.matrices.gf2 import lowest_bit, row_reduce
from cosetshape.matrices.parity_checks import ParityChecks
from cosetshape.support.arrays import Bits, Integers, Numbers, bits_to_words, words_to_bits
from cosetshape.support.errors import InputError
from cosetshape.support.settings import SettingGroup, Settings, whole

_MOST_BITS = 512
_PATTERNS_AT_ONCE = 1 << 14


@lru_cache(maxsize=16)
def _independent_checks(checks: ParityChecks) -> Bits:
    return words_to_bits(row_reduce(checks.words()), checks.length)


def _try_every_pattern(matrix: Bits, hard: Bits, weights: Numbers, order: int) -> Bits:
    """The positions to flip, by trying every test pattern. Positions come least reliable first."""
    rows = row_reduce(bits_to_words(matrix))
    reduced, solved = words_to_bits(rows, len(hard)), list(map(lowest_bit, rows))
    free = np.setdiff1d(np.arange(len(hard)), solved)
    generator = np.zeros((len(free), len(hard)), np.uint8)
    generator[np.arange(len(free)), free], generator[:, solved] = 1, reduced[:, free].T
    start = np.zeros(len(hard), np.uint8)
    start[solved] = reduced @ hard & 1
    best = start
    for flips in range(1, order + 1):
        # Read backward, these come in ascending order of the pattern as a binary number.
        patterns = iter(list(combinations(range(len(free))[::-1], flips))[::-1])
        while some := list(islice(patterns, _PATTERNS_AT_ONCE)):
            errors = start ^ np.bitwise_xor.reduce(generator[np.array(some)], axis=1)
            leader = errors[np.argmin(errors @ weights)]
            best = leader if leader @ weights < best @ weights else best
    return best


class OsdSettings(SettingGroup):
    section = "decoder"
    order: int = whole(4, 0, 4)


class OrderedStatistics(Schedule):
    """An OSD decoder. It always returns a codeword, with posteriors of ±1, and uses no check rule."""

    algorithm, always_converges = "osd", True
    own_settings = (OsdSettings,)
    ignores = "rule", "offset", "scale", "message_bits", "saturation", "iterations", "early_stop"
    recommended_bits_and_frac = 6, 2

    def __init__(self, settings: Settings, code: Code, rule: CheckRule) -> None:
        super().__init__(settings, code, rule)
        if code.n > _MOST_BITS:
            raise InputError(
                f"decoder.algorithm = 'osd' with {code.n} code bits; allowed: at most {_MOST_BITS}"
            )
        self._order = settings.of(OsdSettings).order

    @property
    def reference_seconds(self) -> float:
        return 6e-7 * math.comb(self.code.k, self._order)

    def decode_reference(self, soft: Numbers) -> Decoding:
        return self._decode(soft, self._try_all)

    def decode(self, soft: Numbers) -> Decoding:
        return self._decode(soft, self._search)

    def _decode(
        self, llr: Numbers, correct: Callable[[Integers, Integers, Bits], None]
    ) -> Decoding:
        arithmetic = self.arithmetic
        values = arithmetic.saturate(llr.astype(np.int32 if arithmetic.fixed else np.float32))
        values = values.astype(arithmetic.dtype)
        ranking = np.argsort(abs(values), axis=1, kind="stable")
        ranked = np.take_along_axis(values, ranking, axis=1)
        hard = (ranked < 0).view(np.uint8)
        correct(ranking, abs(ranked).astype(np.float64), hard)
        posterior = np.empty_like(values)
        np.put_along_axis(posterior, ranking, 1 - 2 * hard.astype(np.int8), axis=1)
        return Decoding(posterior, np.ones(len(llr), np.int32), np.ones(len(llr), bool))

    def _try_all(self, ranking: Integers, weights: Numbers, hard: Bits) -> None:
        matrix = _independent_checks(self.code.checks)
        for positions, weight, bits in zip(ranking, weights, hard, strict=True):
            bits ^= _try_every_pattern(matrix[:, positions], bits, weight, self._order)

    def _search(self, ranking: Integers, weights: Numbers, hard: Bits) -> None:
        matrix = _independent_checks(self.code.checks)
        if len(matrix):
            padded = np.pad(matrix.T, ((0, 0), (0, -len(matrix) % 64)))
            packed = np.ascontiguousarray(np.packbits(padded, axis=1, bitorder="little"))
            columns = packed.view(np.uint64)
            memory = workspace(self.code.n, columns.shape[1], self._order)
            search_frames(columns, ranking, weights, self._order, memory, hard)
