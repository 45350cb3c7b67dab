"""The walk through a block's coset."""

from amaranth import Module, Mux, Signal
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from cosetshape.shaping.code import ShapingCode
from cosetshape_hdl.lib.cosets import add_rows
from cosetshape_hdl.lib.storage import wire


class CandidateStepper(wiring.Component):
    """Takes a block, and then gives lane 0's candidate of each step of its search.

    Ports:
        i: in. A stream of blocks.
        room: in. A further block has a place for its result.
        candidate: out. The coset's member whose index is the step's number times the lanes.
        searching: out. The candidate is one of a block.
    """

    def __init__(self, code: ShapingCode, lanes: int) -> None:
        self._code, self._lanes = code, lanes
        super().__init__(
            {
                "i": In(stream.Signature(data.StructLayout({"data": code.n}))),
                "room": In(1),
                "candidate": Out(code.n),
                "searching": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m, steps = Module(), (1 << self._code.k) // self._lanes
        block = Signal(self._code.n, reset_less=True)
        step = Signal(range(steps))
        loading = Signal(init=1)
        changing = Signal(self._code.k)
        m.d.comb += changing.eq((step ^ (step + 1)).shift_left(self._lanes.bit_length() - 1))
        m.d.comb += [self.i.ready.eq(loading & self.room), self.candidate.eq(block)]
        stepped = add_rows(m, self._code, block, changing)
        m.d.sync += block.eq(Mux(loading, self.i.payload.data, stepped))
        accepted = wire(m, "accepted", self.i.valid & self.room)
        with m.If(loading):
            m.d.sync += [self.searching.eq(accepted), step.eq(0)]
            m.d.sync += loading.eq(~accepted | (steps == 1))
        with m.Else():
            m.d.sync += [step.eq(step + 1), loading.eq(step == max(steps - 2, 0))]
        return m
