"""Regroups a frame's words into beats of another size."""

from math import gcd
from typing import NamedTuple

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import data, stream, wiring

from cosetshape_hdl.core import beats
from cosetshape_hdl.lib.storage import wire


class Timing(NamedTuple):
    """Edges from a frame's first beat in, with a sink that is always ready."""

    first_out: int
    last_in: int
    last_out: int


class Gearbox(wiring.Component):
    """Regroups the words of a frame into beats of another size, the first word lowest.

    One of the two sizes divides the frame's length. The other's last beat is padded, and that
    padding is ignored going in and zero coming out.

    Ports:
        i: in. A stream of words.
        o: out. The same words, with a flag on the frame's last beat.
        beat: out. The number of the beat that is leaving, from 0.

    Args:
        length, taken, given: The words of a frame, of a beat of `i`, and of a beat of `o`.
    """

    def __init__(self, word_bits: int, length: int, taken: int, given: int) -> None:
        # Words that always travel together count as one, which shortens the shifter.
        group = gcd(taken, given)
        self._bits, self._length = word_bits * group, length // group
        self._taken, self._given = taken // group, given // group
        self.beats = beats(length, given)
        leaving = data.StructLayout({"data": given * word_bits, "last": 1})
        super().__init__(
            {
                "i": wiring.In(stream.Signature(taken * word_bits)),
                "o": wiring.Out(stream.Signature(leaving)),
                "beat": wiring.Out(range(self.beats)),
            }
        )

    def timing(self, spacing: int = 1) -> Timing:
        """The source offers a beat `spacing` edges after the one before it was taken."""
        edge, sent, first_out = 0, 0, 0
        for held in range(self._taken, self._length, self._taken):
            first_out = first_out or (edge + 1) * (held >= self._given)
            edge += max(held // self._given - sent, spacing)
            sent = held // self._given
        return Timing(first_out or edge + 1, edge, edge + self.beats - sent)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        taken, given, beat = self._taken, self._given, self.beat
        size, final = taken + given - 1, self._length - (self.beats - 1) * given
        # Beats enter at the top. `free` counts the places below the oldest word.
        window = Signal(size * self._bits, reset_less=True)
        free = Signal(range(size + 1), init=size)
        last = wire(m, "last", beat == self.beats - 1)
        sending = wire(m, "sending", self.o.valid & self.o.ready)
        next_is_short = free + given > Mux(beat + 2 == self.beats, size - final, size - given)
        word = window
        for power, bit in enumerate(free[: (size - final).bit_length()]):
            word = wire(m, f"lowered_{power}", Mux(bit, word >> (self._bits << power), word))
        m.d.comb += [
            self.o.valid.eq(free <= Mux(last, size - final, size - given)),
            self.o.payload.data.eq(word),
            self.o.payload.last.eq(last),
            self.i.ready.eq(~self.o.valid | (sending & ~last & next_is_short)),
        ]
        taking = wire(m, "taking", self.i.valid & self.i.ready)
        m.d.sync += free.eq(free + Mux(sending, given, 0) - Mux(taking, taken, 0))
        with m.If(taking):
            m.d.sync += window.eq(Cat(window, self.i.payload)[len(self.i.payload) :])
        with m.If(sending & last):
            m.d.sync += [beat.eq(0), free.eq(size)]
        with m.Elif(sending):
            m.d.sync += beat.eq(beat + 1)
        return m
