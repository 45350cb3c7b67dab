"""The soak itself: every frame once and in order, under each kind of stall in turn."""

from collections.abc import Iterable

import numpy as np

from cosetshape_cosim.drivers.batch import Items
from cosetshape_cosim.drivers.items import Item
from cosetshape_cosim.drivers.paces import Bursts, Pace, always
from cosetshape_cosim.run.job import Job
from cosetshape_cosim.run.phases import Phases, Plan
from cosetshape_cosim.soak.harness import CompiledHarness


class SoakPhases(Phases[CompiledHarness]):
    """Sends a soak's batches, with no reset between them: that would hide a fault that builds up.

    The job supplies the opening items. The soak's items are numbered after the job's.
    """

    def __init__(self, harness: CompiledHarness, job: Job, batches: Iterable[Items]) -> None:
        super().__init__(harness, job)
        self._batches, self._turn = batches, 0
        self._batch: Items | None = None
        self._first = self.offset = len(job.items)
        harness.last_right = self.offset - 1

    @property
    def compared(self) -> int:
        """The number of the soak's items that have come out right."""
        return self._harness.last_right + 1 - self.offset

    def item(self, number: int) -> Item:
        """The item with this number, from the job or from the batch that is being sent."""
        if self._batch is None or number < self.offset:
            return self._job.items[number]
        return self._batch.item(number - self._first)

    def _plan(self) -> Plan:
        return {"in the soak": self._soak}

    def _paces(self) -> list[tuple[Pace, Pace]]:
        # The standard stalls are too short to fill a slow core.
        long_stalls = Bursts(self._harness.rng, 8 * self._span, 4 * self._span)
        return [(always, always), *self._stalls(), (always, long_stalls)]

    async def _soak(self) -> None:
        for batch in self._batches:
            self._batch, self._first = batch, self.offset + self.compared
            size = max(-(-len(batch) // len(self._paces())), 2 * self._timing.capacity + 2)
            for first in range(0, len(batch), size):
                await self._send(batch, slice(first, min(first + size, len(batch))))
        # Nothing more may come out.
        self._pace(always, always)
        await self._harness.run(0 if self._job.ports.pulls else 2 * self._span)

    async def _send(self, batch: Items, part: slice) -> None:
        harness, paces = self._harness, self._paces()
        kind, self._turn = self._turn % len(paces), self._turn + 1
        self._pace(*paces[kind])
        harness.entered, harness.emerged = [], []
        if self._job.ports.resets == "each-frame":
            for row in range(part.start, part.stop):
                await self._reset()
                harness.submit_batch(self._first, batch, slice(row, row + 1))
                await self._drain()
                await harness.run(min(self._span, 100))
        else:
            harness.submit_batch(self._first, batch, part)
            if batch.silent is not None and batch.silent[part.stop - 1]:
                harness.submit(self._repeatable[0], self._typical)
            await self._drain()
        if self._timing.exact and paces[kind] == (always, always):
            self._require_on_time(batch, part)
        harness.last_right = self._first + part.stop - 1

    def _require_on_time(self, batch: Items, part: slice) -> None:
        """Check latency and spacing at full rate. A late item and those after it do not count as right."""
        harness, first = self._harness, batch.item(part.start)
        latency, gaps = harness.emerged[0] - harness.entered[0], np.diff(harness.emerged)
        harness.last_right = self._first + part.start - 1
        self._require_promised_timing(first, latency, [0])
        for late in np.flatnonzero(gaps > self._timing.cycles_per_item)[:1].tolist():
            harness.last_right += 1 + late
            self._require_promised_timing(first, latency, [int(gaps[late])])
