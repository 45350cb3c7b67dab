"""A harness whose cycles run in C++. With the same seed, it drives just what cocotb's does."""

import random
from collections import deque
from collections.abc import Callable, Sequence
from itertools import compress
from typing import NamedTuple

import numpy as np

from cosetshape_cosim.drivers import rules
from cosetshape_cosim.drivers.batch import Items
from cosetshape_cosim.drivers.items import Item, Mismatch, marked_outputs
from cosetshape_cosim.drivers.paces import Pace, always, never
from cosetshape_cosim.drivers.scoreboard import Scoreboard
from cosetshape_cosim.drivers.trace import TraceChecker
from cosetshape_cosim.run.job import Job
from cosetshape_cosim.run.phases import Stop
from cosetshape_cosim.run.verdict import ENDED_EARLY
from cosetshape_cosim.soak.process import BenchProcess, SimulatorFailed
from cosetshape_cosim.soak.protocol import (
    Command,
    Fault,
    PaceKind,
    Wiring,
    counted,
    is_traced,
    joined,
    pace_words,
    words_for,
)
from cosetshape_cosim.soak.rows import Rows, batch_rows, expected_rows, input_rows


class _BenchRandom(random.Random):
    """Draws whole numbers from the bench's generator, which the stalls share."""

    draw: Callable[[int], int]

    def getrandbits(self, bits: int, /) -> int:
        return self.draw(bits)


class _Stream:
    stalling = False
    """A placeholder: only the C++ bench knows of stalls, and only it evaluates the pace."""

    def __init__(self) -> None:
        self.pace: Pace = always
        self._sent_pace = self.pace

    def pace_update(self) -> list[int]:
        """The words that send the pace to C++: SAME if it is unchanged, so that it keeps its state there."""
        sent, self._sent_pace = self._sent_pace, self.pace
        return counted([PaceKind.SAME] if sent is self.pace else pace_words(self.pace))


class _Awaited(NamedTuple):
    """The numbers of items whose output is due. `silent` lists earlier items that have no output."""

    numbers: Sequence[int]
    item: Callable[[int], Item]
    silent: Sequence[int] | None
    """None for a batch, whose items are only counted."""


class CompiledHarness:
    """`Harness`'s methods, run in the C++ bench. None suspends, and the first mismatch raises `Stop`."""

    def __init__(self, process: BenchProcess, wiring: Wiring, job: Job) -> None:
        self.process, self._wiring, self._job = process, wiring, job
        self._setup: list[int] | None = wiring.setup(job)
        shared = _BenchRandom()
        shared.draw = lambda bits: joined(self._command(Command.DRAW, bits))
        self.rng: random.Random = shared
        self.source, self.sink = _Stream(), _Stream()
        self.scoreboard = Scoreboard()
        self.cycle = self.in_flight = self.awaited = self._items_out = 0
        self.last_right = -1
        """The number of the last item of a batch that has come out right."""
        self.entered: list[int] = []
        self.emerged: list[int] = []
        self.died = False
        """Whether the simulation crashed, hung or was ended by the design."""
        self._unsent: list[Item] = []
        self._unsent_rows: list[tuple[Rows, Rows]] = []
        self._silent: list[int] = []
        self._awaited: deque[_Awaited] = deque()
        self._trace_checker, self._is_traced = TraceChecker(), is_traced(job)
        self.iteration_cycles = self._trace_checker.iteration_cycles

    def submit(self, number: int, item: Item) -> None:
        self._unsent.append(item)
        if not item.outputs:
            self._silent.append(number)
            return
        self._awaited.append(_Awaited([number], lambda _: item, self._silent))
        self.awaited, self._silent = self.awaited + 1, []
        if self._is_traced:
            self._trace_checker.expect(number, item.trace)

    def submit_batch(self, first: int, batch: Items, part: slice) -> None:
        """Queue a `part` of a batch whose item 0 has the number `first`. These items have no trace."""
        self._pack_items()
        self._unsent_rows.append(batch_rows(self._wiring, batch, part))
        numbers: Sequence[int] = range(first + part.start, first + part.stop)
        if batch.silent is not None:
            numbers = list(compress(numbers, ~batch.silent[part]))
        if numbers:
            self._awaited.append(_Awaited(numbers, lambda number: batch.item(number - first), None))
            self.awaited += len(numbers)

    def _pack_items(self) -> None:
        if items := self._unsent:
            self._unsent_rows.append(
                (input_rows(self._wiring, items), expected_rows(self._wiring, items))
            )
            self._unsent = []

    def _count_out(self, count: int) -> None:
        self.awaited -= count
        while count:
            oldest = self._awaited.popleft()
            done, left = oldest.numbers[:count], oldest.numbers[count:]
            if oldest.silent is None:
                self.last_right = done[-1]
            else:
                self.scoreboard.compared.update(done, oldest.silent)
            if left:
                self._awaited.appendleft(oldest._replace(numbers=left))
            count -= len(done)

    @property
    def _oldest(self) -> tuple[int, Item]:
        number = self._awaited[0].numbers[0]
        return number, self._awaited[0].item(number)

    async def reset(self, cycles: int, grace: int) -> None:
        for part in (
            self._unsent,
            self._unsent_rows,
            self._silent,
            self._awaited,
            self._trace_checker,
        ):
            part.clear()
        self.awaited = 0
        self.entered, self.emerged = [], []
        self._command(Command.RESET, cycles, grace, self._job.ports.start_cycles)

    async def run(self, cycles: int) -> None:
        self._command(Command.RUN, cycles)

    async def drain(self) -> None:
        self._command(Command.DRAIN)

    async def is_refused(self, cycles: int) -> bool:
        self.sink.pace = never
        return bool(self._command(Command.IS_REFUSED, cycles)[0])

    def finish(self) -> None:
        """Run the design's final blocks."""
        self._command(Command.FINISH)

    def _send(self, command: Command, arguments: tuple[int, ...]) -> None:
        if self._setup:
            self.process.send(np.array(self._setup, np.uint64).tobytes())
            self._setup = None
        parts = [np.array(self.source.pace_update() + self.sink.pace_update(), np.uint64)]
        self._pack_items()
        for side in range(2):
            rows = [pair[side].ravel() for pair in self._unsent_rows]
            parts += [np.array([sum(map(len, rows))], np.uint64), *rows]
        parts.append(np.array([command, *counted(arguments)], np.uint64))
        self._unsent_rows = []
        self.process.send(np.concatenate(parts).tobytes())

    def _command(self, command: Command, *arguments: int) -> list[int]:
        process = self.process
        try:
            self._send(command, arguments)
            status, answer, entered, emerged, traced = (process.receive() for _ in range(5))
        except SimulatorFailed:
            self.died = True
            raise
        finally:
            self.cycle, _, items_out = process.counters
            self._count_out(items_out - self._items_out)
            self._items_out = items_out
        fault, self.in_flight, beats_out = status
        self.entered += entered
        self.emerged += emerged
        if self._is_traced:
            self._follow_trace(traced, emerged)
        if fault:
            self.died = fault == Fault.ENDED
            raise self._failure(Fault(fault), answer, beats_out)
        return answer

    def _follow_trace(self, traced: list[int], emerged: list[int]) -> None:
        """Check the trace that C++ recorded. A divergence is reported at the cycle in which it occurred."""
        stream, last_cycle = self._job.ports.trace, self.cycle
        assert stream
        size = 1 + sum(words_for(at.width) for at in self._wiring.places(stream).values())
        events = [(traced[at], traced[at + 1 : at + size]) for at in range(0, len(traced), size)]
        events += [(cycle, []) for cycle in emerged]
        for self.cycle, words in sorted(events, key=lambda event: event[0]):
            if words:
                self._trace_checker.check(self._wiring.beat(stream, words), self.cycle)
            else:
                self._trace_checker.output_begins(self.cycle)
        self.cycle = last_cycle

    def _mismatch(self, words: list[int], beat: int) -> Mismatch:
        stream, (number, item) = self._job.ports.outputs, self._oldest
        wanted = marked_outputs(item.outputs, stream.fields)[beat]
        expected = {name: value for name, value in wanted.items() if name in stream.fields}
        return Mismatch(number, beat, self.cycle, self._wiring.beat(stream, words), expected)

    def _failure(self, fault: Fault, details: list[int], beats_out: int) -> Exception:
        ports, wiring = self._job.ports, self._wiring
        stream = ports.outputs
        match fault:
            case Fault.MISMATCH:
                self.scoreboard.mismatches.append(self._mismatch(details, beats_out))
                return Stop()
            case Fault.CHANGED:
                held, offered = (
                    wiring.segments(stream, details[at:]) for at in (0, len(details) // 2)
                )
                pairs = zip(held, offered, strict=True)
                return rules.changed(stream, (old[0] for old, new in pairs if old != new))
            case Fault.NULL_BYTES:
                port = stream.payload[details[0]]
                return rules.null_bytes(port, f"{joined(details[1:]):0{wiring.width(port)}b}")
            case Fault.HANG:
                due = len(self._oldest[1].outputs) - beats_out if self._awaited else 0
                patience = self._job.limits.patience
                return rules.hang(ports, patience, self.in_flight, bool(details[0]), beats_out, due)
        return {
            Fault.VALID_IN_RESET: rules.high_in_reset(stream.valid),
            Fault.VALID_AFTER_RESET: rules.high_after_reset(stream.valid),
            Fault.READY_IN_RESET: rules.high_in_reset(ports.inputs.ready),
            Fault.WITHDRAWN: rules.withdrawn(stream),
            Fault.UNASKED: rules.unasked(),
            Fault.ENDED: SimulatorFailed(ENDED_EARLY),
        }[fault]
