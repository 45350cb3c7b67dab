"""What the standard bench adds under cocotb: coverage, a heartbeat, and the beats that came out."""

import time
from pathlib import Path
from typing import Any

from cosetshape_cosim.drivers import rules
from cosetshape_cosim.drivers.harness import Harness
from cosetshape_cosim.drivers.paces import Chance, always
from cosetshape_cosim.drivers.ports import Beat
from cosetshape_cosim.run.job import HEARTBEAT_FILE, Job
from cosetshape_cosim.run.phases import Phases, Plan, Stop


class CocotbPhases(Phases[Harness]):
    def __init__(self, dut: Any, job: Job, folder: Path) -> None:
        super().__init__(Harness(dut, job.ports, seed=job.seed, patience=job.limits.patience), job)
        self._harness.on_cycle = self._observe
        if job.timing.exact:
            self._harness.on_reset_edge = self._require_not_ready
        self._heartbeat, self._last_beat = folder / HEARTBEAT_FILE, 0.0

    def _plan(self) -> Plan:
        return {"in the link": self._record} if self._job.record else super()._plan()

    async def _after_phase(self) -> None:
        board = self._harness.scoreboard
        everything = len(board.compared) == len(self._job.items)
        if self._job.replays_wrong and board.mismatches and everything:
            await self._replay_wrong()
            raise Stop

    def _observe(self) -> None:
        harness = self._harness
        if self._job.stop_at_mismatch and harness.scoreboard.mismatches:
            raise Stop
        if harness.sink.stalling:
            self.outcome.saw("stalled holding", harness.in_flight)
            self.outcome.saw("stalled at", harness.cycle - harness.entered[-1])
            self.outcome.saw("stalled beat", harness.scoreboard.next_place[1])
        if (now := time.monotonic()) > self._last_beat + 1:
            self._last_beat = now
            self._heartbeat.write_text(str(len(harness.scoreboard.compared)))

    def _require_not_ready(self) -> None:
        """Check that tready is low in reset. AXI4-Stream does not require it, but AMD's cores do."""
        if self._harness.source.is_ready():
            raise rules.high_in_reset(self._job.ports.inputs.ready)

    async def _replay_wrong(self) -> None:
        """Send each wrong item again, alone and unstalled, to tell arithmetic from handshake faults."""
        harness = self._harness
        self.outcome.phase = "with a wrong item sent again"
        self._pace(always, always)
        alone: dict[int, list[Beat]] = {}

        def keep(beat: Beat) -> None:
            """Record a beat of a replayed item, but not of the items sent to flush it out."""
            number = harness.scoreboard.next_place[0]
            if number in alone and len(alone[number]) < len(self._job.items[number].outputs):
                alone[number].append(dict(beat))

        harness.on_output = keep
        for number in sorted({mismatch.item for mismatch in harness.scoreboard.mismatches}):
            alone[number] = []
            await self._alone(number)
        self.outcome.alone = alone

    async def _record(self) -> None:
        self._harness.on_output = self.outcome.recorded.append
        self._pace(Chance(self._harness.rng, 0.9), Chance(self._harness.rng, 0.9))
        self._submit(len(self._due))
        await self._harness.drain()
