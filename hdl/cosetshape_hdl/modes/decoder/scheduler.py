"""Which frame's layer runs next."""

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from cosetshape_hdl.lib.dataflow import choose, look_up
from cosetshape_hdl.lib.programs import constant_at, valid_after
from cosetshape_hdl.lib.storage import delayed, register, wire
from cosetshape_hdl.modes.decoder.program import SLOT_BITS, SLOTS, Program


def oldest_of(wishes: Value, oldest: Value) -> Value:
    """The first slot from `oldest` on that has its bit set in `wishes`."""

    def first(index: int) -> int:
        start, bits = divmod(index, 1 << SLOTS)
        ring = ((start + step) % SLOTS for step in range(SLOTS))
        return next((slot for slot in ring if bits >> slot & 1), 0)

    return look_up(list(map(first, range(SLOTS << SLOTS))), Cat(wishes, oldest))


class Scheduler(wiring.Component):
    """Starts the next layer of the oldest frame that is ready, as soon as the lanes can take it.

    Ports:
        ready, layers: in. Each slot's flag, and the address of its next layer.
        oldest: in. The slot of the oldest frame.
        start, slot, layer: out. A layer starts, with its slot and its word.
    """

    def __init__(self, program: Program) -> None:
        self._words, layout = program.layers, program.layer_layout
        super().__init__(
            {
                "ready": In(SLOTS),
                "layers": In(data.ArrayLayout(layout["following"].width, SLOTS)),
                "oldest": In(SLOT_BITS),
                "start": Out(1),
                "slot": Out(SLOT_BITS),
                "layer": Out(layout),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m, layout = Module(), self.layer.shape()
        starting = Signal()
        # A slot stays ready until it starts, so a choice holds however old it is.
        is_chosen = valid_after(m, "chosen", self.ready.any(), 3, starting | self.start)[-1]
        slot = register(m, "candidate", oldest_of(self.ready, self.oldest))
        address = register(m, "address", choose(m, "address", slot, list(self.layers)))
        bits = [layout.const(word).as_bits() for word in self._words]
        word = Signal(layout, reset_less=True)
        m.d.sync += word.eq(constant_at(m, "looked_up", bits, address))

        # A layer of d circulants is read for d cycles and then written for d. The next one starts
        # after those reads, and ends after those writes.
        busy = Signal(len(word.degree) + 1)
        degree = register(m, "degree", self.layer.degree, self.start)
        is_read = Signal(init=1)
        with m.If(self.start):
            m.d.sync += [busy.eq(2 * self.layer.degree - 2), is_read.eq(0)]
        with m.Else():
            m.d.sync += [busy.eq(Mux(busy.any(), busy - 1, 0)), is_read.eq(busy <= degree + 1)]
        ends_late_enough = wire(m, "ends_late_enough", busy <= word.degree)
        m.d.comb += starting.eq(is_chosen & is_read & ends_late_enough)
        m.d.sync += self.start.eq(starting)
        m.d.comb += self.layer.eq(register(m, "started_word", word.as_value()))
        m.d.comb += self.slot.eq(delayed(m, "chosen_slot", slot, 3))
        return m
