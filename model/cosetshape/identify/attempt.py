"""One search on one reading of the dumps, with its result verified by the model itself."""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from cosetshape.decoding.ensemble.candidates import Candidates, fields_of
from cosetshape.decoding.order import Order
from cosetshape.identify.alternatives import Alternatives, with_stop
from cosetshape.identify.decoders import (
    DEFAULT_LIMIT,
    Decoder,
    profile_decoders,
    with_block_stride,
)
from cosetshape.identify.evidence.layers import (
    fitting_orders,
    iteration_counts,
    may_skip,
    observed_order,
)
from cosetshape.identify.evidence.probes import LAYER_TAPS, SOFT_TAPS, Evidence, Probe
from cosetshape.identify.evidence.records import Record
from cosetshape.identify.learning.iteration_tables import tables_by_iteration
from cosetshape.identify.outputs import fed_llr, outcome_of
from cosetshape.identify.priors import Priors, stride_costs
from cosetshape.identify.search import Search, Trial
from cosetshape.identify.space import Space
from cosetshape.identify.trials.runner import Runner
from cosetshape.identify.trials.stops import STOP_RULES, USUAL_STOP, stop_values
from cosetshape.identify.verification import Verification
from cosetshape.support.arrays import Flags, Integers
from cosetshape.support.errors import InputError
from cosetshape.support.settings import Values

LONG_LIMIT = 200
_MOST_FRAMES_STUDIED, _SOFT_PROBES, _HARD_PROBES, _EXTRA_PROBES = 500, 8, 32, 3
_SHARE_OF_SPLITTING = 0.1
_ROUNDS, _MOST_VERIFIED = 4, 12


def _iterations(rows: Integers, size: int, what: str) -> Integers:
    if len(rows) % size:
        raise InputError(f"the dump has {len(rows)} {what}; allowed: whole iterations of {size}")
    return rows.reshape(len(rows) // size, -1)


class Attempt:
    """A search on the records. `known` holds the user's settings, and `work` is a search's budget.

    The first record guides the search, and only it may have layer taps. A fit must match every
    record.
    """

    def __init__(self, runner: Runner, records: list[Record], known: Values, work: float) -> None:
        self._runner = runner
        self._known = known = with_block_stride(known, runner.scheme)
        scheme, lists = runner.scheme, runner.lists
        self._profiles = profile_decoders(scheme, lists)
        self._own = Decoder.of(with_block_stride(scheme.settings.by_key(), scheme), lists)
        self._own = replace(self._own, limit=known.get("decoder.iterations", self._own.limit))
        self._seeds = [self._own.candidate, *(each.candidate for _, each in self._profiles)]
        self._orders = self._possible_orders()
        limit = known.get(
            "decoder.iterations", min(max(self._own.limit, DEFAULT_LIMIT), LONG_LIMIT)
        )
        self.evidence, *self._further = (
            Evidence(scheme.decoder.code, each.llr, each.taps, each.taps.get("iterations"), limit)
            for each in records
        )
        if self.evidence.traced:
            self._split_layer_dumps(work * _SHARE_OF_SPLITTING)
        counts = (each.counts for each in self._all_evidence)
        most = max(limit if each is None else int(each.max()) for each in counts)
        self.evidence = replace(self.evidence, limit=max(most, 1))

    @property
    def _all_evidence(self) -> list[Evidence]:
        return [
            self.evidence,
            *(replace(each, limit=self.evidence.limit) for each in self._further),
        ]

    def _probe(self, number: int) -> Probe:
        """The probe of frame `number`, counting through all records in turn."""
        frame = number
        for evidence in self._all_evidence:
            if frame < len(evidence.llr):
                break
            frame -= len(evidence.llr)
        return replace(evidence.probe(frame), frame=number)

    def _possible_orders(self) -> dict[Order, int]:
        """The check orders to try, each with its cost."""
        strides = stride_costs(self._runner.scheme.code.checks)
        strides[int(self._own.candidate["row_stride"][0])] = 0
        if stride := self._known.get("decoder.row_stride"):
            strides = {stride: 0}
        skip = self._known.get("decoder.skip_layers")
        skips = ([0, 1] if skip is None else [int(skip)]) if self._runner.can_skip else [0]
        if layers := tuple(self._known.get("decoder.layer_order", ())):
            return {Order(stride or 1, int(skip or 0), layers): 0}
        return {Order(stride, skip): cost for stride, cost in strides.items() for skip in skips}

    def _space(self) -> Space:
        divisor = self._known.get("decoder.scale_divisor")
        priors = Priors(self._runner.scheme, self.evidence, self._orders, divisor)
        return Space(self._runner, priors, fields_of(self._known, self._runner.lists))

    def _stops(self, limit: int) -> Flags:
        """(stop rules, iteration limits): which pairs agree with the known settings."""
        rules = [
            (each | self._known).items() >= each.items() for each in map(stop_values, STOP_RULES)
        ]
        limits = np.arange(1, limit + 2)
        wanted = np.minimum(self._known.get("decoder.iterations", limits), limit + 1)
        allowed = np.outer(rules, limits == wanted)
        if not allowed.any():
            raise InputError("decoder.check_first = true; allowed: only with decoder.early_stop")
        return allowed

    def _split_layer_dumps(self, work: float) -> None:
        evidence, taps, checks = self.evidence, dict(self.evidence.taps), self._runner.checks
        if (rows := taps.get("layer_posterior")) is not None:
            for order in [*self._orders] if "decoder.layer_order" not in self._known else ():
                is_natural = order.row_stride in (1, self._runner.block_stride)
                if is_natural and (seen := observed_order(rows, order, checks)):
                    self._orders[seen] = self._orders[order]
            orders = fitting_orders(rows, list(self._orders), checks)
            self._orders = {order: self._orders[order] for order in orders}
            layers = len(checks(orders[0]).layers)
            taps["layer_posterior"] = _iterations(rows, layers, "layers of layer_posterior")
        if (words := taps.get("layer_messages")) is not None:
            skips = {order.skip_layers for order in self._orders}
            edges = {skip: len(checks(Order(1, skip)).columns) for skip in sorted(skips)}
            skip = min(edges, key=lambda each: words.size % edges[each] > 0)
            self._orders = {o: cost for o, cost in self._orders.items() if o.skip_layers == skip}
            taps["layer_messages"] = _iterations(words.ravel(), edges[skip], "layer_messages")
        totals = {tap: len(taps[tap]) for tap in LAYER_TAPS if tap in taps}
        if evidence.counts is not None:
            totals["iterations"] = int(evidence.counts.sum())
        if len(set(totals.values())) > 1:
            found = ", ".join(f"{total} in {tap}" for tap, total in totals.items())
            raise InputError(f"the dumps' iterations add up to {found}; allowed: the same in each")
        self.evidence = replace(evidence, taps=taps)
        if evidence.counts is None:
            self.evidence = replace(self.evidence, counts=self._counts(next(iter(totals)), work))

    def _counts(self, tap: str, work: float) -> Integers:
        """Each frame's iterations. A decoder that fits a first iteration shows where frames begin."""
        evidence, runner, space, trials = self.evidence, self._runner, self._space(), []
        first_to_run = int(may_skip(evidence.code.checks, evidence.llr).argmin())
        for frame in sorted({0, min(1, first_to_run), first_to_run}):
            counts = (np.arange(len(evidence.llr)) == frame).astype(int)
            probe = replace(evidence, counts=counts).probe(frame).first_iterations()
            search = Search(runner, space, [probe], [], np.ones((len(STOP_RULES), 2), bool))
            trials.append(search.run(space.constrained(*self._seeds), work))
            if trials[-1].score == 0:
                break
        near = Decoder(min(trials, key=lambda trial: trial.score).candidate, USUAL_STOP, 1)
        self._seeds.append(near.candidate)
        scheme = near.scheme(runner.scheme, runner.lists)
        llr = fed_llr(scheme, evidence.llr, near.negated)
        return iteration_counts(scheme, tap, evidence.taps[tap], llr)

    def _first_probes(self, probes: list[Probe]) -> list[Probe]:
        soft = not self.evidence.taps.keys().isdisjoint(SOFT_TAPS)
        count = min(_SOFT_PROBES if soft else _HARD_PROBES, self._runner.scaled_down(40, 2))
        ran = [probe for probe in probes if probe.traced_iterations]
        return [*(probe.first_iterations() for probe in ran[:_EXTRA_PROBES]), *probes[:count]]

    def _verify(self, decoder: Decoder) -> Verification:
        scheme = decoder.scheme(self._runner.scheme, self._runner.lists)
        return Verification(
            decoder,
            [(each, outcome_of(scheme, decoder.negated, each)) for each in self._all_evidence],
        )

    def _best_trial(
        self, search: Search, space: Space, probes: list[Probe], starts: Candidates, work: float
    ) -> Trial:
        trial = search.run(starts, work)
        shows_iterations = any(probe.traced_iterations > 1 for probe in probes)
        if trial.score == 0 or not (shows_iterations and space.is_open("tables")):
            return trial
        seeds = space.constrained(trial.candidate, starts)
        learned = tables_by_iteration(self._runner, space, probes, seeds, work / 2)
        return search.climb(space.constrained(trial.candidate, learned), work / 4, space.steps)

    def _nearest(self, best: Trial, plain: Trial | None, own: Decoder) -> Verification:
        """Far from the dump, a stride or a list fits better only by chance, and is not reported."""
        nearest = self._verify(with_stop(best.candidate, best.by_stop, own))
        if nearest.is_near or not plain:
            return nearest
        return self._verify(with_stop(plain.candidate, plain.by_stop, own))

    def run(self, work: float, *seeds: Candidates) -> Verification:
        evidence, runner, space = self.evidence, self._runner, self._space()
        own = replace(self._own, candidate=space.constrained(self._own.candidate))
        ends = np.cumsum([0, *(len(each.llr) for each in self._all_evidence)]).tolist()
        most = runner.scaled_down(_MOST_FRAMES_STUDIED, 4)
        frames = [frame for first, end in pairwise(ends) for frame in range(first, end)[:most]]
        probes, stops = list(map(self._probe, frames)), self._stops(evidence.limit)
        active, starts = self._first_probes(probes), space.constrained(*self._seeds, *seeds)
        for _ in range(_ROUNDS):
            search = Search(runner, space, active, probes, stops)
            trial = self._best_trial(search, space, probes, starts, work)
            if trial.score > 0:
                return self._nearest(trial, search.plainest, own)
            decoder = with_stop(trial.candidate, trial.by_stop, own)
            ordered = [*trial.order, *(probe for probe in probes if probe not in trial.order)]
            alternatives = Alternatives(runner, space, ordered, stops, own)
            decoder, profile = alternatives.preferred_fit(decoder, self._profiles)
            verification = self._verify(decoder)
            if verification.differences and "layer_posterior" in evidence.taps:
                # The search sees the ends of iterations, and a layer between them may differ.
                others = map(self._verify, alternatives.of(decoder)[:_MOST_VERIFIED])
                if exact := next((each for each in others if not each.differences), None):
                    verification, profile = exact, None
            if not verification.differences:
                return replace(
                    verification, profile=profile, alternatives=alternatives, studied=len(probes)
                )
            # The search sees only part of a long dump, so the other frames may refute the fit.
            studied = {probe.frame for probe in probes}
            refuting = [f for f in np.flatnonzero(verification.by_frame) if f not in studied]
            if not refuting:
                break
            added = [self._probe(int(frame)) for frame in refuting[:_EXTRA_PROBES]]
            probes, active = [*probes, *added], [*added, *trial.order]
            starts, work = space.constrained(decoder.candidate, starts), work / 2
        return verification
