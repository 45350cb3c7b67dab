"""A candidate is a decoder's arithmetic and schedule, as one record of integers.

It has no stop rule or iteration limit, since one run of a candidate evaluates all of them.
"""

import math
from collections.abc import Sequence
from typing import Any, Literal, get_args, get_origin

import numpy as np
from numpy.typing import NDArray

from cosetshape.decoding.order import Order
from cosetshape.decoding.plan import (
    DecoderPlan,
    StopRule,
    default_settings,
    derive_plan,
    setting_groups,
)
from cosetshape.decoding.rules.magnitude import Table, tables_of
from cosetshape.decoding.rules.registry import CHECK_RULES
from cosetshape.decoding.settings import LARGEST_DIVISOR
from cosetshape.support.arrays import Flags, Integers
from cosetshape.support.settings import Values

_DEFAULTS = default_settings()
_NO_FIELD = {"arithmetic", "iterations", "thresholds", "values", *StopRule._fields}
_LITERALS = {
    name: get_args(field.annotation)
    for group in setting_groups()
    for name, field in group.model_fields.items()
    if get_origin(field.annotation) is Literal and name not in _NO_FIELD
}
CHOICES = {"algorithm": ("layered", "flooding"), "rule": tuple(CHECK_RULES), **_LITERALS}
"""The values of each enumerated field. The field holds an index into them, and 0 is the default."""
# A list is held by its number in `Lists`. Each scale has a divisor of its own, so that one can
# change without the other. `negated` means that the user negated the LLRs for the decoder.
DEFAULT_FIELDS = {
    **dict.fromkeys(CHOICES, 0),
    **{
        name: int(value or 0)
        for name, value in _DEFAULTS.items()
        if name not in {*CHOICES, *_NO_FIELD}
    },
    **{
        "variable_scale": 1,
        "variable_divisor": 1,
        "constant_divisor": 1,
        "tables": 0,
        "negated": 0,
    },
}
FIELDS = tuple(DEFAULT_FIELDS)
RULE_FIELDS = (
    *("rule", "offset", "scale", "scale_divisor", "layer_scales"),
    *("rounding_constant", "constant_divisor", "tables"),
)
_RECORD = np.dtype([(name, np.int32) for name in FIELDS])
_HASH = np.random.default_rng(0).integers(1 << 62, size=len(FIELDS))

Candidates = NDArray[np.void]
"""Records with the `FIELDS`. A single candidate is an array of one."""


class Lists:
    """The settings that are lists, which a candidate holds by their number here. Number 0 is empty.

    A list may hold only under one `context`, such as per-layer scales under one check order.
    """

    def __init__(self) -> None:
        self._lists: list[tuple[Any, ...]] = [()]
        self._contexts = [0]
        self._numbers: dict[tuple[int, tuple[Any, ...]], int] = {}

    def __getitem__(self, number: int) -> tuple[Any, ...]:
        return self._lists[number]

    def number(self, items: Sequence[Any], context: int = 0) -> int:
        if not items:
            return 0
        number = self._numbers.setdefault((context, tuple(items)), len(self._lists))
        if number == len(self._lists):
            self._lists.append(tuple(items))
            self._contexts.append(context)
        return number

    def contexts(self, numbers: Integers) -> Integers:
        distinct, places = np.unique(numbers, return_inverse=True)
        return np.array([self._contexts[number] for number in distinct], np.int64)[places]


def layering(fields: Any) -> Any:
    """A number for the stride and the skipping, which decide what the layers are. A list's context."""
    return 2 * fields["row_stride"] + fields["skip_layers"]


def order_of(candidates: Candidates, lists: Lists) -> Order:
    """The check order of the first candidate."""
    stride, skips, number = (int(candidates[name][0]) for name in Order._fields)
    return Order(stride, skips, lists[number])


def order_fields(order: Order, lists: Lists) -> dict[str, int]:
    fields = order._asdict()
    is_natural = order.layer_order == tuple(range(len(order.layer_order)))
    return fields | {
        "layer_order": lists.number(() if is_natural else order.layer_order, layering(fields))
    }


def tables_number(tables: Sequence[Table], lists: Lists) -> int:
    return lists.number(tables, max(max(table.values) for table in tables).bit_length() + 1)


def coded(name: str, value: Any) -> int:
    return CHOICES[name].index(value) if name in CHOICES else int(value)


def has(candidates: Candidates, name: str, value: str) -> Flags:
    return candidates[name] == coded(name, value)


def has_infinity(candidates: Candidates) -> Flags:
    return has(candidates, "overflow", "sticky") | has(candidates, "overflow", "absorbing")


def changed(candidates: Candidates, **fields: Any) -> Candidates:
    copy = candidates.copy()
    for name, value in fields.items():
        copy[name] = value
    return copy


def _nested_tuples(value: Any) -> Any:
    return tuple(map(_nested_tuples, value)) if isinstance(value, list | tuple) else value


def fields_of(values: Values, lists: Lists) -> dict[str, int]:
    """The fields that these settings, by dotted key, decide."""
    given = {key.removeprefix("decoder."): value for key, value in values.items()}
    scales, layers = given.pop("layer_scales", None), given.pop("layer_order", None)
    fields = {name: coded(name, given[name]) for name in FIELDS if name in given}
    divisor = given.get("scale_divisor", _DEFAULTS["scale_divisor"])
    if scales or layers:
        fields = {"row_stride": 1, "skip_layers": 0} | fields
    if layers:
        fields |= order_fields(
            Order(fields["row_stride"], fields["skip_layers"], tuple(layers)), lists
        )
    if scales:
        fields["layer_scales"] = lists.number(scales, layering(fields))
        fields["scale"] = round(sum(scales) / len(scales))
    if "values" in given or "thresholds" in given:
        both = (
            _nested_tuples(given.get(name, _DEFAULTS[name])) for name in ("thresholds", "values")
        )
        fields["tables"] = tables_number(tables_of(*both), lists)
    if "scale" in fields:
        fields["scale_divisor"] = divisor
        fields.setdefault("layer_scales", 0)
    if "rounding_constant" in fields:
        fields["constant_divisor"] = divisor
    if "variable_scale" in fields:
        fields["variable_divisor"] = divisor
    return fields


def candidate_of(values: Values, lists: Lists) -> Candidates:
    fields = DEFAULT_FIELDS | fields_of(values, lists)
    return np.array([tuple(fields[name] for name in FIELDS)], _RECORD)


def values_of(candidate: Candidates, lists: Lists) -> Values:
    """A canonical candidate's settings, by dotted key."""
    own: Values = {name: int(candidate[name][0]) for name in FIELDS}
    own |= {name: choices[own[name]] for name, choices in CHOICES.items()}
    own["skip_layers"] = bool(own["skip_layers"])
    scales = lists[own.pop("layer_scales")]
    own["layer_order"] = list(lists[own["layer_order"]])
    if tables := lists[own.pop("tables")]:
        for name, rows in zip(Table._fields, zip(*tables, strict=True), strict=True):
            own[name] = list(map(list, rows)) if len(set(rows)) > 1 else list(rows[0])
    divisors = own["scale_divisor"], own.pop("variable_divisor")
    lcm = math.lcm(*divisors)
    if lcm < _DEFAULTS["scale"] and 16 % lcm and 100 % lcm and (scales or divisors[0] == 1):
        lcm *= 4  # An unused scale keeps its default, which must not exceed the divisor.
    divisor = own["scale_divisor"] = next((d for d in (16, 100) if d % lcm == 0), lcm)
    own["scale"] *= divisor // divisors[0]
    own["rounding_constant"] *= divisor // own.pop("constant_divisor")
    own["variable_scale"] *= divisor // divisors[1]
    if scales:
        own["layer_scales"] = [scale * divisor // divisors[0] for scale in scales]
    unused = {
        "negated": True,
        "offset": own["rule"] != "offset-min-sum",
        "scale": own["rule"] != "normalized-min-sum" or bool(scales),
        **{name: not own[name] for name in ("rounding_constant", "sticky_limit", "layer_order")},
        "variable_scale": own["variable_scale"] == divisor,
    }
    return {f"decoder.{name}": value for name, value in own.items() if not unused.get(name)}


def plan_of_each(candidates: Candidates, lists: Lists, frac: int) -> DecoderPlan:
    """One plan, whose numbers are arrays with an entry for each canonical candidate."""
    settings: Values = {name: candidates[name].astype(np.int64) for name in FIELDS}
    settings |= {name: np.array(choices)[candidates[name]] for name, choices in CHOICES.items()}
    common = np.lcm(settings["scale_divisor"], settings["variable_divisor"])
    factors = common // settings["scale_divisor"]
    scales = np.full(len(candidates), None)
    for at in np.flatnonzero(candidates["layer_scales"]):
        scales[at] = [each * factors[at] for each in lists[candidates["layer_scales"][at]]]
    thresholds, values = np.full((2, len(candidates)), None)
    for at in np.flatnonzero(candidates["tables"]):
        thresholds[at], values[at] = zip(*lists[candidates["tables"][at]], strict=True)
    settings["variable_scale"] *= common // settings["variable_divisor"]
    settings |= {
        "scale": settings["scale"] * factors,
        "rounding_constant": settings["rounding_constant"] * factors,
        "scale_divisor": common,
        "layer_scales": scales,
        "thresholds": thresholds,
        "values": values,
    }
    return derive_plan(_DEFAULTS | settings | {"llr_frac": frac})


def _in_lowest_terms(candidates: Candidates, scale: str, divisor: str, where: Flags) -> None:
    common = np.where(where, np.gcd(candidates[scale], candidates[divisor]), 1)
    candidates[scale] //= common
    candidates[divisor] //= common


def canonical(candidates: Candidates, lists: Lists, order_shows: bool) -> Candidates:
    """Reset fields that have no effect or are not allowed, so that equal decoders compare equal.

    `order_shows` says that the dump lists layers or edges, so the check order matters in flooding
    too.
    """
    c = candidates.copy()

    def reset(where: Flags, **values: Any) -> None:
        for name, value in values.items():
            c[name][where] = coded(name, value)

    flooding = has(c, "algorithm", "flooding")
    for name in "layer_scales", "layer_order":
        reset(lists.contexts(c[name]) != layering(c), **{name: 0})
    reset(has(c, "rule", "table-min-sum") & (c["tables"] == 0), rule="offset-min-sum")
    reset(~has(c, "rule", "table-min-sum"), tables=0)
    # A table's values must fit the messages. Its context is the width that they need.
    c["message_bits"] = np.maximum(c["message_bits"], lists.contexts(c["tables"]))
    reset((c["tables"] > 0) & has(c, "saturation", "clip-stored"), saturation="plain")
    reset(~has(c, "rule", "offset-min-sum"), offset=0)
    reset(~has(c, "rule", "normalized-min-sum"), scale=1, scale_divisor=1, layer_scales=0)
    uniform = c["layer_scales"] == 0
    _in_lowest_terms(c, "scale", "scale_divisor", uniform)
    _in_lowest_terms(c, "variable_scale", "variable_divisor", flooding)
    unscaled = uniform & (c["scale_divisor"] == 1)
    reset(unscaled & has(c, "rule", "normalized-min-sum"), rule="offset-min-sum")
    too_fine = np.lcm(c["scale_divisor"], c["variable_divisor"]) > LARGEST_DIVISOR
    reset(~flooding | too_fine, variable_scale=1, variable_divisor=1)
    divisor = np.lcm(c["scale_divisor"], c["variable_divisor"])
    no_shifts = has(c, "rounding", "shifts") & (divisor & divisor - 1 > 0)
    reset((divisor == 1) | no_shifts, rounding="floor")
    # The constant counts in the units of the scale. Half of its divisor is `nearest`.
    c["rounding_constant"] = c["rounding_constant"] * c["scale_divisor"] // c["constant_divisor"]
    is_floor = has(c, "rounding", "floor")
    is_half = (c["rounding_constant"] == c["scale_divisor"] // 2) & (c["rounding_constant"] > 0)
    reset(is_floor & is_half & (c["variable_divisor"] == 1), rounding="nearest")
    reset(~has(c, "rounding", "floor"), rounding_constant=0)
    c["constant_divisor"] = np.where(c["rounding_constant"], c["scale_divisor"], 1)
    reset(~flooding, self_correction="none", flooding_sum="exact")
    # Serial block rows are only a row stride.
    reset(flooding | has(c, "block_rows", "serial"), block_rows="none")
    any_order = flooding & uniform & has(c, "flooding_sum", "exact") & (not order_shows)
    reset(any_order, row_stride=1, layer_order=0)
    sticky = has_infinity(c)
    reset(sticky, range="symmetric")
    reset(has(c, "overflow", "absorbing"), difference="saturated")
    infinity = (1 << c["posterior_bits"] - 1) - 1
    is_default = (c["sticky_limit"] >= infinity) | (c["sticky_limit"] == infinity // 2)
    reset(~sticky | is_default, sticky_limit=0)
    reset(has(c, "overflow", "wrap") & has(c, "range", "symmetric"), range="mixed")
    reset(has(c, "range", "symmetric") | has(c, "difference", "wide"), abs="exact")
    reset(has(c, "clip", "signed-input") & ~has(c, "range", "twos-complement"), clip="input")
    reset(has(c, "saturation", "clip-stored") & has(c, "clip", "input"), saturation="plain")
    reset(has(c, "saturation", "effective") & ~has(c, "overflow", "saturate"), saturation="plain")
    reset(has(c, "saturation", "plain") & flooding, saturation="effective")
    reset(~has(c, "llr_sign", "opposite"), negated=0)
    return c


def hashes(candidates: Candidates) -> Integers:
    return np.ascontiguousarray(candidates).view(np.int32).reshape(-1, len(FIELDS)) @ _HASH


def distinct(candidates: Candidates) -> Candidates:
    """The candidates without duplicates, in the order in which they first occur."""
    return candidates[np.sort(np.unique(hashes(candidates), return_index=True)[1])]
