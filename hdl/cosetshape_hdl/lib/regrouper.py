"""Regroups frames of any length into beats of another size."""

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from cosetshape_hdl.lib.storage import register, split, wire
from cosetshape_hdl.lib.streams import Shapes, copied, stream_of


class Regrouper(wiring.Component):
    """In each cycle it either takes a beat or gives one. The first word is lowest.

    Ports:
        i: in. Beats of words. `spare` counts the padding at the top of a frame's last, and is else 0.
        o: out. The same words. A frame's last beat is padded with zeros. A beat has the `tag` fields
            of the latest beat that came in.

    Args:
        taken, given: The words of a beat of `i`, and of `o`.
    """

    def __init__(self, word_bits: int, taken: int, given: int, tag: Shapes) -> None:
        self._bits, self._taken, self._given = word_bits, taken, given
        arriving = {"data": taken * word_bits, "last": 1, "spare": range(max(taken, 2)), **tag}
        leaving = {"data": given * word_bits, "last": 1, **tag}
        super().__init__({"i": In(stream_of(arriving)), "o": Out(stream_of(leaving))})

    def elaborate(self, platform: object) -> Module:
        m, taken, given, arriving = Module(), self._taken, self._given, self.i.payload
        size = taken + given - 1
        # Beats enter at the top. `free` counts the places below the oldest word.
        window = Signal(size * self._bits, reset_less=True)
        free = Signal(range(size + 1), init=size)
        held = Signal(range(size + 1))
        ending = Signal()
        taking = wire(m, "taking", self.i.valid & self.i.ready)
        last = wire(m, "last", ending & (held <= given))
        words = window
        for power, bit in enumerate(free[: (size - 1).bit_length()]):
            words = wire(m, f"lowered_{power}", Mux(bit, words >> (self._bits << power), words))
        kept = enumerate(split(words, size)[:given])
        latest = arriving.shape()(register(m, "latest", arriving.as_value(), taking))
        padded = Cat(Mux(held > place, word, 0) for place, word in kept)
        m.d.comb += copied(self.o.payload, latest, data=padded, last=last)
        m.d.comb += self.i.ready.eq(~self.o.valid)
        with m.If(taking):
            m.d.sync += [
                window.eq(Cat(window, arriving.data)[len(arriving.data) :]),
                free.eq(free - taken),
                held.eq(held + taken - arriving.spare),
                ending.eq(arriving.last),
                self.o.valid.eq(arriving.last | (held >= max(given - taken, 0))),
            ]
        with m.If(self.o.valid & self.o.ready):
            with m.If(last):
                m.d.sync += [free.eq(size), held.eq(0), ending.eq(0), self.o.valid.eq(0)]
            with m.Else():
                m.d.sync += [free.eq(free + given), held.eq(held - given)]
                m.d.sync += self.o.valid.eq(ending | (held >= 2 * given))
        return m
