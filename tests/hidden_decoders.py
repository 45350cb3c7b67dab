"""Decoders with random settings, for `identify` to find."""

import numpy as np


def hidden_order(rng, layers):
    """Any order of the layers, under a min-sum rule."""
    rule = [{"rule": "offset-min-sum", "offset": 1}, {"rule": "normalized-min-sum", "scale": 13}]
    order = {"layer_order": rng.permutation(layers).tolist()}
    return rule[rng.integers(2)] | order | {"saturation": "plain", "iterations": 8}


def hidden_table(rng):
    """A rising staircase of 3 to 8 levels, near the line that a normalized min-sum has."""
    levels = rng.choice([3, 4, 4, 8])
    thresholds = np.cumsum(rng.integers(1, 2 + 24 // levels, levels - 1))
    values = np.append(0, thresholds) * rng.uniform(0.7, 1) + rng.integers(0, 2, levels)
    values = np.maximum.accumulate(np.rint(values).astype(int))
    table = {"thresholds": thresholds.tolist(), "values": values.tolist()}
    return table | {"rule": "table-min-sum", "saturation": "plain", "iterations": 8}


def hidden_settings(rng, every_key=False):
    """The widths, the rule, the stop, and the commoner variants. `every_key` adds the rarer ones."""

    def pick(*values):
        return values[rng.integers(len(values))]

    def seldom(*values):
        return values[0] if rng.random() < 0.7 else pick(*values[1:])

    message_bits = pick(4, 5, 6, 6, 7, 8)
    decoder = {
        "algorithm": seldom("layered", "flooding"),
        "rule": pick("bp", *["offset-min-sum", "normalized-min-sum"] * 2),
        "offset": pick(0, 1, 2, 3),
        "scale": pick(*range(9, 16)),
        "message_bits": message_bits,
        "posterior_bits": message_bits + pick(0, 1, 1, 2, 2, 3, 4),
        "saturation": pick("effective", "plain"),
        "iterations": pick(3, 5, 8, 10, 12, 15, 20, 25, 30, 50),
        "early_stop": seldom(True, False),
        "range": pick("symmetric", "twos-complement"),
        "difference": pick("saturated", "wide"),
        "clip": pick("input", "output"),
        "rounding": pick("floor", "nearest", "shifts"),
        "check_first": pick(False, True),
        "zero_fails": pick(False, True),
        "row_stride": seldom(1, 2, 3, 4, 5, 7, 9, 12, 27, 60),
    }
    if not every_key:
        return decoder
    decoder |= {
        "range": seldom(decoder["range"], "mixed"),
        "clip": seldom(decoder["clip"], "signed-input"),
        "abs": seldom("exact", "wraps"),
        "stop_test": seldom("after", "during"),
        "llr_sign": seldom("standard", "opposite", "opposite-input"),
    }
    if rng.random() < 0.2:
        overflow = "sticky" if decoder["range"] == "symmetric" else "wrap"
        decoder |= {"overflow": overflow, "saturation": "plain"}
    if decoder["algorithm"] == "flooding":
        decoder["self_correction"] = seldom("none", "from-llr", "from-messages")
        decoder |= seldom({}, {"variable_scale": pick(12, 14, 15)})
    elif decoder["rule"] == "normalized-min-sum" and rng.random() < 0.3:
        divisor = pick(32, 64) if decoder["rounding"] == "shifts" else pick(10, 32, 100)
        decoder |= {"scale_divisor": divisor, "scale": round(divisor * rng.uniform(0.6, 0.94))}
    return decoder
