"""The standard bench: full rate, random stalls, a held output, resets, then its timing."""

import random
from collections.abc import Awaitable, Callable, Iterable, Iterator
from itertools import chain, cycle
from typing import Generic, Protocol, TypeVar

from cosetshape_cosim.drivers import rules
from cosetshape_cosim.drivers.items import Item, Violation
from cosetshape_cosim.drivers.paces import (
    AfterValid,
    Bursts,
    Chance,
    Pace,
    Paced,
    PacedSink,
    always,
    never,
)
from cosetshape_cosim.drivers.scoreboard import Scoreboard
from cosetshape_cosim.drivers.trace import Divergence
from cosetshape_cosim.run.job import Burst, Job, Outcome, Timing, reset_moments
from cosetshape_cosim.run.limits import FILL_GROWTH, FIRST_FILL

_REPORTED_MISMATCHES, _MOST_PULLED_AHEAD = 3, 256

Plan = dict[str, Callable[[], Awaitable[None]]]
"""The phases after power-up, keyed by the words that name each in a failure message."""


class Stop(Exception):
    """Ends a run early, so that its waves end at the first mismatch."""


class Driven(Protocol):
    """What the phases need of cocotb's `Harness`, and of the compiled one."""

    rng: random.Random
    scoreboard: Scoreboard
    cycle: int
    in_flight: int
    awaited: int
    entered: list[int]
    emerged: list[int]
    iteration_cycles: set[int]

    @property
    def source(self) -> Paced: ...
    @property
    def sink(self) -> PacedSink: ...
    def submit(self, number: int, item: Item) -> None: ...
    async def reset(self, cycles: int, grace: int) -> None: ...
    async def run(self, cycles: int) -> None: ...
    async def drain(self) -> None: ...
    async def is_refused(self, cycles: int) -> bool: ...


HarnessKind = TypeVar("HarnessKind", bound=Driven)


class Phases(Generic[HarnessKind]):
    def __init__(self, harness: HarnessKind, job: Job) -> None:
        self._harness, self._job, self._timing = harness, job, job.timing
        self._due = [number for number, item in enumerate(job.items) if not item.opening]
        usual = [number for number in self._due if not job.items[number].once] or self._due
        self._repeatable = [number for number in usual if job.items[number].outputs]
        self._numbers = chain(self._due, cycle(usual))
        self.outcome = Outcome()

    @property
    def _span(self) -> int:
        return self._timing.span

    @property
    def _typical(self) -> Item:
        return self._job.items[self._repeatable[0]]

    def _plan(self) -> Plan:
        phases: Plan = {
            "at full rate": self._full_rate,
            "under random stalls": self._random_stalls,
            "with its output held": self._held_output,
            "around a reset": self._resets,
        }
        if self._timing.exact:
            phases["at the datasheet's limits"] = self._worst_cases
        if self._job.ports.pulls:
            del phases["with its output held"]
            phases["around a reset"] = self._resets_while_pulling
        if self._job.ports.resets == "once":
            del phases["around a reset"]
        if self._job.ports.resets == "each-frame":
            phases = {"with a reset before each item": self._each_after_a_reset}
        return phases

    async def _after_phase(self) -> None:
        """A hook for subclasses, which may raise `Stop`."""

    async def run(self) -> None:
        try:
            for name, phase in {"after power-up": self._power_up, **self._plan()}.items():
                self.outcome.phase = name
                await phase()
                await self._after_phase()
            self.outcome.finished = True
        except Violation as violation:
            self.outcome.violation = str(violation)
        except Divergence as divergence:
            self._harness.scoreboard.mismatches.append(divergence.mismatch)
        except Stop:
            pass
        board = self._harness.scoreboard
        self.outcome.cycles, self.outcome.compared = self._harness.cycle, board.compared
        self.outcome.errors = board.errors
        firsts = {mismatch.item: mismatch for mismatch in reversed(board.mismatches)}
        self.outcome.wrong = set(firsts)
        ordered = sorted(firsts.values(), key=lambda mismatch: mismatch.cycle)
        self.outcome.first_mismatches = ordered[:_REPORTED_MISMATCHES]

    def _next(self, results: int) -> Iterator[int]:
        """The next items' numbers, until `results` of them have an output.

        The last always has one, since only a later output shows that an earlier item gave none.
        """
        while results:
            yield (number := next(self._numbers))
            results -= bool(self._job.items[number].outputs)

    def _submit(self, results: int) -> None:
        for number in self._next(results):
            self._harness.submit(number, self._job.items[number])

    async def _drain(self) -> None:
        """Run until the submitted items are out. A design that pulls its input is fed more to flush them."""
        harness, further = self._harness, 0
        await harness.drain()
        while harness.awaited > further:
            if (further := further + 1) > _MOST_PULLED_AHEAD:
                raise rules.never_answers(self._job.ports, _MOST_PULLED_AHEAD)
            harness.submit(self._repeatable[0], self._typical)
            await harness.drain()

    def _pace(self, source: Pace, sink: Pace) -> None:
        self._harness.source.pace, self._harness.sink.pace = source, sink

    async def _reset(self, brief: bool = False) -> None:
        """Reset the design. Ours must need only one edge if `brief`; a user's gets its `reset_cycles`."""
        if self._timing.exact:
            await self._harness.reset(1 if brief else 4, grace=0)
        else:
            cycles = self._job.ports.reset_cycles
            await self._harness.reset(cycles, grace=cycles - 1)

    async def _alone(self, number: int) -> None:
        if self._job.ports.resets != "once":
            await self._reset()
        self._harness.submit(number, self._job.items[number])
        await self._drain()

    async def _each_after_a_reset(self) -> None:
        rng = self._harness.rng
        for turn, number in enumerate(self._due):
            self._pace(*[Chance(rng, 0.5) if turn % 2 else always] * 2)
            await self._alone(number)
            await self._harness.run(min(self._span, 100))

    async def _power_up(self) -> None:
        await self._reset()
        await self._harness.run(0 if self._job.ports.pulls else min(self._span, 100))
        self._pace(Chance(self._harness.rng, 0.9), always)
        for number, item in enumerate(self._job.items):
            if item.opening:
                self._harness.submit(number, item)
        await self._drain()

    async def _burst(self, numbers: Iterable[int]) -> Burst:
        harness = self._harness
        self._pace(always, always)
        harness.entered, harness.emerged, earlier = [], [], harness.in_flight
        for number in numbers:
            harness.submit(number, self._job.items[number])
        await self._drain()
        emerged = harness.emerged[earlier:]
        return Burst(harness.entered[: len(emerged)], emerged)

    async def _full_rate(self) -> None:
        timing = self._timing
        count = sum(bool(item.outputs) for item in self._job.items) // 3
        burst = await self._burst(self._next(max(count, 2 * timing.capacity + 2)))
        latency, gaps = burst.latencies[0], burst.gaps
        self.outcome.latency, self.outcome.cycles_per_item = latency, sum(gaps) / len(gaps)
        if not timing.exact:
            usual = timing.usual_span and latency + sorted(gaps)[len(gaps) // 2]
            self._timing = self.outcome.measured = Timing(
                max(latency, 1), max(gaps), timing.capacity, False, usual
            )
            return
        self._require_promised_timing(self._job.items[self._due[0]], latency, gaps)
        self.outcome.bursts.append(burst)

    async def _worst_cases(self) -> None:
        """Force what other phases meet only by chance: the slowest items in a row, and the fullest core."""
        harness, items, outcome = self._harness, self._job.items, self.outcome
        quickest, *_, slowest = sorted(self._due * 2, key=lambda at: items[at].latency or 0)
        if items[slowest].latency:
            outcome.bursts.append(await self._burst([slowest]))
            outcome.bursts.append(await self._burst([quickest] + [slowest] * self._timing.capacity))
        # A core is fullest when its oldest item is down to one beat.
        self._pace(always, always)
        for _ in range(self._timing.capacity + 1):
            harness.submit(quickest, items[quickest])
        passing = (items[quickest].latency or self._timing.latency) + len(items[quickest].outputs)
        await harness.run(passing - 1)
        await harness.is_refused(2 * passing)
        outcome.most_held = max(
            harness.in_flight, outcome.held or 0, *outcome.events.get("stalled holding", ())
        )
        self._pace(always, always)
        await self._drain()
        outcome.iteration_cycles = harness.iteration_cycles

    def _require_promised_timing(self, first: Item, latency: int, gaps: list[int]) -> None:
        """Check the latency and spacing of a full-rate burst, whose `first` item met an idle core."""
        timing = self._timing
        promised = first.latency or timing.latency
        if latency != promised:
            raise Violation(f"the latency is {latency} cycles, and {promised} is promised")
        if max(gaps) > timing.cycles_per_item:
            raise Violation(
                f"results came {max(gaps)} cycles apart, and {timing.cycles_per_item} is promised"
            )

    def _stalls(self) -> list[tuple[Pace, Pace]]:
        """The stall patterns to try, each as the paces of the source and the sink."""
        harness, timing, rng = self._harness, self._timing, self._harness.rng
        # The harness cannot sleep through a pause, so long ones would make the run slow.
        pause = min(3 * timing.cycles_per_item + 2, 400)
        beats_in, beats_out = len(self._job.items[0].inputs), len(self._typical.outputs)
        return [
            (Chance(rng, 0.5), Chance(rng, 0.5)),
            (always, Bursts(rng, 2 * beats_out, pause)),
            (Bursts(rng, 2 * beats_in, pause), always),
            (Bursts(rng, pause, pause), Bursts(rng, pause, pause)),
            # AXI4-Stream lets a sink wait for valid, so valid must not wait for ready.
            (Chance(rng, 0.9), AfterValid(harness.sink)),
        ]

    async def _random_stalls(self) -> None:
        harness, timing, paces = self._harness, self._timing, self._stalls()
        compared = harness.scoreboard.compared
        left = sum(
            bool(item.outputs) and at not in compared for at, item in enumerate(self._job.items)
        )
        left += not self._job.items[-1].outputs
        for source, sink in paces:
            self._pace(source, sink)
            self._submit(max(-(-left // len(paces)), timing.capacity + 1))
            await self._drain()
        if self._job.ports.pulls:
            return
        # One result waits at the output while the next item passes through every stage behind it.
        self._pace(always, never)
        for _ in range(2):
            self._submit(1)
            await harness.run(self._span)
        self._pace(always, AfterValid(harness.sink))
        await self._drain()

    async def _fill(self, most: int, hold: int) -> bool:
        """Offer up to `most` items with the output held. True once tready stays low for `hold`."""
        harness = self._harness
        self._pace(always, never)
        for _ in range(most):
            # In a fixed order, an item might overwrite an identical one, which would hide the loss.
            number = harness.rng.choice(self._repeatable)
            harness.submit(number, self._job.items[number])
            if await harness.is_refused(hold):
                return True
        return False

    async def _hold_briefly(self) -> None:
        """Stall the output for just a few items, for a design that cannot be filled."""
        self._pace(always, never)
        self._submit(self._timing.capacity + 2)
        each = min(self._timing.cycles_per_item, self._span)
        await self._harness.run(self._span + self._timing.capacity * each)

    async def _drain_with_stalls(self) -> None:
        self._pace(always, Chance(self._harness.rng, 0.7))
        await self._drain()

    async def _held_output(self) -> None:
        harness, timing = self._harness, self._timing
        if not self._job.ports.outputs.ready:
            return
        if not self._job.ports.can_be_filled:
            await self._hold_briefly()
            await self._drain_with_stalls()
            return
        # A slow design may be refusing only because it is busy.
        hold = max(self._job.limits.hold, 2 * (timing.latency + timing.cycles_per_item))
        # A design that drops what it cannot keep is never full, so drain and check after each round.
        most = FIRST_FILL
        while not await self._fill(most, hold):
            await self._drain_with_stalls()
            if harness.scoreboard.mismatches:
                return
            if most >= self._job.limits.most_held:
                raise Violation(
                    f"the design took {most} items and never lowered {self._job.ports.inputs.ready}, "
                    "so nothing shows that it is safe when full"
                )
            most *= FILL_GROWTH
        self.outcome.held = harness.in_flight
        # A full design must also cope with an item leaving while the next one is offered.
        for _ in range(3):
            self._submit(1)
            self._pace(always, always)
            await harness.run(len(self._typical.outputs))
            await harness.is_refused(self._span)
        await self._drain_with_stalls()

    async def _until_busy(self) -> None:
        """Run until an item is in flight. A design that takes one at a time is idle between two."""
        for _ in range(self._span + self._job.ports.inputs.handshake.pause):
            if self._harness.in_flight:
                return
            self._submit(not self._harness.awaited)
            await self._harness.run(1)

    async def _resets(self) -> None:
        harness = self._harness
        moments = reset_moments(self._timing)
        for turn, moment in enumerate([*moments, None]):
            if moment is None and self.outcome.held is not None:
                await self._fill(self.outcome.held + 2, self._span)
            elif moment is None:
                await self._hold_briefly()
            else:
                self._pace(always, always)
                self._submit(2 + moment // self._timing.cycles_per_item)
                await harness.run(moment)
                await self._until_busy()
            if harness.in_flight:
                self.outcome.saw("reset at", moment or 0)
            await self._reset(brief=bool(turn % 4))
            self._pace(always, always)
            if turn % 2:
                await harness.run(self._span)
            self._submit(2)
            await self._drain()
        await harness.run(self._span)

    async def _resets_while_pulling(self) -> None:
        self._pace(always, always)
        for moment in reset_moments(self._timing):
            self._submit(2 + moment // len(self._typical.inputs))
            await self._harness.run(moment)
            self.outcome.saw("reset at", moment)
            await self._reset()
            self._submit(1)
            await self._drain()
