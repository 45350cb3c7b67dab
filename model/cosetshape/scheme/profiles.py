"""Other people's decoders, each as the settings that give its bits.

What a released profile sets never changes, since users' scheme files name it.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from cosetshape.codes.families.registry import code_kind
from cosetshape.matrices.address_table import GROUP
from cosetshape.matrices.parity_checks import ParityChecks
from cosetshape.support.errors import InputError
from cosetshape.support.settings import Settings, Values


@dataclass(frozen=True)
class Profile:
    """A third-party decoder. `run_against` names the version that gave equal bits, if one was run."""

    description: str
    run_against: str
    values: Values
    for_code: Callable[[ParityChecks], Values] | None = None

    def settings(self, settings: Settings) -> Values:
        if self.for_code is None:
            return self.values
        return self.values | self.for_code(code_kind(settings).given_matrix(settings).checks)


def _decoder(**values: object) -> Values:
    return {f"decoder.{name}": value for name, value in values.items()}


def _aff3ct_messages(word_bits: int) -> Callable[[ParityChecks], Values]:
    """AFF3CT's message width, which leaves headroom for the sum of a column's messages in a word."""

    def for_code(checks: ParityChecks) -> Values:
        degree = int(np.bincount(checks.columns, minlength=1).max())
        if word_bits - degree.bit_length() < 2:
            raise InputError(
                f"the code has a column of degree {degree}; "
                f"allowed in AFF3CT's int{word_bits} decoder: at most {2 ** (word_bits - 2) - 1}"
            )
        return _decoder(message_bits=word_bits - degree.bit_length())

    return for_code


def _by_circulant(checks: ParityChecks) -> Values:
    """The row stride that groups the rows of a DVB matrix into block rows of 360."""
    if checks.lifting > 1 or checks.count % GROUP:
        return {}
    return _decoder(row_stride=checks.count // GROUP)


_AFF3CT = _decoder(
    rule="offset-min-sum",
    saturation="plain",
    range="mixed",
    abs="wraps",
    clip="output",
    rounding="shifts",
    iterations=10,
)
_AFF3CT_VERSION = "aff3ct/aff3ct 3.0.2"

PROFILES = {
    "aff3ct-int16": Profile(
        "AFF3CT, horizontal layered, frames in SIMD lanes, int16",
        _AFF3CT_VERSION,
        _AFF3CT | _decoder(posterior_bits=16, early_stop=False),
        _aff3ct_messages(16),
    ),
    "aff3ct-int8": Profile(
        "AFF3CT, horizontal layered, frames in SIMD lanes, int8",
        _AFF3CT_VERSION,
        _AFF3CT | _decoder(posterior_bits=8, early_stop=False),
        _aff3ct_messages(8),
    ),
    "aff3ct-int8-scalar": Profile(
        "AFF3CT, horizontal layered without SIMD, normalized, int8; its sums wrap",
        _AFF3CT_VERSION,
        _AFF3CT | _decoder(rule="normalized-min-sum", message_bits=8, overflow="wrap"),
    ),
    "xdsopl-int8": Profile(
        "xdsopl/LDPC, layered offset min-sum, int8",
        "xdsopl/LDPC 32357d8",
        {"demapper.llr_bits": 8, "demapper.llr_frac": 1}
        | _decoder(
            rule="offset-min-sum",
            offset=1,
            saturation="plain",
            range="twos-complement",
            clip="output",
            check_first=True,
            zero_fails=True,
            iterations=25,
        ),
        _by_circulant,
    ),
    "srsran-int8": Profile(
        "srsRAN 4G, layered normalized min-sum, int8",
        "srsran/srsRAN_4G 1fab3df",
        {"demapper.llr_bits": 7, "demapper.llr_frac": 1}
        | _decoder(
            rule="normalized-min-sum",
            scale=80,
            scale_divisor=100,
            message_bits=8,
            saturation="plain",
            overflow="sticky",
            skip_layers=True,
            early_stop=False,
            iterations=10,
        ),
    ),
    "srsran-project-int8": Profile(
        "srsRAN Project, layered normalized min-sum without SIMD, int8, finite up to 120",
        "srsran/srsRAN_Project 4bf1543",
        {"demapper.llr_bits": 7, "demapper.llr_frac": 1}
        | _decoder(
            rule="normalized-min-sum",
            scale=80,
            scale_divisor=100,
            rounding="nearest",
            message_bits=8,
            saturation="plain",
            overflow="absorbing",
            sticky_limit=120,
            skip_layers=True,
            early_stop=False,
            iterations=6,
        ),
    ),
    "chibby0ne-wigig": Profile(
        "chibby0ne's 802.11ad RTL, layered normalized min-sum, 9-bit posteriors",
        "chibby0ne/Half_Row_LDPC_Decoder_One_Perm 1791b1f",
        {"demapper.llr_bits": 6}
        | _decoder(
            rule="normalized-min-sum",
            scale=14,
            rounding_constant=4,
            posterior_bits=9,
            saturation="plain",
            stop_test="read",
            iterations=10,
        ),
    ),
    "shekhalev-wimax": Profile(
        "dshekhalev/FEC, WiMAX flooding RTL, 5 bits, scaled on both node types, self-corrected",
        "dshekhalev/FEC 717a94a",
        {"demapper.llr_bits": 5, "demapper.llr_frac": 1}
        | _decoder(
            algorithm="flooding",
            rule="normalized-min-sum",
            scale=14,
            variable_scale=14,
            rounding="nearest",
            self_correction="from-messages",
            message_bits=5,
            range="twos-complement",
            clip="signed-input",
            difference="wide",
            posterior_bits=9,
            llr_sign="opposite-input",
            stop_test="during",
            iterations=10,
        ),
    ),
    "amd-sd-fec": Profile(
        "AMD's SD-FEC block, as far as its product guide tells; the inner widths are guesses",
        "",
        {"demapper.llr_bits": 6, "demapper.llr_frac": 2}
        | _decoder(rule="normalized-min-sum", llr_sign="opposite", iterations=32),
    ),
}
