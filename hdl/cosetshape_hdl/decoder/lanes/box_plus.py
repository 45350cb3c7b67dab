"""The lane of fixed-point belief propagation."""

from amaranth import Cat, Module, Mux, Signal, Value, signed
from amaranth.lib import data, memory, wiring
from amaranth.lib.wiring import In, Out

from cosetshape.decoding.plan import DecoderPlan
from cosetshape.decoding.rules.bp import correction_table
from cosetshape_hdl.decoder.edges import magnitude_bits, message, message_size, sent_limits
from cosetshape_hdl.decoder.lanes.lane import Checked, Lane
from cosetshape_hdl.decoder.pipeline import ARRIVING, GATHERED, LEAVING
from cosetshape_hdl.lib.storage import delayed, register, split, wire


class BoxPlus(wiring.Component):
    """The combinational box-plus of two magnitudes, with a table T of corrections.

    Ports:
        a, b: in. Unsigned.
        result: out. max(min(a, b) + T[a + b] − T[|a − b|], 0), where T is 0 beyond its end.
    """

    def __init__(self, bits: int, frac: int) -> None:
        table = correction_table(frac, 1 << bits).tolist()
        self._index_bits = (len(table) - 1).bit_length()
        table += [0] * ((1 << self._index_bits) - len(table))
        # The upper half serves negative differences, which saves taking their magnitude.
        self._words = [*table, 0, *table[:0:-1]]
        super().__init__({"a": In(bits), "b": In(bits), "result": Out(bits)})

    def elaborate(self, platform: object) -> Module:
        m, a, b, words = Module(), self.a, self.b, self._words
        table = memory.Memory(shape=words[0].bit_length(), depth=len(words), init=words)
        m.submodules.corrections = table

        def correction(name: str, x: Value) -> Value:
            index = Signal(signed(max(len(x), self._index_bits) + 1), name=f"{name}_index")
            port, top = table.read_port(domain="comb"), index[self._index_bits :]
            m.d.comb += [index.eq(x), port.addr.eq(index)]
            return wire(m, f"{name}_correction", Mux(top.all() | ~top.any(), port.data, 0))

        difference = wire(m, "difference", a - b)
        loss = wire(m, "loss", correction("difference", difference) - correction("sum", a + b))
        reduced = wire(m, "reduced", Mux(difference[-1], a, b) - loss)
        m.d.comb += self.result.eq(Mux(reduced[-1], 0, reduced[: len(a)]))
        return m


class BoxPlusLane(Lane):
    """A belief-propagation check node. An edge gets the box-plus of all other edges' magnitudes.

    The rounded box-plus is not associative, so the order is fixed. `forward` combines the edges as
    they are read, and `backward` combines them as they are written, in the opposite order.
    """

    buffered_stage, gathered_stage, output_stage = ARRIVING, GATHERED + 1, LEAVING + 2
    turnaround, in_order = GATHERED, True

    def __init__(self, plan: DecoderPlan, step: data.Layout) -> None:
        super().__init__(plan, step, beside_q=2 * magnitude_bits(plan))

    def _box_plus(self, m: Module, number: int, a: Value, b: Value) -> Value:
        m.submodules[f"box_plus_{number}"] = unit = BoxPlus(len(a), self._plan.frac)
        m.d.comb += [unit.a.eq(a), unit.b.eq(b)]
        return unit.result

    def _check(self, m: Module, q: Value, a: Value, parity: Value, recalled: Value) -> Checked:
        limits, arriving, leaving = sent_limits(self._plan), self.arriving, self.leaving
        forward = Signal(len(a), reset_less=True)
        extended = self._box_plus(m, 0, forward, a)
        with m.If(arriving.valid):
            m.d.sync += forward.eq(Mux(arriving.first, a, extended))
        buffered = Cat(a, forward, register(m, "q_held", q))
        complete = wire(m, "complete", self.gathered.valid & self.gathered.last)
        layer_parity = register(m, "layer_parity", register(m, "parity_held", parity), complete)

        own_q = wire(m, "own_q", recalled[2 * len(a) :].as_signed())
        own_a, earlier = split(recalled[: 2 * len(a)], 2)
        own_a, earlier = wire(m, "own_a", own_a), wire(m, "earlier", earlier)
        backward = Signal(len(a), reset_less=True)
        m.d.sync += backward.eq(Mux(leaving.first, own_a, self._box_plus(m, 1, backward, own_a)))
        both = Mux(leaving.last, backward, self._box_plus(m, 2, earlier, backward))
        # A check with a single edge sends the largest message.
        others = Mux(leaving.first, Mux(leaving.last, self._plan.message.high, earlier), both)
        size = register(m, "size", message_size(m, limits, "others", others))
        negative = register(m, "negative", layer_parity ^ own_q[-1])
        r = register(m, "r", message(limits, size, negative))
        return Checked(buffered, delayed(m, "q_out", own_q, 2), r)
