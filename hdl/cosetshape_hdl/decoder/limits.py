"""The codes and settings that the decoder's logic follows."""

from cosetshape import InputError, Scheme
from cosetshape.decoding.schedules.layered import Layered, require_layered
from cosetshape.scheme.keys import stored_values
from cosetshape.support.settings import FORMAT_1_KEYS

MOST_CHECK_UNITS, MOST_BITS = 512, 32_768

# A setting that the model gains later is refused until it is listed here.
_FOLLOWED = (
    *("range", "overflow", "sticky_limit", "difference", "abs", "clip", "llr_sign"),
    *("rounding", "rounding_constant", "scale_divisor", "layer_scales", "thresholds", "values"),
    *("check_first", "zero_fails", "stop_test", "skip_layers", "layer_order"),
)


def require_decodable(scheme: Scheme, kind: str) -> Layered:
    """`kind` is that of the core which is being built."""
    scheme.require_fixed_point(f"a {kind} core")
    layered = require_layered(scheme.decoder, f"a {kind} core")
    code, checks = scheme.code, scheme.code.checks
    if code.codewords > 1:
        raise InputError(
            f"a frame of {code.name} has {code.codewords} codewords; allowed for a {kind} core: one, "
            f"with a shorter code.payload_bytes or with code.name = {code.single.name}"
        )
    if checks.base is None or checks.lifting < 2:
        raise InputError(
            f"the {kind} cannot decode {code.name}, which is not made of single circulants; "
            "allowed: a quasi-cyclic code with at most one circulant in each block"
        )
    if checks.lifting > MOST_CHECK_UNITS or code.n > MOST_BITS:
        raise InputError(
            f"{code.name} has {code.n} bits and circulants of size {checks.lifting}; allowed for "
            f"the {kind}: {MOST_BITS} bits and size {MOST_CHECK_UNITS}, since each takes its own logic"
        )
    if (stride := scheme.arithmetic.variant.row_stride) > 1:
        raise InputError(
            f"decoder.row_stride = {stride}; allowed for a {kind} core: 1, "
            "since it updates the rows of a circulant at once"
        )
    for key, value in stored_values(scheme.settings).items():
        section, name = key.split(".")
        if section == "decoder" and key not in FORMAT_1_KEYS and name not in _FOLLOWED:
            raise InputError(f"{key} = {value}; allowed for a {kind} core: its default")
    return layered
