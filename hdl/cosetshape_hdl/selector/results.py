"""The selector's output: where blocks and their results wait, so that the search never stalls."""

from amaranth import Cat, Module, Shape, Signal, Value
from amaranth.lib import data, memory, stream, wiring
from amaranth.lib.wiring import In, Out

from cosetshape.shaping.code import ShapingCode
from cosetshape_hdl.lib.cosets import add_rows
from cosetshape_hdl.lib.storage import wire
from cosetshape_hdl.selector.minimum import ENERGY_STEP


class ResultQueue(wiring.Component):
    """A block takes a slot as it is accepted. Its result joins it there, and the two leave together.

    Ports:
        accepted, block: in. A block that enters the selector on this edge.
        room: out. A slot is free.
        finished, index, score: in. The result of the oldest block that has none.
        o: out. A stream of each block's chosen member, with its index and its energy.

    Args:
        base: The energy of a score of 0.
    """

    def __init__(
        self, code: ShapingCode, score: Shape, base: int, result: data.Layout, depth: int
    ) -> None:
        self._code, self._base, self._depth = code, base, depth
        super().__init__(
            {
                "accepted": In(1),
                "block": In(code.n),
                "room": Out(1),
                "finished": In(1),
                "index": In(code.k),
                "score": In(score),
                "o": Out(stream.Signature(result)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m, depth = Module(), self._depth
        # Thermometer codes: bit i is set while more than i slots are taken, or hold a result.
        taken = Signal(depth)
        complete = Signal(depth)
        read_valid = Signal()
        read_slot = Signal(range(depth))
        sending = wire(m, "sending", ~self.o.valid | self.o.ready)
        reading = wire(m, "reading", complete[0] & (sending | ~read_valid))
        for level, rising in (taken, self.accepted), (complete, self.finished):
            with m.If(rising & ~reading):
                m.d.sync += level.eq(Cat(1, level))
            with m.If(reading & ~rising):
                m.d.sync += level.eq(level >> 1)
        m.d.comb += self.room.eq(~taken[-1])
        m.d.sync += read_valid.eq(reading | (read_valid & ~sending))
        with m.If(reading):
            m.d.sync += read_slot.eq(read_slot + 1)

        def oldest(name: str, value: Value, writing: Value) -> Value:
            m.submodules[name] = slots = memory.Memory(shape=len(value), depth=depth, init=[])
            write, read = slots.write_port(), slots.read_port()
            slot = Signal(range(depth), name=f"{name}_slot")
            m.d.comb += [write.addr.eq(slot), write.data.eq(value), write.en.eq(writing)]
            m.d.comb += [read.addr.eq(read_slot), read.en.eq(reading)]
            with m.If(writing):
                m.d.sync += slot.eq(slot + 1)
            return read.data

        block = oldest("blocks", self.block, self.accepted)
        winner = oldest("winners", Cat(self.index, self.score), self.finished)
        index = wire(m, "head_index", winner[: self._code.k])
        score = Signal.like(self.score, name="head_score")
        m.d.comb += score.eq(winner[self._code.k :])
        shaped = add_rows(m, self._code, block, index)
        energy = score.shift_left(ENERGY_STEP.bit_length() - 1) + self._base
        result = Signal(self.o.payload.shape(), reset_less=True)
        m.d.comb += self.o.payload.eq(result)
        with m.If(sending):
            m.d.sync += self.o.valid.eq(read_valid)
            m.d.sync += [result.data.eq(shaped), result.index.eq(index), result.energy.eq(energy)]
        return m
