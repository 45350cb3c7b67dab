"""The other decoders that give the same dump, and the simplest of them all."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import islice
from typing import Any

import numpy as np

from cosetshape.decoding.ensemble.candidates import (
    CHOICES,
    RULE_FIELDS,
    Candidates,
    Lists,
    changed,
    has,
    has_infinity,
    hashes,
)
from cosetshape.identify.decoders import DEFAULT_LIMIT, Decoder
from cosetshape.identify.evidence.probes import Probe
from cosetshape.identify.space import Space, in_chunks
from cosetshape.identify.trials.runner import Runner
from cosetshape.identify.trials.scores import Scores
from cosetshape.identify.trials.stops import STOP_RULES, first_stops, passes
from cosetshape.support.arrays import Flags, Reals
from cosetshape.support.settings import Values, format_value

MOST_ITERATIONS = 10_000
_NEARBY = 1500


def with_stop(candidate: Candidates, by_stop: Reals, usual: Decoder) -> Decoder:
    """The candidate with its best stop rule and limit. A tie goes to `usual`'s, else to the simplest."""
    best = by_stop == by_stop.min()
    number = usual.rule_number if best[usual.rule_number].any() else int(best.any(axis=1).argmax())
    limits = usual.limit, DEFAULT_LIMIT, int(best[number].argmax()) + 1
    limit = next(each for each in limits if best[number, min(each, best.shape[1]) - 1])
    return Decoder(candidate, STOP_RULES[number], limit)


def _complexity(c: Candidates, own: Candidates, lists: Lists) -> Reals:
    """About the number of settings that are neither the set's own nor a default."""
    defaults = dict.fromkeys(CHOICES, 0) | {"row_stride": 1, "variable_divisor": 1}
    defaults |= dict.fromkeys(("skip_layers", "layer_order", "negated"), 0)
    del defaults["rule"]
    total = np.zeros(len(c))
    for name, default in defaults.items():
        total += (c[name] != own[name]) * np.where(c[name] == default, 0.1, 1)
    for name in "message_bits", "posterior_bits":
        total += (c[name] != own[name]) * (0.5 + 0.01 * c[name] - 0.1 * (c[name] % 8 == 0))
    unusual = (16 % c["scale_divisor"] > 0) * (1 + c["scale_divisor"] / 1024)
    unusual -= 0.3 * (100 % c["scale_divisor"] == 0) * (unusual > 0)
    other_rule = np.any([c[name] != own[name] for name in RULE_FIELDS], axis=0)
    total += 1.1 * (c["rounding_constant"] > 0) + (c["sticky_limit"] > 0)
    levels = [sum(len(table.values) for table in lists[number]) for number in c["tables"]]
    total += (c["tables"] != own["tables"]) * ((c["tables"] > 0) * 5 + 0.05 * np.array(levels))
    return total + other_rule * (0.1 + 0.01 * c["rule"] + unusual + 3 * (c["layer_scales"] > 0))


def described(decoder: Decoder, lists: Lists) -> Values:
    """The decoder's settings, with each scale as a fraction so that two decoders can be compared."""
    values = decoder.values(lists)
    divisor = values.pop("decoder.scale_divisor")
    if values["decoder.algorithm"] == "flooding":
        values.setdefault("decoder.variable_scale", divisor)
        if values["decoder.saturation"] == "effective":
            values["decoder.saturation"] = "plain"
    if has_infinity(decoder.candidate):
        values.setdefault("decoder.sticky_limit", (1 << values["decoder.posterior_bits"] - 2) - 1)
    if values["decoder.rule"] == "normalized-min-sum":
        values.setdefault("decoder.rounding_constant", 0)
    fractions = {"decoder.scale", "decoder.variable_scale", "decoder.rounding_constant"}
    for key in fractions & values.keys():
        scale = Fraction(values[key], divisor)
        over = next((d for d in (16, 100) if d % scale.denominator == 0), scale.denominator)
        values[key] = f"{scale * over}/{over}"
    values["decoder.layer_order"] = format_value(values.get("decoder.layer_order", "natural"))
    for key in {"decoder.thresholds", "decoder.values"} & values.keys():
        values[key] = format_value(values[key])
    if "decoder.layer_scales" in values:
        values["decoder.layer_scales"] = f"{format_value(values['decoder.layer_scales'])}/{divisor}"
    return values


def other_values(
    answer: Decoder, alternatives: Sequence[Decoder], lists: Lists
) -> Iterator[set[tuple[str, Any]]]:
    """For each alternative, the (key, value) pairs in which it differs from the answer."""
    own = described(answer, lists)
    for alternative in alternatives:
        yield {(k, v) for k, v in described(alternative, lists).items() if own.get(k, v) != v}


class Alternatives:
    """Finds the other decoders that also fit all `probes`.

    `own` is the vector set's decoder, and `stops` the allowed stop rules and limits, as in `Search`.
    """

    def __init__(
        self, runner: Runner, space: Space, probes: Sequence[Probe], stops: Flags, own: Decoder
    ) -> None:
        self._runner, self._space, self._probes, self._own = runner, space, probes, own
        self._stop_penalty, self._limits = (
            np.where(stops, 0, np.inf),
            np.arange(1, stops.shape[1] + 1),
        )
        self._shortened: list[Probe] = []

    def _by_stop(self, candidate: Candidates) -> Reals:
        by_stop = self._stop_penalty
        for probe in self._probes:
            scores = Scores.of(self._runner, candidate, probe)
            by_stop = by_stop + scores.by_limit(self._limits)[0]
            if by_stop.min() > 0:
                break
        return by_stop

    def _shorten(self, decoder: Decoder) -> None:
        """End each probe one iteration after this decoder stops. One that runs longer seldom fits."""
        self._shortened = []
        for probe in self._probes:
            records, _ = self._runner.run(decoder.candidate, probe)
            end = min(first_stops(passes(records))[0, decoder.rule_number], decoder.limit)
            self._shortened.append(replace(probe, horizon=min(probe.horizon, int(end) + 1)))

    def _nearby(self, decoder: Decoder) -> Candidates:
        """The candidates near the decoder that also fit with its stop rule and limit."""
        space, centre = self._space, decoder.candidate
        count = self._runner.scaled_down(_NEARBY, 1)
        pairs = islice(in_chunks(space.nearest_first(centre), count, count), 1)
        candidates = space.constrained(centre, space.steps(centre), self._own.candidate, *pairs)
        for probe in self._shortened:
            if len(candidates) > 1:
                scores = Scores.of(self._runner, candidates, probe)
                by_rule = scores.by_limit(np.array([decoder.limit]))[:, :, 0]
                candidates = candidates[by_rule[:, decoder.rule_number] == 0]
        return candidates

    def _as_profile(self, decoder: Decoder, profile: Decoder) -> Decoder | None:
        """The profile's decoder if it fits. Its offset or scale, early stop and limit may be changed."""
        rule = {name: decoder.candidate[name] for name in RULE_FIELDS}
        variants = [profile.candidate, changed(profile.candidate, **rule)]
        is_usual = not (
            has(decoder.candidate, "rule", "bp") or rule["tables"] or rule["rounding_constant"]
        )
        for variant in variants[: 1 + is_usual]:
            candidate = self._space.constrained(variant)
            if not self._space.allows(variant):
                continue
            by_stop = self._by_stop(candidate)
            for early_stop in profile.stop.early_stop, not profile.stop.early_stop:
                first = profile.stop.check_first and early_stop
                stop = profile.stop._replace(early_stop=early_stop, check_first=first)
                if by_stop[STOP_RULES.index(stop)].min() == 0:
                    return with_stop(candidate, by_stop, replace(profile, stop=stop))
        return None

    def preferred_fit(
        self, decoder: Decoder, profiles: list[tuple[str, Decoder]]
    ) -> tuple[Decoder, str | None]:
        """The fit to report: the set's own decoder, else a profile (with its name), else the simplest."""
        self._shorten(decoder)
        while True:
            candidates = self._nearby(decoder)
            simplest = candidates[
                [_complexity(candidates, self._own.candidate, self._runner.lists).argmin()]
            ]
            if hashes(simplest) == hashes(decoder.candidate):
                break
            decoder = replace(decoder, candidate=simplest)
        decoder = with_stop(decoder.candidate, self._by_stop(decoder.candidate), self._own)
        lists = self._runner.lists
        for name, profile in profiles:
            if found := self._as_profile(decoder, profile):
                is_own = decoder.values(lists) == self._own.values(lists)
                if not is_own or found.values(lists) == decoder.values(lists):
                    return found, name
        return decoder, None

    def of(self, answer: Decoder) -> list[Decoder]:
        """An alternative for each other value that a key could have, fewest changes first."""
        self._shorten(answer)
        alternatives = [replace(answer, candidate=each[None]) for each in self._nearby(answer)]
        by_stop = self._by_stop(answer.candidate)
        for stop, scores in zip(STOP_RULES, by_stop, strict=True):
            if scores.min() == 0:
                alternatives.append(
                    with_stop(answer.candidate, by_stop, replace(answer, stop=stop))
                )
        limits = self._limits[by_stop[answer.rule_number] == 0].tolist()
        limits += [answer.limit + 1, MOST_ITERATIONS] * (self._limits[-1] in limits)
        alternatives += [replace(answer, limit=min(limit, MOST_ITERATIONS)) for limit in limits]
        changes = list(other_values(answer, alternatives, self._runner.lists))
        kept, seen = [], set[tuple[str, Any]]()
        for change, alternative in sorted(
            zip(changes, alternatives, strict=True), key=lambda two: len(two[0])
        ):
            if change - seen:
                kept.append(alternative)
                seen |= change
        return kept
