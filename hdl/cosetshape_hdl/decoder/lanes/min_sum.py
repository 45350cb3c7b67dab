"""The lane of every min-sum rule."""

from amaranth import Module, Mux, Signal, Value
from amaranth.lib import data
from amaranth.lib.wiring import In, Out

from cosetshape.decoding.plan import DecoderPlan
from cosetshape_hdl.decoder.edges import (
    message,
    sent_limits,
)
from cosetshape_hdl.decoder.lanes.correction import correction_of
from cosetshape_hdl.decoder.lanes.lane import Checked, Lane
from cosetshape_hdl.decoder.pipeline import ARRIVING, GATHERED, LEAVING, SUBTRACTED
from cosetshape_hdl.lib.arithmetic import less
from cosetshape_hdl.lib.storage import register, wire


def minima_layout(code_bits: int, step: data.Layout) -> data.StructLayout:
    """What a check sends: `code2` on the edge at `place`, which brought min1, and `code1` elsewhere."""
    return data.StructLayout({"code1": code_bits, "code2": code_bits, "place": step["place"].width})


def stored_layout(plan: DecoderPlan, step: data.Layout) -> data.StructLayout:
    return minima_layout(correction_of(plan).stored_bits, step)


def code_at(minima: data.View, place: Value) -> Value:
    return Mux(place == minima.place, minima.code2, minima.code1)


class MinSumLane(Lane):
    """A min-sum check node. It finds the two least magnitudes of a layer, min1 and min2.

    Edges may come in any order, which lets the schedule hide most of the pipeline.

    Ports:
        coefficient: in. The scale factor or the thresholds, for the step in read stage 6.
        values: in. A table's values, for the step in write stage 2.
        minima: out. code1 and code2 are min1 and min2 as corrected magnitudes, or as a table's
            levels. place is the edge that brought min1. They hold from write stage 2 of the
            layer's first write.
    """

    buffered_stage, gathered_stage, output_stage = SUBTRACTED, GATHERED, LEAVING + 1
    turnaround, in_order = ARRIVING, False

    def __init__(self, plan: DecoderPlan, step: data.Layout) -> None:
        self._correction = correction = correction_of(plan)
        super().__init__(
            plan,
            step,
            coefficient=In(correction.coefficient_bits),
            values=In(correction.values_bits),
            minima=Out(stored_layout(plan, step)),
        )

    def _code_to_send(self, m: Module, found: data.View, min1_place: Value) -> Value:
        return code_at(found, self.leaving.place)

    def _check(self, m: Module, q: Value, a: Value, parity: Value, recalled: Value) -> Checked:
        correction, step = self._correction, self.arriving
        min1 = Signal(len(a), reset_less=True)
        min2 = Signal(len(a), reset_less=True)
        min1_place = Signal(len(step.place), reset_less=True)
        below_min1 = wire(m, "below_min1", less(a, min1))
        below_min2 = wire(m, "below_min2", less(a, min2))
        with m.If(step.valid):
            with m.If(step.first | below_min1):
                m.d.sync += [min1.eq(a), min1_place.eq(step.place)]
                m.d.sync += min2.eq(Mux(step.first, (1 << len(a)) - 1, min1))
            with m.Elif(below_min2):
                m.d.sync += min2.eq(a)

        code1 = correction.code(m, min1, self.coefficient)
        code2 = correction.code(m, min2, self.coefficient, alone=self.gathered.first)
        complete = wire(m, "complete", self.gathered.valid & self.gathered.last)
        found = Signal(minima_layout(correction.code_bits, step.shape()), reset_less=True)
        with m.If(complete):
            m.d.sync += [found.code1.eq(code1), found.code2.eq(code2), found.place.eq(min1_place)]
        layer_parity = register(m, "layer_parity", parity, complete)
        m.d.comb += [
            self.minima.code1.eq(correction.stored(m, "code1", found.code1)),
            self.minima.code2.eq(correction.stored(m, "code2", found.code2)),
            self.minima.place.eq(found.place),
        ]

        negative = wire(m, "negative", layer_parity ^ recalled[-1])
        code = self._code_to_send(m, found, min1_place)
        size = wire(m, "size", correction.size(m, code, self.values))
        r = register(m, "r", message(sent_limits(self._plan), size, negative))
        return Checked(q, register(m, "q_out", recalled.as_signed()), r)


class DistantMinSumLane(MinSumLane):
    """A min-sum check node that lies far from the sequencer, so it compares places a cycle ahead.

    A layer's first write must be issued exactly `turnaround` cycles after its last read.

    Ports:
        leaving: in. The step in write stage 1.
    """

    leaving_stage = LEAVING - 1

    def _code_to_send(self, m: Module, found: data.View, min1_place: Value) -> Value:
        place = Mux(self.leaving.first, min1_place, found.place)
        brought_min1 = register(m, "brought_min1", self.leaving.place == place)
        return Mux(brought_min1, found.code2, found.code1)
