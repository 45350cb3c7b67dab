"""A clock, a reset, a source, a sink and a scoreboard around one design."""

import random
from collections import deque
from collections.abc import Callable
from typing import Any

from cocotb.clock import Clock
from cocotb.simtime import get_sim_time
from cocotb.triggers import First, Timer

from cosetshape_cosim.drivers import rules
from cosetshape_cosim.drivers.items import Item, Violation, marked_inputs, marked_outputs
from cosetshape_cosim.drivers.paces import LONGEST_SLEEP, QUIET_BEFORE_SLEEP, never
from cosetshape_cosim.drivers.pins import Pins
from cosetshape_cosim.drivers.ports import PERIOD_NS, Beat, Ports, parts_of
from cosetshape_cosim.drivers.scoreboard import Scoreboard
from cosetshape_cosim.drivers.streams import StreamSink, StreamSource
from cosetshape_cosim.drivers.trace import TraceChecker

# Edges that a reset may take to reach the outputs, as through a synchronizer.
_RESET_GRACE = 3


class Harness:
    """Runs items through a design, with a 10 ns clock.

    Args:
        dut: cocotb's handle of the design.
        ports: From `ports_of`.
        seed: Seeds `rng`, which draws idle data and may draw your stalls.
        patience: How many cycles without a transfer count as a hang.

    Attributes:
        source: The `StreamSource`.
        sink: The `StreamSink`.
        scoreboard: The `Scoreboard`.
        rng: A `random.Random`.

    Example:
        >>> async def check(dut, ports, items):
        ...     harness = Harness(dut, ports)
        ...     await harness.reset()
        ...     for number, item in enumerate(items):
        ...         harness.submit(number, item)
        ...     await harness.drain()
        ...     harness.scoreboard.assert_passed()
    """

    def __init__(self, dut: Any, ports: Ports, *, seed: int = 0, patience: int = 100_000) -> None:
        self._dut, self._ports, self._patience = dut, ports, patience
        self.rng = random.Random(seed)
        self.source = StreamSource(dut, ports.inputs, self.rng)
        self.sink = StreamSink(dut, ports.outputs)
        self.scoreboard = Scoreboard()
        self._trace = StreamSink(dut, ports.trace) if ports.trace else None
        self._trace_checker = TraceChecker()
        self.iteration_cycles = self._trace_checker.iteration_cycles
        self.cycle = 0
        self.entered: list[int] = []
        """The cycle of each item's first beat in, since the last reset."""
        self.emerged: list[int] = []
        """The cycle of each item's first beat out, since the last reset."""
        self.in_flight = 0
        self.awaited = 0
        """The items that were submitted and have yet to come out."""
        self.on_cycle: Callable[[], None] = lambda: None
        self.on_output: Callable[[Beat], None] = lambda beat: None
        self.on_reset_edge: Callable[[], None] = lambda: None
        self._starts_item: deque[bool] = deque()
        self._masks: deque[Beat | None] = deque()
        self._last_transfer = self._quiet = 0
        self.source.is_occupied = lambda: self.in_flight > 0
        self.sink.is_within_frame = lambda: self.scoreboard.is_within_item
        clocks = [dut[name] for name in parts_of(ports.clock)]
        self._edge = clocks[0].rising_edge
        self._set_reset(True)
        for port, value in ports.ties.items():
            Pins(dut, port).write(value)
        for clock in clocks:
            Clock(clock, PERIOD_NS, "ns", impl="gpi").start(start_high=False)

    def _set_reset(self, active: bool) -> None:
        for name in parts_of(self._ports.reset) if self._ports.reset else ():
            self._dut[name].value = self._ports.reset_level ^ (not active)

    def submit(self, number: int, item: Item) -> None:
        """Queue an `item`. Failure messages identify it by `number`."""
        inputs = marked_inputs(item.inputs, self._ports.inputs)
        outputs = marked_outputs(item.outputs, self._ports.outputs.fields)
        self.source.send(inputs)
        # An item that asks for no output, such as a table, is never in flight.
        self._starts_item.extend([bool(outputs)] + [False] * (len(inputs) - 1))
        self.scoreboard.expect(number, outputs, item.tolerance)
        self.awaited += bool(outputs)
        self._masks.extend(item.masks or [None] * len(outputs))
        if self._trace and item.outputs:
            self._trace_checker.expect(number, item.trace)

    async def reset(self, cycles: int = 4, grace: int = _RESET_GRACE) -> None:
        """Reset the design for `cycles` clock cycles, and forget whatever was in flight.

        The design's tvalid must be low after `grace` edges. It must still be low on the first edge
        after the reset, which this waits for unless the design has no input tvalid.
        """
        ports = self._ports
        self._set_reset(True)
        for part in self.source, self.sink, self.scoreboard, self._trace_checker:
            part.clear()
        self._starts_item.clear()
        self._masks.clear()
        self.entered, self.emerged, self.in_flight, self.awaited = [], [], 0, 0
        for done in range(cycles):
            await self._next_edge()
            if done >= grace and not ports.start_cycles and self.sink.offers_or_announces():
                raise rules.high_in_reset(ports.outputs.valid)
            self.on_reset_edge()
        self._set_reset(False)
        for _ in range(ports.start_cycles):
            await self._next_edge()
        if not ports.pulls:
            await self._next_edge()
            self.source.sample()
            if self.sink.offers():
                raise rules.high_after_reset(ports.outputs.valid)
        self._last_transfer, self._quiet = self.cycle, 0

    async def run(self, cycles: int) -> None:
        """Run for `cycles` clock cycles."""
        end = self.cycle + cycles
        while self.cycle < end:
            await self._step(end - self.cycle)

    async def drain(self) -> None:
        """Run until every submitted item has come out, or has gone into a design that pulls its input."""
        self._last_transfer = self.cycle
        while self.source.pending or (self.scoreboard.pending and not self._ports.pulls):
            await self._step(LONGEST_SLEEP)
            if self.cycle - self._last_transfer > self._patience:
                raise self._hang()

    async def is_refused(self, cycles: int) -> bool:
        """With the output held, offer what was submitted. True if tready stays low for `cycles`."""
        self.sink.pace, self._last_transfer = never, self.cycle
        while self.source.pending:
            if self.cycle - self._last_transfer >= cycles:
                return True
            await self._step(min(cycles, LONGEST_SLEEP), sleeps_in_stalls=True)
        return False

    def _hang(self) -> Violation:
        board = self.scoreboard
        beats = (board.next_place[1], board.beats_left) if board.is_within_item else (0, 0)
        return rules.hang(self._ports, self._patience, self.in_flight, self.sink.pace(), *beats)

    async def _next_edge(self) -> None:
        await self._edge
        self.cycle = int(get_sim_time("ns")) // PERIOD_NS + 1

    async def _sleep(self, most_cycles: int) -> None:
        """Skip idle cycles, for speed, until a watched signal changes or `most_cycles` have passed."""
        levels = self.sink.valid, self.source.ready, self._trace and self._trace.valid
        watched = [level.handle for level in levels if level]
        if self.sink.stalling:
            watched += [handle for pins in self.sink.payload.values() for handle in pins.handles]
        # Wake 1 ns after an edge, to avoid a race with the clock.
        nap = Timer((min(most_cycles, LONGEST_SLEEP) - 1) * PERIOD_NS + 1, "ns")
        await First(nap, *(signal.value_change for signal in watched))

    async def _step(self, most_cycles: int, sleeps_in_stalls: bool = False) -> None:
        source, sink = self.source, self.sink
        source.drive()
        sink.drive()
        may_sleep = self._quiet >= QUIET_BEFORE_SLEEP and most_cycles > 2
        may_sleep &= sleeps_in_stalls or not sink.stalling
        if may_sleep and source.waits_for_design:
            await self._sleep(most_cycles)
        await self._next_edge()
        taken, beat = source.sample(), sink.sample(self._masks[0] if self._masks else None)
        traced = self._trace.sample() if self._trace else None
        if traced is not None:
            self._trace_checker.check(traced, self.cycle)
        if taken and self._starts_item.popleft():
            self.entered.append(self.cycle)
            self.in_flight += 1
        if (beat is not None or sink.stalling) and not self.in_flight:
            raise rules.unasked()
        if beat is not None:
            if self.scoreboard.next_place[1] == 0:
                self.emerged.append(self.cycle)
                if self._trace:
                    self._trace_checker.output_begins(self.cycle)
            self.on_output(beat)
            if self._masks:
                self._masks.popleft()
            if self.scoreboard.check(beat, self.cycle):
                self.in_flight, self.awaited = self.in_flight - 1, self.awaited - 1
        if taken or beat is not None:
            self._last_transfer = self.cycle
        idle = not taken and beat is None and traced is None and source.waits_for_design
        self._quiet = self._quiet + 1 if idle and not sink.expects_beat else 0
        self.on_cycle()
