"""Constants that a mode selects, and programs of control words in a ROM."""

from collections.abc import Mapping, Sequence
from typing import Any

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from cosetshape_hdl.lib.dataflow import look_up
from cosetshape_hdl.lib.storage import delayed, register, rom, wire

Word = Mapping[str, Any]
"""A value for some fields of a layout. The others are 0."""


def bits_for(largest: int) -> int:
    return max(int(largest).bit_length(), 1)


def constant_at(m: Module, name: str, constants: Sequence[int], index: Value) -> Value:
    """constants[index], in logic."""
    values = list(map(int, constants))
    if len(set(values)) == 1:
        return Const(values[0], bits_for(values[0]))
    return wire(m, name, look_up(values + [0] * ((1 << len(index)) - len(values)), index))


def fetched(
    m: Module, name: str, layout: data.Layout, words: Sequence[Word], address: Value
) -> data.View:
    """The word at `address`, two cycles later: a block RAM's output is too slow to feed logic."""
    bits = [layout.const(word).as_bits() for word in words]
    # At any other depth, Yosys may stack block RAMs behind a multiplexer.
    padded = bits + [0] * ((1 << bits_for(len(bits) - 1)) - len(bits))
    return layout(register(m, name, rom(m, name, padded, layout.size, address)))


def valid_after(m: Module, name: str, valid: Value, cycles: int, flush: Value | int = 0) -> Signal:
    """A flag's delay line that a reset clears. Bit k is the flag of k + 1 cycles ago."""
    line = Signal(cycles, name=name)
    m.d.sync += line.eq(Mux(flush, 0, Cat(valid, line)))
    return line


def later(m: Module, name: str, view: data.View, cycles: int) -> data.View:
    return view.shape()(delayed(m, name, view.as_value(), cycles))


class Player(wiring.Component):
    """Plays a ROM's words, one a clock, from an address up to a word whose field `last` is set.

    Ports:
        start, address, tag: in. A run may start as the one before it ends.
        stop: in. Ends the run at once.
        valid, first, word: out. The first word comes three cycles after its start.
        own_tag: out. The tag that the word's run was started with.
    """

    latency = 3

    def __init__(self, layout: data.Layout, words: Sequence[Word], tag: data.Layout) -> None:
        self._words = words
        inputs = {"start": 1, "address": bits_for(len(words) - 1), "tag": tag, "stop": 1}
        outputs = {"valid": 1, "first": 1, "word": layout, "own_tag": tag}
        super().__init__(
            {name: In(shape) for name, shape in inputs.items()}
            | {name: Out(shape) for name, shape in outputs.items()}
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        counter = Signal(len(self.address), reset_less=True)
        m.d.sync += counter.eq(Mux(self.start, self.address, counter + 1))
        begins = valid_after(m, "started", self.start, 2)[-1]
        tag = register(m, "held_tag", later(m, "given_tag", self.tag, 2).as_value(), begins)
        m.d.comb += self.word.eq(fetched(m, "program", self.word.shape(), self._words, counter))
        m.d.comb += self.own_tag.eq(tag)
        m.d.sync += self.first.eq(begins)
        m.d.sync += self.valid.eq(begins | (self.valid & ~self.word.last & ~self.stop))
        return m
