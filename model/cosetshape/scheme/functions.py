"""A user's Python functions as a scheme's channel and as its check rule."""

import math
from collections.abc import Callable
from dataclasses import replace
from numbers import Real
from typing import Any

import numpy as np

from cosetshape.channels.function import ChannelFunction, FunctionChannel
from cosetshape.decoding.rules.table_min_sum import MOST_LEVELS
from cosetshape.randomness.streams import Stream, random_bits
from cosetshape.scheme.building import with_receiver
from cosetshape.scheme.keys import validate
from cosetshape.scheme.scheme import Scheme
from cosetshape.support.arrays import largest_magnitude
from cosetshape.support.errors import InputError
from cosetshape.support.settings import Values

_PROBING_FRAMES = 2


def _with_channel(scheme: Scheme, function: ChannelFunction) -> Scheme:
    points = scheme.constellation
    bits = random_bits(0, Stream.ENERGY, 0, _PROBING_FRAMES, scheme.bit_map.positions.size)
    unprobed = FunctionChannel(scheme.settings, scheme.symbols, function)
    found = unprobed.probe(points.levels(points.modulate(bits)))
    settings = validate(scheme.settings.by_key() | found)
    channel = FunctionChannel(settings, scheme.symbols, function)
    return with_receiver(replace(scheme, channel=channel), settings)


def _magnitude(function: Callable[[float], Any], minimum: float) -> float:
    result = function(minimum)
    is_number = not np.ndim(result) and isinstance(result, Real | np.ndarray)
    if not (is_number and 0 <= result < math.inf):
        raise InputError(
            f"the function of decoder.rule gives {result!r} for {minimum:g}; "
            "allowed: a finite magnitude of 0 or more"
        )
    return float(result)


def _with_rule(scheme: Scheme, function: Callable[[float], Any]) -> Scheme:
    """Tabulate the function at every minimum that the formats can give, as `table-min-sum`."""
    scheme.require_fixed_point("a function as decoder.rule")
    formats, unit = scheme.arithmetic.settings, 2.0**-scheme.arithmetic.frac
    largest = largest_magnitude(formats.message_bits)
    is_clipped = scheme.arithmetic.variant.clip == "input"
    minima = range(1 + (largest if is_clipped else 1 << formats.posterior_bits))
    sizes = [min(math.floor(_magnitude(function, x * unit) / unit + 0.5), largest) for x in minima]
    steps = [at for at in minima[1:] if sizes[at] != sizes[at - 1]] or [1]
    if len(steps) >= MOST_LEVELS:
        raise InputError(
            f"the function of decoder.rule has {len(steps) + 1} levels in these formats; "
            f"allowed: {MOST_LEVELS}, as with decoder.message_bits = 9"
        )
    table = {"decoder.thresholds": steps, "decoder.values": [sizes[at] for at in (0, *steps)]}
    return with_receiver(scheme, validate(scheme.settings.by_key() | table))


_STAND_INS: dict[str, Values] = {
    "channel.model": {"channel.model": "function"},
    "decoder.rule": {
        "decoder.rule": "table-min-sum",
        "decoder.thresholds": [1],
        "decoder.values": [0, 0],
    },
}
_ATTACH: dict[str, Callable[[Scheme, Any], Scheme]] = {
    "channel.model": _with_channel,
    "decoder.rule": _with_rule,
}


def without_functions(values: Values) -> Values:
    """The settings to build with, before `with_functions` puts the functions in."""
    plain = dict(values)
    for key, stand_in in _STAND_INS.items():
        plain |= stand_in if callable(values.get(key)) else {}
    return plain


def with_functions(scheme: Scheme, values: Values) -> Scheme:
    for key, attach in _ATTACH.items():
        if callable(values.get(key)):
            scheme = attach(scheme, values[key])
    return scheme
