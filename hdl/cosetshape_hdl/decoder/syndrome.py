"""Whether a frame meets its parity checks."""

from operator import xor

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from cosetshape.decoding.plan import DecoderPlan
from cosetshape.support.arrays import Integers
from cosetshape_hdl.decoder.edges import decision, shape_of
from cosetshape_hdl.lib.dataflow import balanced
from cosetshape_hdl.lib.storage import register, split, wire


class SyndromeCheck(wiring.Component):
    """Keeps the hard decisions of the whole frame, and evaluates every check on them at once.

    The outputs are right between iterations, when each column is back in its resting rotation.

    Ports:
        write, column, posteriors: in. A block column, as it is written to the posterior RAM.
        decisions: out. In codeword order, one cycle after the last write.
        syndrome_ok: out. Every check holds, three cycles after the last write.
        has_zero: out. Some posterior is 0, two cycles after the last write.
    """

    def __init__(self, plan: DecoderPlan, base: Integers, lifting: int, resting: list[int]) -> None:
        self._plan, self._base, self._lifting, self._resting = plan, base, lifting, resting
        super().__init__(
            {
                "write": In(1),
                "column": In(range(len(resting))),
                "posteriors": In(lifting * shape_of(plan.posterior).width),
                "decisions": Out(lifting * len(resting)),
                "syndrome_ok": Out(1),
                "has_zero": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m, posteriors = Module(), split(self.posteriors, self._lifting)
        hard = wire(m, "hard", Cat(decision(self._plan, each) for each in posteriors))
        zero = wire(m, "zero", ~Cat(each.any() for each in posteriors).all())
        columns, zeros = [], []
        for number, rotation in enumerate(self._resting):
            written = self.write & (self.column == number)
            columns.append(register(m, f"column_{number}", hard, written).rotate_left(rotation))
            zeros.append(register(m, f"zero_in_{number}", zero, written))
        parities = []
        for number, row in enumerate(self._base.tolist()):
            pairs = zip(columns, row, strict=True)
            if terms := [bits.rotate_right(shift) for bits, shift in pairs if shift >= 0]:
                parities.append(register(m, f"syndrome_{number}", balanced(xor, terms)))
        m.d.comb += [
            self.decisions.eq(Cat(columns)),
            self.syndrome_ok.eq(register(m, "all_hold", ~Cat(parities).any())),
            self.has_zero.eq(register(m, "any_zero", Cat(zeros).any())),
        ]
        return m


class RunningSyndromeCheck(wiring.Component):
    """Evaluates each layer's checks on the bits that pass through the lanes.

    It watches the writes, since the reads run ahead into the next iteration.

    Ports:
        bits, step: in. A bit for each lane, and the write that they belong to.
        previous: in. The write in the stage after that.
        restart: in. Forget the layers so far.
        syndrome_ok: out. Every check has held since the restart, two cycles after its last bit.
    """

    def __init__(self, lifting: int, step: data.Layout) -> None:
        super().__init__(
            {
                "bits": In(lifting),
                "step": In(step),
                "previous": In(step),
                "restart": In(1),
                "syndrome_ok": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        parities = Signal(len(self.bits), reset_less=True)
        all_held = Signal(reset_less=True)
        m.d.sync += parities.eq(Mux(self.step.first, 0, parities) ^ self.bits)
        with m.If(self.restart):
            m.d.sync += all_held.eq(1)
        with m.Elif(self.previous.valid & self.previous.last & parities.any()):
            m.d.sync += all_held.eq(0)
        m.d.comb += self.syndrome_ok.eq(all_held)
        return m
