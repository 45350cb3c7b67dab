"""Running faulty decoders on a frame, sixteen at a time."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from cosetshape.decoding.ensemble.calls import Ensemble, groups_of
from cosetshape.decoding.ensemble.candidates import has, order_of
from cosetshape.decoding.ensemble.lanes import ENTRIES, LANES
from cosetshape.decoding.ensemble.steps import Shared
from cosetshape.scheme.scheme import Scheme
from cosetshape.support.arrays import Flags, Integers
from cosetshape.support.errors import SelfCheckError
from cosetshape.vectors.faults.decoder import kernel
from cosetshape.vectors.faults.decoder.mutants import Mutant, Part, parts_of
from cosetshape.vectors.faults.decoder.results import OUTPUTS, Results, differ
from cosetshape.vectors.faults.fault_list import Clock, Group, View
from cosetshape.vectors.taps import TapValues

_SECONDS_PER_EDGE, _SECONDS_PER_BP_EDGE, _SECONDS_PER_CALL = 2e-8, 4e-8, 3e-4


@dataclass(frozen=True, eq=False)
class _Call:
    """What the mutants of one kernel call share. `check_parts` numbers the lanes or the layers."""

    shared: Shared
    check_parts: Integers
    column_parts: Integers


def _stop_entries(mutant: Mutant) -> list[int]:
    own = mutant.stopping
    flags = own["early_stop"], own["check_first"], own["zero_fails"]
    tests = own["stop_test"] != "after", own["stop_test"] == "read"
    masks = [-int(flag) for flag in (*flags, *tests, mutant.pairs_cancel)]
    return [own["iterations"], *masks, mutant.stale_check]


def _shifted(shared: Shared, lifting: int, row: int, block: int) -> Shared:
    columns = shared.columns.copy()
    edges = columns[shared.starts[row * lifting] : shared.starts[(row + 1) * lifting]]
    moved = edges // lifting == block
    edges[moved] = block * lifting + (edges[moved] + 1) % lifting
    return shared._replace(columns=columns)


class MutantFaults(Group):
    def __init__(
        self, scheme: Scheme, ensemble: Ensemble, right: Mutant, mutants: list[Mutant], clock: Clock
    ) -> None:
        self._scheme, self._ensemble, self._clock = scheme, ensemble, clock
        self.faults, self.mutants = [mutant.fault for mutant in mutants], [*mutants, right]
        numbers = {fault: at for at, fault in enumerate(self.faults)}
        self.parents = np.array(
            [numbers.get(each.parent or each.fault, at) for at, each in enumerate(mutants)]
        )
        """For each fault, the index of its `Mutant.parent`, or its own if it has none."""
        candidates = np.concatenate([mutant.candidate for mutant in self.mutants])
        self._is_opposite = has(candidates, "llr_sign", "opposite")
        self._stopping = np.array(list(map(_stop_entries, self.mutants)), np.int32)
        self._calls: list[_Call] = []
        self._call_of = np.zeros(len(candidates), int)
        self._plans: dict[int, tuple[Integers, Integers]] = {}
        for group in groups_of(candidates):
            self._prepare(np.flatnonzero(group))

    def _prepare(self, members: Integers) -> None:
        """Give each mutant two plans: one outside its faulty lane or layer, and one inside."""
        candidates = np.concatenate([self.mutants[at].candidate for at in members])
        shared, plans = self._ensemble.prepare(candidates)
        checks = self._ensemble.checks(order_of(candidates, self._ensemble.lists))
        parts = parts_of(checks)
        calls: dict[object, int] = {}
        for at, plan in zip(members.tolist(), plans, strict=True):
            mutant, faulty = self.mutants[at], plan.copy()
            faulty[list(map(ENTRIES.index, mutant.entries))] = list(mutant.entries.values())
            self._plans[at] = plan if mutant.part else faulty, faulty
            part: Part = mutant.part or "lane"
            if (key := (part, mutant.circulant)) not in calls:
                calls[key], own = len(self._calls), shared
                if mutant.circulant:
                    own = _shifted(shared, checks.lifting, *mutant.circulant)
                lanes = np.arange(checks.length) % (parts["lane"].max() + 1) * (part == "lane")
                self._calls.append(_Call(own, parts[part], lanes))
            self._call_of[at] = calls[key]

    @cached_property
    def _outcome(self) -> Integers:
        return np.zeros(kernel.POSTERIORS + self._scheme.code.single.n * LANES, np.int32)

    def _batch_plans(self, call: _Call, batch: list[int]) -> tuple[Integers, Integers]:
        """The plans (a common one, then one for each faulty lane or layer), and each part's index."""
        numbers = [self.mutants[at].fault.number if self.mutants[at].part else None for at in batch]
        distinct = [number for number in dict.fromkeys(numbers) if number is not None]
        plan_of = np.zeros(call.check_parts.max() + 1, np.int64)
        plan_of[distinct] = np.arange(1, len(distinct) + 1)
        usual = np.stack([self._plans[at][0] for at in batch], axis=1)
        plans = np.repeat(usual[None], len(distinct) + 1, axis=0)
        for element, (at, number) in enumerate(zip(batch, numbers, strict=True)):
            if number is not None:
                plans[plan_of[number], :, element] = self._plans[at][1]
        return plans.reshape(len(plans), -1), plan_of

    def _run(
        self, members: list[int], llr: Integers, most_iterations: int | None = None
    ) -> Results:
        """Decode one codeword with up to sixteen mutants that share a `_Call`."""
        call, batch = self._calls[self._call_of[members[0]]], (members * LANES)[:LANES]
        (plans, plan_of), stopping = self._batch_plans(call, batch), self._stopping[batch].T.copy()
        if most_iterations is not None:
            stopping[0] = np.minimum(stopping[0], most_iterations)
        run = kernel.decode_faulty(
            call.shared,
            self._ensemble.memory,
            plans,
            plan_of[call.check_parts],
            plan_of[call.column_parts],
            call.check_parts,
            np.zeros(len(plan_of) * LANES, np.int32),
            stopping.ravel(),
            llr,
            self._outcome,
        )
        per_edge = _SECONDS_PER_BP_EDGE if call.shared.bp else _SECONDS_PER_EDGE
        self._clock.seconds += _SECONDS_PER_CALL + (run + 1) * len(call.shared.columns) * per_edge
        rows = self._outcome.reshape(-1, LANES)[:, : len(members)].copy()
        (iterations, converged, trace), posterior = rows[:3], rows[3:].T
        decisions = (posterior < 0) != self._is_opposite[members, None]
        return Results(posterior, decisions, iterations, converged, trace)

    def _batches(self, which: Integers) -> Iterator[list[int]]:
        for call in np.unique(self._call_of[which]):
            members = which[self._call_of[which] == call].tolist()
            yield from (members[first : first + LANES] for first in range(0, len(members), LANES))

    def _shown(self, llr: Integers, right: Results, which: Integers, view: View) -> Flags:
        """For every fault, whether it shows on this codeword. Only those in `which` are simulated."""
        shown, most = np.zeros(len(self.faults), bool), None
        if not view.only_converged and view.taps & {"iterations", "layer_posterior"}:
            most = int(right.iterations[0]) + 1
        for members in self._batches(which):
            if not self._clock.is_up:
                shown[members] = differ(self._scheme, right, self._run(members, llr, most), view)
        return shown

    def _with_trace(self, llr: Integers, right: Results) -> Results:
        own = self._run([len(self.faults)], llr)
        if differ(self._scheme, right, own, View(frozenset(OUTPUTS[:3]))).any():
            raise SelfCheckError(
                f"the decoder of {self._scheme.name} and the one that simulates its faults differ"
            )
        return own

    def caught(self, items: TapValues, which: Integers, view: View) -> Flags:
        results, found = Results.of(self._scheme, items), np.zeros(len(self.faults), bool)
        for row, words in enumerate(items["llr"].reshape(len(results.posterior), -1)):
            if not len(left := which[~found[which]]) or self._clock.is_up:
                break
            llr, right = words.astype(np.int32), results.row(row)
            if "layer_posterior" in view.taps or not self._clock.seconds:
                right = self._with_trace(llr, right)
            parents = self.parents[left]
            shown = self._shown(llr, right, np.unique(parents), view)
            found |= shown | self._shown(llr, right, left[shown[parents] & (parents != left)], view)
        return found[which]
