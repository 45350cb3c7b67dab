"""Random decoders and LLRs, on which the forms of a decoder must agree."""

import numpy as np
from hypothesis import strategies as st

RULES = ["bp", "offset-min-sum", "normalized-min-sum"]
widths = st.integers(2, 16) | st.sampled_from([7, 8, 9, 16])
decoders = st.fixed_dictionaries(
    {
        "rule": st.sampled_from(RULES),
        "message_bits": widths,
        "posterior_bits": widths,
        "offset": st.sampled_from([0, 1, 2, 5, 300]),
        "scale": st.integers(1, 16),
        "saturation": st.sampled_from(["effective", "plain"]),
        "iterations": st.integers(1, 6),
        "early_stop": st.booleans(),
    }
)


@st.composite
def variants(draw, widths):
    """Any legal mixture of the settings of other people's decoders."""

    def pick(*values):
        return draw(st.sampled_from(values))

    decoder = draw(decoders) | {
        "message_bits": draw(widths),
        "posterior_bits": draw(widths),
        "algorithm": pick("layered", "flooding"),
        "range": pick("symmetric", "twos-complement", "mixed"),
        "difference": pick("saturated", "wide"),
        "abs": pick("exact", "wraps"),
        "clip": pick("input", "output", "signed-input"),
        "rounding": pick("floor", "nearest", "shifts"),
        "llr_sign": pick("standard", "opposite", "opposite-input"),
        "row_stride": pick(1, 2, 3, 50),
        "check_first": pick(False, True),
        "zero_fails": pick(False, True),
        "stop_test": pick("after", "during"),
    }
    if pick(False, False, True):
        overflow = "sticky" if decoder["range"] == "symmetric" else "wrap"
        decoder |= {"overflow": overflow, "saturation": "plain"}
    divisor = pick(16, 1, 8, 1024, *(() if decoder["rounding"] == "shifts" else (3, 100, 1023)))
    decoder |= {"scale_divisor": divisor, "scale": draw(st.integers(1, divisor))}
    if decoder["algorithm"] == "flooding":
        decoder["variable_scale"] = draw(st.none() | st.integers(1, divisor))
        decoder["self_correction"] = pick("none", "from-llr", "from-messages")
    return with_rarer_arithmetic(decoder, pick)


def random_tables(decoder, pick):
    """Thresholds may repeat or be out of reach, and values need not rise."""
    largest, levels = 2 ** (decoder["message_bits"] - 1) - 1, pick(2, 3, 4, 5)
    small = [min(each, largest) for each in (0, 1, 2, 3, 5, 9, largest // 2, largest)]
    thresholds = [
        sorted(pick(*small, largest + 1, 300) for _ in range(levels - 1))
        for _ in range(pick(1, 2, 3))
    ]
    values = [[pick(*small) for _ in range(levels)] for _ in range(pick(1, 1, 2, 4))]
    return {"thresholds": pick(thresholds, thresholds[0]), "values": pick(values, values[0])}


def with_rarer_arithmetic(decoder, pick):
    """The decoder, now and then with a trait that few others have. `pick` chooses among its arguments."""
    decoder = dict(decoder)
    if pick(False, False, True):
        decoder["saturation"] = "clip-stored"
    if pick(False, False, True):
        decoder["stop_test"] = "read"
    if decoder.get("overflow") == "sticky":
        decoder |= pick({}, {"overflow": "absorbing", "difference": "saturated"})
        infinity = 2 ** (decoder["posterior_bits"] - 1) - 1
        if limit := pick(0, infinity - 1, infinity * 3 // 4, infinity // 3):
            decoder["sticky_limit"] = limit
    if decoder.get("algorithm") == "flooding":
        decoder["flooding_sum"] = pick("exact", "stepwise")
    if pick(False, False, True):
        decoder |= {"rule": "table-min-sum", **random_tables(decoder, pick)}
        decoder.pop("layer_scales", None)
    if decoder["rule"] == "normalized-min-sum" and pick(False, True):
        constants = range(decoder.get("scale_divisor", 16))
        decoder |= {"rounding": "floor", "rounding_constant": pick(*constants)}
    return decoder


def random_llrs(rng, shape, limit):
    """Frames of every scale, some of them nothing but full-scale values."""
    scale = np.maximum(limit >> rng.integers(0, 8, (shape[0], 1)), 1)
    llr = rng.integers(-scale // 2 - 1, scale + 1, shape)
    llr[::3] = rng.choice([-limit - 1, -limit, limit], llr[::3].shape)
    return llr


def assert_same(actual, expected):
    assert (actual.iterations == expected.iterations).all()
    assert (actual.posterior == expected.posterior).all()
    assert (actual.converged == expected.converged).all()
