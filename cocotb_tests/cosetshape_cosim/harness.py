"""A clock, a reset, a source, a sink and a scoreboard around one design."""

import random
from collections import deque
from collections.abc import Callable
from typing import Any

from cocotb.clock import Clock
from cocotb.simtime import get_sim_time
from cocotb.triggers import First, Timer

from cosetshape_cosim.job import Item
from cosetshape_cosim.ports import Beat, Ports
from cosetshape_cosim.scoreboard import Scoreboard
from cosetshape_cosim.streams import StreamSink, StreamSource, Violation, read_known
from cosetshape_cosim.trace import TraceChecker

PERIOD_NS = 10
# After this many cycles with both streams blocked, Python sleeps until one of them moves.
_QUIET_BEFORE_SLEEP = 6
_LONGEST_SLEEP = 200
# Edges that a reset may take to reach the outputs, as through a synchronizer.
_RESET_GRACE = 3


class Harness:
    """Runs items through a design. `patience` is how many idle cycles count as a hang."""

    def __init__(self, dut: Any, ports: Ports, *, seed: int = 0, patience: int = 100_000) -> None:
        self._dut, self._ports, self._patience = dut, ports, patience
        self.rng = random.Random(seed)
        self.source = StreamSource(dut, ports.inputs, self.rng)
        self.sink = StreamSink(dut, ports.outputs)
        self.scoreboard = Scoreboard()
        self._trace = StreamSink(dut, ports.trace) if ports.trace else None
        self._trace_checker = TraceChecker()
        self.cycle = 0
        self.entered: list[int] = []
        """The cycle of each item's first beat in, since the last reset."""
        self.emerged: list[int] = []
        """The cycle of each item's first beat out, since the last reset."""
        self.in_flight = 0
        self.on_cycle: Callable[[], None] = lambda: None
        self.on_output: Callable[[Beat], None] = lambda beat: None
        self._starts_item: deque[bool] = deque()
        self._last_transfer = self._quiet = 0
        self._edge = dut[ports.clock].rising_edge
        dut[ports.reset].value = ports.reset_level
        for port, value in ports.ties.items():
            dut[port].value = value
        Clock(dut[ports.clock], PERIOD_NS, "ns", impl="gpi").start(start_high=False)

    def submit(self, number: int, item: Item) -> None:
        self.source.send(item.inputs)
        self._starts_item.extend(beat == 0 for beat in range(len(item.inputs)))
        self.scoreboard.expect(number, item.outputs)
        if self._trace:
            self._trace_checker.expect(number, item.trace)

    async def reset(self, cycles: int = 4, grace: int = _RESET_GRACE) -> None:
        """Reset the design, and forget whatever was in flight. Valid must be low after `grace` edges."""
        self._dut[self._ports.reset].value = self._ports.reset_level
        for part in self.source, self.sink, self.scoreboard, self._starts_item, self._trace_checker:
            part.clear()
        self.entered, self.emerged, self.in_flight = [], [], 0
        for done in range(cycles):
            await self._next_edge()
            if done >= grace and read_known(self.sink.valid, self._ports.outputs.valid):
                raise Violation(f"{self._ports.outputs.valid} is high during reset")
        self._dut[self._ports.reset].value = 1 - self._ports.reset_level
        self._last_transfer, self._quiet = self.cycle, 0

    async def run(self, cycles: int) -> None:
        end = self.cycle + cycles
        while self.cycle < end:
            await self._step(end - self.cycle)

    async def drain(self) -> None:
        """Run until every submitted item has come out."""
        self._last_transfer = self.cycle
        while self.scoreboard.pending or self.source.pending:
            await self._step(_LONGEST_SLEEP)
            if self.cycle - self._last_transfer > self._patience:
                ports = self._ports
                stuck = ports.outputs.valid if self.in_flight else ports.inputs.ready
                hint = " (it must not wait for ready)" * (self.in_flight and not self.sink.pace())
                raise Violation(
                    f"the design hangs: {stuck} stayed low for {self._patience} cycles{hint}"
                )

    async def _next_edge(self) -> None:
        await self._edge
        self.cycle = int(get_sim_time("ns")) // PERIOD_NS + 1

    async def _step(self, most_cycles: int) -> None:
        source, sink = self.source, self.sink
        source.drive()
        sink.drive()
        drowsy = self._quiet >= _QUIET_BEFORE_SLEEP and most_cycles > 2
        if drowsy and not (source.pending and source.is_ready()):
            # Waking off the edge keeps clear of a race with the clock.
            nap = Timer((min(most_cycles, _LONGEST_SLEEP) - 1) * PERIOD_NS + 1, "ns")
            watched = [sink.valid] if source.ready is None else [sink.valid, source.ready]
            watched += [self._trace.valid] if self._trace else []
            await First(nap, *(signal.value_change for signal in watched))
        await self._next_edge()
        taken, beat = source.sample(), sink.sample()
        traced = self._trace.sample() if self._trace else None
        if traced is not None:
            self._trace_checker.check(traced, self.cycle)
        if taken and self._starts_item.popleft():
            self.entered.append(self.cycle)
            self.in_flight += 1
        if (beat is not None or sink.stalling) and not self.in_flight:
            raise Violation("an output came that no input asked for")
        if beat is not None:
            if self.scoreboard.next_place[1] == 0:
                self.emerged.append(self.cycle)
                if self._trace:
                    self._trace_checker.output_begins(self.cycle)
            self.on_output(beat)
            self.in_flight -= self.scoreboard.check(beat, self.cycle)
        if taken or beat is not None:
            self._last_transfer = self.cycle
        waiting = source.offering or not source.pending
        idle = waiting and not taken and beat is None and traced is None and not sink.stalling
        self._quiet = self._quiet + 1 if idle else 0
        self.on_cycle()
