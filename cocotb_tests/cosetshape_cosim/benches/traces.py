"""The decoder's expected trace, layer by layer, and where a design's trace first diverges from it."""

from dataclasses import replace

import numpy as np

import cosetshape as cs
from cosetshape.decoding.reference import EdgeArithmetic
from cosetshape.matrices.gf2 import lowest_bit
from cosetshape.support.arrays import Integers, bits_to_words, largest_magnitude
from cosetshape.vectors.reader import tap_rows
from cosetshape_cosim.drivers.items import NO_ITERATION, Item, Layer, Mismatch
from cosetshape_cosim.drivers.ports import Beat


def traced_layers(scheme: cs.Scheme, llr: Integers, final: Integers) -> list[Layer]:
    lifting, bits = scheme.code.checks.lifting, scheme.settings.decoder.posterior_bits
    states = cs.trace(scheme, llr)
    if states and not np.array_equal(states[-1].posterior, final):
        raise cs.InputError("the set's posteriors do not follow from its LLRs; write it again")
    layers = []
    for state in states:
        digits = state.posterior.astype(int)[state.columns.T, None] >> np.arange(bits) & 1
        words = bits_to_words(digits.reshape(len(digits), -1))
        columns = (state.columns[0] // lifting).tolist()
        layers.append(Layer(state.iteration, state.layer, dict(zip(columns, words, strict=True))))
    return layers or [NO_ITERATION]


def with_traces(scheme: cs.Scheme, items: list[Item], vectors: cs.VectorSet) -> list[Item]:
    frames = zip(items, tap_rows(vectors, "llr"), tap_rows(vectors, "posterior"), strict=True)
    return [replace(item, trace=traced_layers(scheme, *taps)) for item, *taps in frames]


def reachable_limits(scheme: cs.Scheme) -> list[int]:
    """The saturation limits that a posterior can reach, as the sum of an LLR and all its messages."""
    arithmetic, rule = scheme.arithmetic, scheme.decoder.rule
    degrees = np.diff(scheme.decoder.checks.starts)
    largest_q = np.full((1, degrees[degrees > 0].min()), int(arithmetic.largest_posterior))
    largest_r = abs(EdgeArithmetic(rule).messages(largest_q, 0, arithmetic.settings.iterations))
    most = np.bincount(scheme.decoder.checks.columns).max() * largest_r.max()
    most += largest_magnitude(scheme.settings.demapper.llr_bits)
    return [int(limit) for limit in arithmetic.posterior_limits if abs(limit) <= most]


def _first_wrong_posterior(scheme: cs.Scheme, expected: Layer, beat: Beat) -> str:
    checks, bits = scheme.decoder.checks, scheme.settings.decoder.posterior_bits
    column, wanted = beat["column"], expected.words[beat["column"]]
    row = lowest_bit(wanted ^ beat["data"]) // bits
    if row >= checks.lifting:
        return "the padding above the posteriors must be zero"
    position = next(
        at for at in checks.layers[expected.layer][row] if at // checks.lifting == column
    )

    def value(word: int) -> int:
        raw = word >> row * bits & (1 << bits) - 1
        return raw - (raw >> bits - 1 << bits)

    return (
        f"posterior {position} (block column {column}, the layer's check {row}): "
        f"expected {value(wanted)}, actual {value(beat['data'])}"
    )


def trace_difference(scheme: cs.Scheme, item: Item, mismatch: Mismatch) -> list[str]:
    beat = mismatch.actual
    if mismatch.beat == len(item.trace):
        place = beat["iteration"], beat["layer"]
        problem = (
            f"the design goes on, and the model stops after iteration {item.trace[-1].iteration}"
        )
    else:
        expected = item.trace[mismatch.beat]
        place = expected.iteration, expected.layer
        if not beat:
            problem = "the design gave its result before it had finished this layer"
        elif (beat["iteration"], beat["layer"]) != place:
            problem = (
                f"the design went to iteration {beat['iteration']}, layer {beat['layer']} instead"
            )
        elif expected.words.get(beat["column"], beat["data"]) == beat["data"]:
            problem = f"block column {beat['column']} is not due for an update"
        else:
            problem = _first_wrong_posterior(scheme, expected, beat)
    return [f"first difference in iteration {place[0]}, layer {place[1]}", problem]
