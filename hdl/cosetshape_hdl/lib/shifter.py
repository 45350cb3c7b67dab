"""The cyclic shift of a circulant."""

from amaranth import Module, Mux
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from cosetshape_hdl.lib.storage import wire


class Shifter(wiring.Component):
    """A combinational barrel shifter of Z words.

    Ports:
        words: in. Word 0 is lowest.
        amount: in. From 0 to Z − 1.
        rotated: out. Word i is the input's word (i + amount) mod Z.
    """

    def __init__(self, lifting: int, word_bits: int) -> None:
        self._word_bits, width = word_bits, lifting * word_bits
        super().__init__({"words": In(width), "amount": In(range(lifting)), "rotated": Out(width)})

    def elaborate(self, platform: object) -> Module:
        m, words = Module(), self.words
        for power, taken in enumerate(self.amount):
            moved = words.rotate_right(self._word_bits << power)
            words = wire(m, f"after_{1 << power}", Mux(taken, moved, words))
        m.d.comb += self.rotated.eq(words)
        return m
