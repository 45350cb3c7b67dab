"""A multilevel polar code for 64 symbols of 8-PAM, with a CRC.

A point's label is its rank from the lowest, and level l is bit l of the label. The frozen inputs
are all on level 0. The signs can then satisfy every check, which leaves the amplitudes to a matcher.
"""

from functools import cache
from typing import ClassVar

import numpy as np

from cosetshape.codes.code import Code, CodeMatrix
from cosetshape.codes.families.polar.construction import frozen_inputs, transform
from cosetshape.matrices.field import powers
from cosetshape.matrices.gf2 import row_reduce
from cosetshape.matrices.parity_checks import ParityChecks
from cosetshape.support.arrays import Bits, Flags, bits_to_words, words_to_bits
from cosetshape.support.errors import InputError
from cosetshape.support.settings import SettingGroup, Settings, Values, whole

LEVELS, SYMBOLS = 3, 64
_DESIGN_MEAN_LLR = 4.0
# Primitive, as are the field's usual ones of lower degree.
_POLYNOMIALS = {9: 0x211, 10: 0x409, 11: 0x805, 12: 0x1053}


class PolarSettings(SettingGroup):
    section = "code"
    frozen_bits: int = whole(34, 1, 44)
    crc_bits: int = whole(8, 2, 12)


def frozen_of(own: PolarSettings) -> Flags:
    """Which inputs are frozen, as (levels, symbols)."""
    frozen = np.zeros((LEVELS, SYMBOLS), bool)
    frozen[0] = frozen_inputs(SYMBOLS, own.frozen_bits, _DESIGN_MEAN_LLR)
    return frozen


def crc_checks(own: PolarSettings) -> Bits:
    """The CRC as parity checks on the label bits, (checks, levels, symbols).

    The unfrozen inputs must be a multiple of the primitive polynomial of degree `crc_bits`.
    """
    free = ~frozen_of(own)
    remainders = np.zeros(free.shape, np.int64)
    remainders[free] = np.resize(powers(own.crc_bits, _POLYNOMIALS.get(own.crc_bits)), free.sum())[
        ::-1
    ]
    on_inputs = remainders >> np.arange(own.crc_bits)[:, None, None] & 1
    return (on_inputs @ transform(SYMBOLS).T % 2).astype(np.uint8)


@cache
def _checks(own: PolarSettings) -> ParityChecks:
    frozen = np.zeros((own.frozen_bits, LEVELS, SYMBOLS), np.uint8)
    frozen[:, 0] = transform(SYMBOLS).T[frozen_of(own)[0]]
    # The codeword holds Gray labels, and level l is the sum of their planes from l up.
    on_planes = np.bitwise_xor.accumulate(np.concatenate([frozen, crc_checks(own)]), axis=1)
    # Reducing from the right puts the parity bits on the last signs.
    rows = row_reduce(bits_to_words(on_planes.reshape(-1, LEVELS * SYMBOLS)[:, ::-1]))
    reduced = words_to_bits(rows, LEVELS * SYMBOLS)[::-1, ::-1]
    return ParityChecks.from_rows(map(np.flatnonzero, reduced), LEVELS * SYMBOLS)


class PolarCode(Code):
    names, stands_alone = ("polar-192",), False
    own_settings = (PolarSettings,)
    reference_link: ClassVar[Values] = {
        "modulation.constellation": "qam",
        "modulation.qam": 4**LEVELS,
        "modulation.plane_order": "lsb-first",
        "shaping.method": "ccdm",
        "shaping.length": SYMBOLS,
        "demapper.method": "max-log",
        "decoder.algorithm": "list",
    }

    @classmethod
    def given_matrix(cls, settings: Settings) -> CodeMatrix:
        return CodeMatrix(settings.text("code.name"), _checks(settings.of(PolarSettings)))

    @classmethod
    def build(cls, settings: Settings) -> Code:
        code, own = super().build(settings), settings.of(PolarSettings)
        amplitude_bits = np.arange((LEVELS - 1) * SYMBOLS)
        if not np.isin(amplitude_bits, code.information_positions).all():
            raise InputError(
                f"code.crc_bits = {own.crc_bits} with code.frozen_bits = {own.frozen_bits} has a "
                "check that the signs cannot meet; allowed: another length of CRC"
            )
        return code

    @property
    def stand_ins(self) -> dict[str, str]:
        return {
            self.name: "our own frozen set, CRC, composition and list size for the shaped polar "
            "code of Coşkun et al."
        }
