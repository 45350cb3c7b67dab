"""The standard bench, which the simulator loads: full rate, random stalls, then resets."""

import os
import random
import time
from collections.abc import Iterator
from itertools import cycle, islice, pairwise
from pathlib import Path
from typing import Any

import cocotb

from cosetshape_cosim.harness import Harness
from cosetshape_cosim.job import (
    HEARTBEAT_FILE,
    JOB_FILE,
    JOB_VARIABLE,
    OUTCOME_FILE,
    Job,
    Outcome,
    Timing,
    load,
    reset_moments,
    save,
)
from cosetshape_cosim.streams import Pace, Violation, always
from cosetshape_cosim.trace import Divergence

_REPORTED_MISMATCHES = 3


class _Stop(Exception):
    """Ends a run early, so that its waves end at the first mismatch."""


def _never() -> bool:
    return False


def _chance(rng: random.Random, probability: float) -> Pace:
    return lambda: rng.random() < probability


def _bursts(rng: random.Random, longest_run: int, longest_pause: int) -> Pace:
    def pattern() -> Iterator[bool]:
        while True:
            yield from [False] * rng.randint(1, longest_pause)
            yield from [True] * rng.randint(1, longest_run)

    return pattern().__next__


class Bench:
    def __init__(self, dut: Any, job: Job, folder: Path) -> None:
        self._job, self._timing = job, job.timing
        longest = job.timing.latency + job.timing.cycles_per_item
        patience = 8 * longest + 1000 if job.timing.exact else 64 * longest + 100_000
        self._harness = Harness(dut, job.ports, seed=job.seed, patience=patience)
        self._harness.on_cycle = self._observe
        self._repeatable = [number for number, item in enumerate(job.items) if not item.opening]
        self._numbers = cycle(self._repeatable)
        self._heartbeat, self._last_beat = folder / HEARTBEAT_FILE, 0.0
        self.outcome = Outcome()

    @property
    def _span(self) -> int:
        return self._timing.span

    async def run(self) -> None:
        phases = {
            "at full rate": self._full_rate,
            "under random stalls": self._random_stalls,
            "around a reset": self._resets,
        }
        if self._job.record:
            phases = {"in the link": self._record}
        try:
            for name, phase in {"after power-up": self._power_up, **phases}.items():
                self.outcome.phase = name
                await phase()
            self.outcome.finished = True
        except Violation as violation:
            self.outcome.violation = str(violation)
        except Divergence as divergence:
            self._harness.scoreboard.mismatches.append(divergence.mismatch)
        except _Stop:
            pass
        board = self._harness.scoreboard
        self.outcome.cycles, self.outcome.compared = self._harness.cycle, board.compared
        firsts = {mismatch.item: mismatch for mismatch in reversed(board.mismatches)}
        self.outcome.wrong = set(firsts)
        ordered = sorted(firsts.values(), key=lambda mismatch: mismatch.cycle)
        self.outcome.first_mismatches = ordered[:_REPORTED_MISMATCHES]

    def _observe(self) -> None:
        harness = self._harness
        if self._job.stop_at_mismatch and harness.scoreboard.mismatches:
            raise _Stop
        if harness.sink.stalling:
            self.outcome.saw("stalled holding", harness.in_flight)
            self.outcome.saw("stalled at", harness.cycle - harness.entered[-1])
            self.outcome.saw("stalled beat", harness.scoreboard.next_place[1])
        if (now := time.monotonic()) > self._last_beat + 1:
            self._last_beat = now
            self._heartbeat.write_text(str(len(harness.scoreboard.compared)))

    def _submit(self, items: int) -> None:
        for number in islice(self._numbers, items):
            self._harness.submit(number, self._job.items[number])

    def _pace(self, source: Pace, sink: Pace) -> None:
        self._harness.source.pace, self._harness.sink.pace = source, sink

    async def _reset(self, brief: bool = False) -> None:
        """A user's design may need a long reset. Ours must make do with one edge."""
        if self._timing.exact:
            await self._harness.reset(1 if brief else 4, grace=1)
        else:
            await self._harness.reset()

    async def _power_up(self) -> None:
        await self._reset()
        await self._harness.run(min(self._span, 100))
        self._pace(_chance(self._harness.rng, 0.9), always)
        for number, item in enumerate(self._job.items):
            if item.opening:
                self._harness.submit(number, item)
        await self._harness.drain()
        self._pace(always, always)
        self._harness.entered, self._harness.emerged = [], []

    async def _record(self) -> None:
        self._harness.on_output = self.outcome.recorded.append
        self._pace(_chance(self._harness.rng, 0.9), _chance(self._harness.rng, 0.9))
        self._submit(len(self._repeatable))
        await self._harness.drain()

    async def _full_rate(self) -> None:
        harness, timing = self._harness, self._timing
        self._submit(max(len(self._job.items) // 3, 2 * timing.capacity + 2))
        await harness.drain()
        latency = harness.emerged[0] - harness.entered[0]
        gaps = [after - before for before, after in pairwise(harness.emerged)]
        self.outcome.latency, self.outcome.cycles_per_item = latency, sum(gaps) / len(gaps)
        if not timing.exact:
            usual = timing.usual_span and latency + sorted(gaps)[len(gaps) // 2]
            self._timing = self.outcome.measured = Timing(
                max(latency, 1), max(gaps), timing.capacity, False, usual
            )
            return
        promised = self._job.items[self._repeatable[0]].latency or timing.latency
        if latency != promised:
            raise Violation(f"the latency is {latency} cycles, and {promised} is promised")
        if max(gaps) > timing.cycles_per_item:
            raise Violation(
                f"results came {max(gaps)} cycles apart, and {timing.cycles_per_item} is promised"
            )

    async def _random_stalls(self) -> None:
        harness, timing, rng = self._harness, self._timing, self._harness.rng
        # Python is awake throughout a pause, so pauses stay short on a slow core.
        pause = min(3 * timing.cycles_per_item + 2, 400)
        beats_in, beats_out = len(self._job.items[0].inputs), len(self._job.items[0].outputs)
        paces = [
            (_chance(rng, 0.5), _chance(rng, 0.5)),
            (always, _bursts(rng, 2 * beats_out, pause)),
            (_bursts(rng, 2 * beats_in, pause), always),
            (_bursts(rng, pause, pause), _bursts(rng, pause, pause)),
            # AXI4-Stream lets a sink wait for valid, so valid must not wait for ready.
            (_chance(rng, 0.9), lambda: harness.sink.stalling),
        ]
        left = len(self._job.items) - len(harness.scoreboard.compared)
        for source, sink in paces:
            self._pace(source, sink)
            self._submit(max(-(-left // len(paces)), timing.capacity + 1))
            await harness.drain()
        await self._fill()
        self._pace(always, _chance(rng, 0.7))
        await harness.drain()
        # One result waits at the output while the next item passes through every stage behind it.
        self._pace(always, _never)
        for _ in range(2):
            self._submit(1)
            await harness.run(self._span)
        self._pace(always, lambda: harness.sink.stalling)
        await harness.drain()

    async def _fill(self) -> None:
        """Hold the output until the design has taken all that it can."""
        self._pace(always, _never)
        self._submit(self._timing.capacity + 2)
        each = min(self._timing.cycles_per_item, self._span)
        await self._harness.run(self._span + self._timing.capacity * each)

    async def _resets(self) -> None:
        harness = self._harness
        moments = reset_moments(self._timing)
        for turn, moment in enumerate([*moments, None]):
            if moment is None:
                await self._fill()
            else:
                self._pace(always, always)
                self._submit(2 + moment // self._timing.cycles_per_item)
                await harness.run(moment)
            if harness.in_flight:
                self.outcome.saw("reset at", moment or 0)
            await self._reset(brief=bool(turn % 4))
            self._pace(always, always)
            if turn % 2:
                await harness.run(self._span)
            self._submit(2)
            await harness.drain()
        await harness.run(self._span)


@cocotb.test()
async def standard_bench(dut: Any) -> None:
    folder = Path(os.environ[JOB_VARIABLE])
    bench = Bench(dut, load(Job, folder / JOB_FILE), folder)
    await bench.run()
    save(bench.outcome, folder / OUTCOME_FILE)
    assert not bench.outcome.wrong, f"{len(bench.outcome.wrong)} items differ from the model"
    assert bench.outcome.finished, bench.outcome.violation
