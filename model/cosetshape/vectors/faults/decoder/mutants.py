"""Decoders that differ from a scheme's in one setting, limit, shift or part of the stop test."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import product
from typing import Any, Literal

import numpy as np

from cosetshape.decoding.ensemble.calls import Ensemble
from cosetshape.decoding.ensemble.candidates import (
    CHOICES,
    Candidates,
    candidate_of,
    canonical,
    changed,
    coded,
    has,
    has_infinity,
    hashes,
    layering,
    order_fields,
    order_of,
    tables_number,
)
from cosetshape.decoding.ensemble.lanes import ENTRIES
from cosetshape.decoding.fast.edge_steps import FAR
from cosetshape.decoding.order import layer_numbers
from cosetshape.decoding.plan import STOP_TESTS
from cosetshape.matrices.parity_checks import ParityChecks
from cosetshape.scheme.scheme import Scheme
from cosetshape.support.arrays import Integers, largest_magnitude
from cosetshape.support.settings import format_value
from cosetshape.vectors.faults.fault_list import Fault

Part = Literal["lane", "layer"]
_NEAREST_VALUES, _WIDTHS = 16, range(2, 17)
# For each quantizer, the entries of the plan that hold its lower limit and its upper one.
_QUANTIZERS = {
    "the LLRs as they are loaded": (("load_low",), ("load_high",)),
    "q": (("q_low",), ("q_high",)),
    "a check's input": (("input_low",), ("input_high",)),
    "the message r": (("r_low",), ("r_high",)),
    "the posterior": (("sum_low", "posterior_low"), ("sum_high", "posterior_high")),
}


@dataclass(frozen=True, eq=False)
class Mutant:
    """A decoder with a fault.

    Attributes:
        candidate: Its arithmetic and its schedule.
        stopping: Its settings that say when to stop.
        entries: Entries of its plan that differ from what the candidate says, by name.
        part: "lane" or "layer", if the fault is confined to one. `fault.number` says which.
        pairs_cancel: Whether its stop test adds the failed checks of each `part` modulo 2.
        stale_check: A check that must pass before its update too, or −1.
        circulant: The block row and column whose shift is one too large.
        parent: The same fault in all lanes at once. This one is simulated only if that shows.
    """

    fault: Fault
    candidate: Candidates
    stopping: dict[str, Any]
    entries: dict[str, int] = field(default_factory=dict)
    part: Part | None = None
    pairs_cancel: bool = False
    stale_check: int = -1
    circulant: tuple[int, int] | None = None
    parent: Fault | None = None


def parts_of(checks: ParityChecks) -> dict[Part, Integers]:
    """Each check's layer, and its lane: its row in a circulant. A code without those has one lane."""
    lanes = checks.layer_size or checks.lifting
    return {"lane": np.arange(checks.count) % lanes, "layer": layer_numbers(checks)}


def fault_free_decoder(scheme: Scheme, ensemble: Ensemble) -> Mutant:
    values = {key: value for key, value in scheme.settings.by_key().items() if "decoder." in key}
    if scheme.arithmetic.variant.block_rows != "none":
        values["decoder.row_stride"] = ensemble.block_stride
    candidate = canonical(candidate_of(values, ensemble.lists), ensemble.lists, order_shows=True)
    names = "iterations", "early_stop", "check_first", "zero_fails", "stop_test"
    return Mutant(Fault("none"), candidate, {name: values[f"decoder.{name}"] for name in names})


def _near(value: int, lowest: int, highest: int) -> range:
    return range(max(value - _NEAREST_VALUES, lowest), min(value + _NEAREST_VALUES, highest) + 1)


def _other_numbers(scheme: Scheme, own: Candidates) -> Iterator[tuple[Fault, dict[str, int]]]:
    settings = scheme.settings.decoder
    for name in "message_bits", "posterior_bits":
        yield from ((Fault(f"decoder.{name} is {{}}", bits), {name: bits}) for bits in _WIDTHS)
    for offset in _near(settings.offset, 0, largest_magnitude(settings.message_bits)):
        yield Fault("decoder.offset is {}", offset), {"offset": offset}
    divisor = scheme.arithmetic.variant.scale_divisor
    for scale in _near(settings.scale, 1, divisor):
        fields = {"scale": scale, "scale_divisor": divisor, "layer_scales": 0}
        yield Fault("decoder.scale is {}", scale), fields
    constant = own["rounding_constant"][0] * divisor // own["constant_divisor"][0]
    for other in _near(constant, 0, divisor - 1) if constant else ():
        fields = {"rounding_constant": other, "constant_divisor": divisor}
        yield Fault("decoder.rounding_constant is {}", other), fields
    for scale in _near(
        divisor * own["variable_scale"][0] // own["variable_divisor"][0], 1, divisor
    ):
        fields = {"variable_scale": scale, "variable_divisor": divisor}
        yield Fault("decoder.variable_scale is {}", scale), fields


def _other_choices(scheme: Scheme, ensemble: Ensemble) -> Iterator[tuple[Fault, dict[str, int]]]:
    settings = scheme.settings.decoder
    # The candidate drops the offset or scale that its rule does not use; another rule needs them.
    numbers = {"offset": settings.offset, "scale": settings.scale}
    numbers["scale_divisor"] = scheme.arithmetic.variant.scale_divisor
    for name, values in CHOICES.items():
        for value in values if name != "block_rows" or ensemble.block_stride else ():
            fields = {name: coded(name, value)} | (numbers if name == "rule" else {})
            if name == "block_rows":
                fields["row_stride"] = 1 if value == "none" else ensemble.block_stride
            yield Fault(f"decoder.{name} is {value}"), fields
    for stride in 1, 2, scheme.code.checks.lifting:
        yield Fault("decoder.row_stride is {}", stride), {"row_stride": stride, "block_rows": 0}
    for skips in (False, True) if ensemble.can_skip else ():
        yield Fault(f"decoder.skip_layers is {format_value(skips)}"), {"skip_layers": skips}


def _other_layer_scales(
    own: Candidates, ensemble: Ensemble
) -> Iterator[tuple[Fault, dict[str, int]]]:
    scales = ensemble.lists[own["layer_scales"][0]]
    for layer, scale in enumerate(scales):
        for step, way in (-1, "low"), (1, "high"):
            if 1 <= scale + step <= own["scale_divisor"][0]:
                other = (*scales[:layer], scale + step, *scales[layer + 1 :])
                fields = {"layer_scales": ensemble.lists.number(other, layering(own)[0])}
                yield Fault(f"the scale of layer {{}} is one too {way}", layer), fields


def _other_layer_orders(
    own: Candidates, ensemble: Ensemble
) -> Iterator[tuple[Fault, dict[str, int]]]:
    order = order_of(own, ensemble.lists)
    for at in range(len(order.layer_order) - 1):
        swapped = list(order.layer_order)
        swapped[at], swapped[at + 1] = swapped[at + 1], swapped[at]
        fields = order_fields(order._replace(layer_order=tuple(swapped)), ensemble.lists)
        yield Fault("layer {} is visited after the next one", at), fields
    yield Fault("the layers are visited in their natural order"), {"layer_order": 0}


def _other_tables(own: Candidates, ensemble: Ensemble) -> Iterator[tuple[Fault, dict[str, int]]]:
    tables = ensemble.lists[own["tables"][0]]
    for iteration, table in enumerate(tables):
        for name, row in table._asdict().items():
            for at, (step, way) in product(range(len(row)), [(-1, "low"), (1, "high")]):
                other = (*row[:at], row[at] + step, *row[at + 1 :])
                if min(other) >= 0 and (name == "values" or list(other) == sorted(other)):
                    wrong = [
                        *tables[:iteration],
                        table._replace(**{name: other}),
                        *tables[iteration + 1 :],
                    ]
                    fault = Fault(
                        f"entry {{}} of the {name} of table {iteration} is one too {way}", at
                    )
                    yield fault, {"tables": tables_number(wrong, ensemble.lists)}
    for iteration in range(1, len(tables)):
        fault = Fault("table {} is kept to the end", iteration - 1)
        yield fault, {"tables": tables_number(tables[:iteration], ensemble.lists)}


def wrong_settings(scheme: Scheme, ensemble: Ensemble, right: Mutant) -> Iterator[Mutant]:
    """Mutants with one setting changed, along with any it needs. Equivalent ones are left out."""
    own = right.candidate
    seen = {int(hashes(own)[0])}
    for fault, fields in (
        *_other_choices(scheme, ensemble),
        *_other_numbers(scheme, own),
        *_other_tables(own, ensemble),
        *_other_layer_scales(own, ensemble),
        *_other_layer_orders(own, ensemble),
    ):
        candidate = canonical(changed(own, **fields), ensemble.lists, order_shows=True)
        if (key := int(hashes(candidate)[0])) not in seen:
            seen.add(key)
            yield replace(right, fault=fault, candidate=candidate)


def wrong_stops(right: Mutant) -> Iterator[Mutant]:
    own = right.stopping
    flags = [(name, not own[name]) for name in ("early_stop", "check_first", "zero_fails")]
    tests = [("stop_test", test) for test in STOP_TESTS if test != own["stop_test"]]
    for name, value in *flags, *tests:
        fault = Fault(f"decoder.{name} is {format_value(value)}")
        yield replace(right, fault=fault, stopping=own | {name: value})
    for step, way in (-1, "low"), (1, "high"):
        fault = Fault(f"the limit of iterations is one too {way}")
        yield replace(right, fault=fault, stopping=own | {"iterations": own["iterations"] + step})


def wrong_limits(right: Mutant, plan: Integers, largest_llr: int, lanes: int) -> Iterator[Mutant]:
    """Mutants with a saturation limit off by one, for each limit in the fault-free `plan`."""
    wraps = has(right.candidate, "overflow", "wrap")[0]
    for name, ends in _QUANTIZERS.items():
        for places, end in zip(ends, ("lower", "upper"), strict=True):
            limits = {place: int(plan[ENTRIES.index(place)]) for place in places}
            if places[0] in ("load_low", "load_high"):
                limits = {places[0]: int(np.clip(limits[places[0]], -largest_llr, largest_llr))}
            elif abs(limits[places[0]]) == FAR or (wraps and name in ("q", "the posterior")):
                continue
            for step, way in (-1, "low"), (1, "high"):
                entries = {place: limit + step for place, limit in limits.items()}
                if has_infinity(right.candidate)[0]:
                    entries = {places[0]: entries[places[0]]}
                fault = Fault(f"the {end} limit of {name} is one too {way}")
                yield (everywhere := replace(right, fault=fault, entries=entries))
                for lane in range(lanes if lanes > 1 else 0):
                    in_lane = Fault(f"{fault} in lane {{}}", lane)
                    yield replace(everywhere, fault=in_lane, part="lane", parent=fault)


def wrong_stop_tests(right: Mutant, checks: ParityChecks) -> Iterator[Mutant]:
    texts = {
        "layer": "the stop test skips layer {}",
        "lane": "the stop test skips row {} of each layer",
    }
    for part, numbers in parts_of(checks).items():
        for number in range(numbers.max() + 1 if numbers.any() else 0):
            fault = Fault(texts[part], number)
            yield replace(right, fault=fault, entries={"tested": 0}, part=part)
        if np.bincount(numbers).min() > 1:
            fault = Fault(f"two failed checks of one {part} cancel in the stop test")
            yield replace(right, fault=fault, part=part, pairs_cancel=True)


def last_layer(checks: ParityChecks) -> Integers:
    layers = layer_numbers(checks)
    return np.flatnonzero(layers == layers[-1])


def stale_stop_tests(right: Mutant, checks: ParityChecks) -> Iterator[Mutant]:
    """Mutants whose stop test reads a check of the last layer before its update, as a pipeline may."""
    if has(right.candidate, "algorithm", "layered")[0]:
        for row, check in enumerate(last_layer(checks).tolist()):
            fault = Fault("the stop test reads row {} of the last layer before its update", row)
            yield replace(right, fault=fault, stale_check=check)


def wrong_shifts(right: Mutant, checks: ParityChecks) -> Iterator[Mutant]:
    if checks.base is not None and checks.lifting > 1:
        for row, column in np.argwhere(checks.base >= 0).tolist():
            fault = Fault(f"the shift in block row {row}, column {{}} is one too large", column)
            yield replace(right, fault=fault, circulant=(row, column))
