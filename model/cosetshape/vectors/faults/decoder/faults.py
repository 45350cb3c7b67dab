"""A decoder's list of faults, and the search for frames that expose them."""

from collections.abc import Iterator
from functools import cached_property, partial
from itertools import chain, cycle, zip_longest

import numpy as np

from cosetshape.chain.receive import decode
from cosetshape.decoding.ensemble.calls import Ensemble
from cosetshape.demapping.settings import DemapperSettings
from cosetshape.scheme.building import with_iterations
from cosetshape.scheme.scheme import Scheme
from cosetshape.support.arrays import Bits, Flags, Numbers
from cosetshape.vectors.faults.decoder import mutants
from cosetshape.vectors.faults.decoder.entries import Entry
from cosetshape.vectors.faults.decoder.results import OUTPUTS, Results, differ
from cosetshape.vectors.faults.decoder.simulation import MutantFaults
from cosetshape.vectors.faults.decoder.status import StatusFaults
from cosetshape.vectors.faults.decoder.stimuli import Draw, Stimuli
from cosetshape.vectors.faults.fault_list import FaultList, Group, Search, View
from cosetshape.vectors.taps import TapValues

# A list is sampled if faults × edges exceeds the first limit. No WiFi code's list does.
_FAULTS_TIMES_EDGES, _BITS_OF_POOL = 16_000_000, 300_000
_SECONDS_PER_BIT, _SECONDS_PER_EDGE = 1.5e-7, 1e-9
_IO_ITERATIONS = 2
"""The rough cost, in iterations, of loading a frame and sending its result."""
_STATUS_ROUNDS, _STOP_ROUNDS, _FRUITLESS_ROUNDS, _EARLY_ITERATIONS = 16, 8, 3, 3
_TRIED_AT_ONCE, _LATE_FRAMES = 2, 24


def _sample(listed: list[mutants.Mutant], most: int) -> list[mutants.Mutant]:
    """About `most` of the mutants, taken round-robin from the kinds of fault, at least one of each."""
    kinds: dict[str, list[mutants.Mutant]] = {}
    for mutant in listed:
        kinds.setdefault("shift" if mutant.circulant else mutant.fault.text, []).append(mutant)
    spread = [[each[at * 7919 % len(each)] for at in range(len(each))] for each in kinds.values()]
    spread.sort(key=lambda each: each[0].parent is not None)
    kept = set(list(filter(None, chain(*zip_longest(*spread))))[: max(most, len(kinds))])
    return [mutant for mutant in listed if mutant in kept]


class DecoderFaults(FaultList):
    outputs = OUTPUTS

    def __init__(self, entry: Entry) -> None:
        super().__init__(entry.scheme)
        self._entry, self.are_probes = entry, entry.first_tap == "llr"
        self._checks, limit = self.scheme.decoder.checks, self.scheme.arithmetic.settings.iterations
        self._parts = mutants.parts_of(self._checks)
        self._targets = max(int(numbers.max()) + 1 for numbers in self._parts.values())
        self._pool = max(_BITS_OF_POOL // self.scheme.n, 4)
        # Enough for one frame that never converges for each layer or lane, and some more.
        self.room = (min(self._targets, 100) + 24) * (limit + _IO_ITERATIONS)

    @cached_property
    def _status(self) -> StatusFaults:
        return StatusFaults(self.scheme)

    @cached_property
    def _mutants(self) -> MutantFaults:
        scheme, checks = self.scheme, self._checks
        ensemble = Ensemble(scheme.decoder.code, scheme.settings.of(DemapperSettings))
        right, lanes = mutants.fault_free_decoder(scheme, ensemble), self._parts["lane"].max() + 1
        plan = ensemble.prepare(right.candidate)[1][0]
        listed = [
            *mutants.wrong_settings(scheme, ensemble, right),
            *mutants.wrong_stops(right),
            *mutants.wrong_limits(right, plan, self._entry.largest, lanes),
            *mutants.wrong_stop_tests(right, checks),
            *mutants.stale_stop_tests(right, checks),
            *mutants.wrong_shifts(right, checks),
        ]
        kept = _sample(listed, _FAULTS_TIMES_EDGES // len(checks.columns))
        self.left_out = len(listed) - len(kept)
        return MutantFaults(scheme, ensemble, right, kept, self.clock)

    def make_groups(self) -> list[Group]:
        return [self._status, self._mutants]

    def _costs(self, iterations: Numbers) -> Numbers:
        return (iterations + _IO_ITERATIONS).reshape(len(iterations), -1).mean(axis=1)

    def cost(self, item: TapValues) -> float:
        return float(self._costs(item["iterations"].astype(int)).sum())

    def _decoded(self, llr: Numbers, scheme: Scheme) -> TapValues:
        decoding = decode(scheme, llr)
        edges = int(decoding.iterations.sum()) * len(self._checks.columns)
        self.clock.seconds += _SECONDS_PER_BIT * llr.size + _SECONDS_PER_EDGE * edges
        return {name: getattr(decoding, name) for name in ("posterior", "iterations", "converged")}

    def _item(self, draw: Draw, wanted: Numbers, row: int) -> TapValues:
        return self._entry.taps(draw.messages[[row]], wanted[[row]])

    def _status_searches(self, stimuli: Stimuli, missed: Flags, view: View) -> Iterator[Search]:
        """Search near the threshold for frames that converge in the iteration that a fault needs."""
        span, draw = self.spans[self._status], stimuli.draw(self._pool)
        wanted = stimuli.noisy(draw, (0.5, 1.2), (0, 0))
        shows_status = view.only_converged or view.taps & {"iterations", "converged"}
        for _ in range(_STATUS_ROUNDS if shows_status else 0):
            if not missed[span].any() or self.clock.is_up:
                return
            decoded = self._decoded(self._entry.llr(wanted), self.scheme)
            exposes = np.zeros((len(wanted), len(self.faults)), bool)
            exposes[:, span] = self._status.by_item(decoded, view)
            costs = self._costs(decoded["iterations"])
            yield Search("iterations", exposes, partial(self._item, draw, wanted), costs)
            # The next round tries frames close to the slowest that passed.
            slowness = (decoded["iterations"] * decoded["converged"]).reshape(len(wanted), -1)
            rows = np.resize(np.argsort(-slowness.max(axis=1), kind="stable")[:4], len(wanted))
            draw = stimuli.draw(len(wanted))._replace(messages=draw.messages[rows])
            wanted = wanted[rows] + abs(wanted).mean() / 10 * draw.fractions[:, :1] * draw.noise

    @cached_property
    def _stop_test_faults(self) -> dict[tuple[mutants.Part, int | None], int]:
        """The index of each stop-test fault, by the (part, number) of the layer or lane it skips.

        The number is None for a fault in which pairs of failed checks cancel, in any layer or lane.
        """
        numbered = enumerate(self._mutants.mutants, self.spans[self._mutants].start)
        return {
            (m.part, m.fault.number): at
            for at, m in numbered
            if m.part and ("tested" in m.entries or m.pairs_cancel)
        }

    @cached_property
    def _early_schemes(self) -> list[Scheme]:
        """The scheme with a limit of 1, 2, … iterations."""
        scheme, limit = self.scheme, self.scheme.arithmetic.settings.iterations
        return [
            with_iterations(scheme, most) for most in range(1, min(_EARLY_ITERATIONS, limit) + 1)
        ]

    def _stop_search(self, draw: Draw, wanted: Numbers, view: View) -> Search:
        """Find frames whose failed checks, after an early iteration, a faulty stop test would miss."""
        scheme, checks, llr = self.scheme, self._checks, self._entry.llr(wanted)
        decoded, exposes = self._decoded(llr, scheme), np.zeros((len(llr), len(self.faults)), bool)
        right, has_edges = Results.of(scheme, decoded), np.diff(checks.starts) > 0
        for shorter in self._early_schemes:
            early = Results.of(scheme, self._decoded(llr, shorter))
            shows = differ(
                scheme, right, early._replace(converged=np.ones_like(early.converged)), view
            )
            edges = early.decisions[:, checks.columns]
            failed = np.bitwise_xor.reduceat(edges, checks.starts[:-1][has_edges], axis=1)
            for row in np.flatnonzero(shows & failed.any(axis=1)):
                for part, numbers in self._parts.items():
                    hit, counts = np.unique(numbers[has_edges][failed[row]], return_counts=True)
                    keys = [*hit.tolist() * (len(hit) == 1), *[None] * (not any(counts % 2))]
                    for key in self._stop_test_faults.keys() & {(part, key) for key in keys}:
                        exposes[row // scheme.code.codewords, self._stop_test_faults[key]] = True
        costs = self._costs(decoded["iterations"])
        return Search(
            "stop-test", exposes, partial(self._item, draw, wanted), costs, is_narrow=True
        )

    def _checks_to_fail(self, aim: tuple[mutants.Part, int | None], share: float) -> Numbers:
        """The checks to make fail: one of the aimed layer or lane, given twice, or a pair in any one."""
        numbers = self._parts[aim[0]]
        number = numbers[int(share * len(numbers))] if aim[1] is None else aim[1]
        checks = np.flatnonzero(numbers == number)
        first = int(share * len(numbers) * len(checks)) % len(checks)
        return checks[[first, first - (aim[1] is None)]]

    def _stop_searches(self, stimuli: Stimuli, missed: Flags, view: View) -> Iterator[Search]:
        """Search for stop-test faults. Frames that converge soon come first, as they cost least."""
        ways = [stimuli.stubborn_bit, stimuli.slow_correction] * 2 + [stimuli.one_failed_check]
        for way in ways + [stimuli.slow_correction] * _STOP_ROUNDS:
            aims = [key for key, at in self._stop_test_faults.items() if missed[at]]
            if not aims or self.clock.is_up:
                return
            draw = stimuli.draw(min(self._pool, 128 + 8 * len(aims)))
            checks = np.array(list(map(self._checks_to_fail, cycle(aims), draw.fractions[:, 3])))
            wanted = way(draw, checks)
            yield (search := self._stop_search(draw, wanted, view))
            promising = search.exposes.any(axis=1)
            if promising.any() and self._checks.base is not None and len(aims) > 1:
                cheapest = np.where(promising, search.costs, np.inf).argmin()
                lanes = stimuli.draw(min(self._pool, self._checks.lifting))
                pattern = wanted[cheapest] * draw.signs[cheapest]
                yield self._stop_search(lanes, stimuli.in_each_lane(lanes, pattern), view)

    def _sensitive(self, stimuli: Stimuli, view: View) -> tuple[Bits, Numbers]:
        """Of many frames with large LLRs, those whose outputs change when a few LLRs move by 1."""
        draw, scheme = stimuli.draw(self._pool // 4), self.scheme
        wanted = stimuli.noisy(draw, (0.6, 1.3), (0, 8))
        llr = self._entry.llr(wanted)
        nudged = llr - np.sign(llr) * (draw.noise > 2.5)
        right, other = (Results.of(scheme, self._decoded(each, scheme)) for each in (llr, nudged))
        moves = differ(scheme, right, other, view).reshape(len(llr), -1).any(axis=1)
        magnitude = abs(right.posterior.astype(np.int32)).reshape(len(llr), -1).sum(axis=1)
        rows = np.argsort(-magnitude * moves, kind="stable")[:_TRIED_AT_ONCE]
        return draw.messages[rows], wanted[rows]

    def _limit_frames(self, stimuli: Stimuli, view: View) -> Iterator[tuple[Bits, Numbers]]:
        draw = stimuli.draw(_TRIED_AT_ONCE)
        yield draw.messages, stimuli.noisy(draw, (0.6, 1.1), (2, 8))
        yield self._sensitive(stimuli, view)
        draw = stimuli.draw(_TRIED_AT_ONCE)
        stuck = stimuli.many_failed_checks(draw)
        yield draw.messages, stuck if "posterior" in view.taps else stimuli.balanced(draw, stuck)
        draw = stimuli.draw(_TRIED_AT_ONCE)
        yield draw.messages, stimuli.balanced(draw, stimuli.noisy(draw, (1.0, 1.4), (0, 8)))

    def _limit_searches(self, stimuli: Stimuli, missed: Flags, view: View) -> Iterator[Search]:
        aims, fruitless = np.zeros_like(missed), 0
        aims[self.spans[self._mutants]] = True
        aims[list(self._stop_test_faults.values())] = False
        while fruitless < _FRUITLESS_ROUNDS:
            before = missed.sum()
            for messages, wanted in self._limit_frames(stimuli, view):
                if self.clock.is_up:
                    return
                yield self.tried("limits", self._entry.taps(messages, wanted), missed & aims, view)
            fruitless = 0 if missed.sum() < before else fruitless + 1

    def _late_searches(self, stimuli: Stimuli, missed: Flags, view: View) -> Iterator[Search]:
        """Search for frames that converge in iteration 1 by a correction in the last layer."""
        stale = np.zeros_like(missed)
        stale[self.spans[self._mutants]] = [m.stale_check >= 0 for m in self._mutants.mutants[:-1]]
        shows = view.taps & {"posterior", "iterations", "layer_posterior"}
        for _ in range(_STOP_ROUNDS if shows else 0):
            if not (missed & stale).any() or self.clock.is_up:
                return
            draw = stimuli.draw(self._pool)
            wanted = stimuli.late_correction(draw, mutants.last_layer(self._checks))
            first = self._decoded(self._entry.llr(wanted), self._early_schemes[0])
            passes = first["converged"].reshape(len(wanted), -1).all(axis=1)
            # Frames that converge with the least margin are the likeliest to expose the fault.
            margins = abs(first["posterior"]).min(axis=1)
            rows = np.lexsort((margins, ~passes))[:_LATE_FRAMES]
            items = self._entry.taps(draw.messages[rows], wanted[rows])
            yield self.tried("clean", items, missed & stale, view)

    def _clean_searches(self, stimuli: Stimuli, missed: Flags, view: View) -> Iterator[Search]:
        draw, aims = stimuli.draw(min(self._pool, 32)), missed.copy()
        aims[list(self._stop_test_faults.values())] = False
        yield self.tried("clean", self._entry.taps(draw.messages, stimuli.clean(draw)), aims, view)

    def searches(self, missed: Flags, view: View, seed: int) -> Iterator[Search]:
        stimuli = Stimuli(self._entry, seed)
        # Each search may take a share of the time that is left.
        for share, searches in (
            (0.1, self._late_searches),
            (0.15, self._clean_searches),
            (0.2, self._status_searches),
            (0.5, self._stop_searches),
            (1, self._limit_searches),
        ):
            with self.clock.allowing(share * self.clock.left):
                yield from searches(stimuli, missed, view)
