"""Plays the schedule from a ROM, and hands each step down the pipeline."""

from collections.abc import Callable

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from cosetshape_hdl.decoder.pipeline import step_layout, steps_signature
from cosetshape_hdl.decoder.schedule import Schedule, Visit
from cosetshape_hdl.lib.storage import register, rom, wire

START_UP = 2
"""Cycles from the first in which `running` is high to the first read."""


def _program(
    schedule: Schedule, layout: data.StructLayout, time_of: Callable[[Visit], int]
) -> list[int]:
    """The reads or the writes of one iteration, a word for each cycle."""
    words, edge = [0] * schedule.period, 0
    for number, layer in enumerate(schedule.layers):
        times = list(map(time_of, layer))
        for visit, time in zip(layer, times, strict=True):
            step = {
                "column": visit.column,
                "layer": number,
                "place": visit.place,
                "edge": edge + visit.place,
                "rotation": visit.rotation,
                "valid": 1,
                "first": time == min(times),
                "last": time == max(times),
                "ends": time == schedule.last_write,
                "carried_over": time >= schedule.period,
            }
            words[time % schedule.period] = layout.const(step).as_bits()
        edge += len(layer)
    return words


class Sequencer(wiring.Component):
    """Issues a read and a write of a circulant each cycle, from a fixed program of one iteration.

    Ports:
        running: in. The program starts when it rises, and repeats while it is high.
        stopping: in. Cancels every step in the pipeline on this edge.
        steps: out. read_k and write_k are the steps that were issued k cycles ago. A step has:
            valid: it is not an idle cycle;
            column, layer: the circulant's block column and block row;
            place, edge: its number within the layer, and within the whole matrix;
            rotation: the shift that puts the stored column in the order of the checks;
            first, last: it is the layer's first or last step;
            ends: it is the iteration's last write;
            carried_over: it is a write left over from the pass before;
            has_messages: it is a read in iteration 2 or later, so old messages exist;
            iteration: from 0, up to the number of magnitude tables.
    """

    def __init__(self, schedule: Schedule) -> None:
        self._schedule, self._layout = schedule, step_layout(schedule.sizes)
        super().__init__(
            {"running": In(1), "stopping": In(1), "steps": Out(steps_signature(schedule.sizes))}
        )

    def elaborate(self, platform: object) -> Module:
        m, schedule, layout = Module(), self._schedule, self._layout
        counter = Signal(range(schedule.period), reset_less=True)
        wrapped = Signal(reset_less=True)
        wrapping = wire(m, "wrapping", counter == schedule.period - 1)
        m.d.sync += [
            counter.eq(Mux(self.running & ~wrapping, counter + 1, 0)),
            wrapped.eq(self.running & (wrapped | wrapping)),
        ]
        started, repeating = register(m, "started", self.running), register(m, "repeating", wrapped)

        reads = _program(schedule, layout, lambda visit: visit.read)
        writes = _program(schedule, layout, lambda visit: visit.write)
        words = [read | write << layout.size for read, write in zip(reads, writes, strict=True)]
        word = rom(m, "program", words, 2 * layout.size, counter)
        stored_read, stored_write = layout(word[: layout.size]), layout(word[layout.size :])
        read = Signal(layout)
        write = Signal(layout)
        m.d.comb += Cat(read, write).eq(word)
        m.d.comb += [
            read.valid.eq(started & stored_read.valid),
            read.has_messages.eq(repeating),
            write.valid.eq(started & stored_write.valid & (repeating | ~stored_write.carried_over)),
        ]
        if schedule.counted:
            current, previous = self._count_iterations(m, wrapping)
            m.d.comb += read.iteration.eq(current)
            m.d.comb += write.iteration.eq(Mux(stored_write.carried_over, previous, current))
        halted = wire(m, "halted", ~self.running | self.stopping)
        _hand_down(m, "read", read, self.steps.read, halted)
        _hand_down(m, "write", write, self.steps.write, halted)
        return m

    def _count_iterations(self, m: Module, wrapping: Value) -> tuple[Value, Value]:
        """The number of the pass whose word leaves the ROM, and of the one before it."""
        current = Signal(range(self._schedule.counted + 1), reset_less=True)
        previous = Signal.like(current)
        wrapped = register(m, "just_wrapped", wrapping & self.running)
        with m.If(~self.running):
            m.d.sync += current.eq(0)
        with m.Elif(wrapped):
            m.d.sync += previous.eq(current)
            m.d.sync += current.eq(current + (current != self._schedule.counted))
        return current, previous


def _hand_down(m: Module, name: str, step: data.View, stages: list[Value], halted: Value) -> None:
    for number, port in enumerate(stages):
        before, step = step, Signal(step.shape(), name=f"{name}_{number}", reset_less=True)
        for field, _ in step.shape():
            m.d.sync += step[field].eq(before[field])
        # As a synchronous reset, this adds no logic behind the ROM's slow output.
        with m.If(halted):
            m.d.sync += step.valid.eq(0)
        m.d.comb += port.eq(step)
