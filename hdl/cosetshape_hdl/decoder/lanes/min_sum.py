"""The lane of every min-sum rule."""

from amaranth import Module, Mux, Signal, Value
from amaranth.lib import data
from amaranth.lib.wiring import In, Out

from cosetshape.decoding.plan import DecoderPlan
from cosetshape_hdl.decoder.edges import (
    magnitude_bits,
    message,
    message_size,
    sent_limits,
    size_bits,
)
from cosetshape_hdl.decoder.lanes.correction import correction_of
from cosetshape_hdl.decoder.lanes.lane import Checked, Lane
from cosetshape_hdl.decoder.pipeline import ARRIVING, GATHERED, LEAVING, SUBTRACTED
from cosetshape_hdl.lib.arithmetic import less
from cosetshape_hdl.lib.storage import register, wire


def _layout(size: int, step: data.Layout) -> data.StructLayout:
    return data.StructLayout({"size1": size, "size2": size, "place": step["place"].width})


def minima_layout(plan: DecoderPlan, step: data.Layout) -> data.StructLayout:
    """What a check sends: `size2` on the edge at `place`, which brought min1, and `size1` elsewhere."""
    return _layout(size_bits(plan.message, magnitude_bits(plan)), step)


def size_at(minima: data.View, place: Value) -> Value:
    return Mux(place == minima.place, minima.size2, minima.size1)


class MinSumLane(Lane):
    """A min-sum check node. It finds the two least magnitudes of a layer, min1 and min2.

    Edges may come in any order, which lets the schedule hide most of the pipeline.

    Ports:
        coefficient: in. The scale factor of the layer in read stage 6.
        minima: out. size1 and size2 are min1 and min2 after the rule's correction, and place is the
            edge that brought min1. They hold from write stage 2 of the layer's first write.
    """

    buffered_stage, gathered_stage, output_stage = SUBTRACTED, GATHERED, LEAVING + 1
    turnaround, in_order = ARRIVING, False

    def __init__(self, plan: DecoderPlan, step: data.Layout) -> None:
        self._correction = correction_of(plan)
        coefficient, minima = self._correction.coefficient_bits, minima_layout(plan, step)
        super().__init__(plan, step, coefficient=In(coefficient), minima=Out(minima))

    def _check(self, m: Module, q: Value, a: Value, parity: Value, recalled: Value) -> Checked:
        limits, step, stored = sent_limits(self._plan), self.arriving, self._plan.message
        min1 = Signal(len(a), reset_less=True)
        min2 = Signal(len(a), reset_less=True)
        min1_place = Signal(len(step.place), reset_less=True)
        below_min1, below_min2 = (
            wire(m, "below_min1", less(a, min1)),
            wire(m, "below_min2", less(a, min2)),
        )
        with m.If(step.valid):
            with m.If(step.first | below_min1):
                m.d.sync += [min1.eq(a), min1_place.eq(step.place)]
                m.d.sync += min2.eq(Mux(step.first, (1 << len(a)) - 1, min1))
            with m.Elif(below_min2):
                m.d.sync += min2.eq(a)

        def corrected(least: Signal) -> Value:
            size = self._correction.apply(m, least, self.coefficient)
            return message_size(m, limits, f"corrected_{least.name}", size)

        size1, size2 = corrected(min1), corrected(min2)
        complete = wire(m, "complete", self.gathered.valid & self.gathered.last)
        found = Signal(_layout(size_bits(limits, len(a)), step.shape()), reset_less=True)
        with m.If(complete):
            # A check with a single edge sends the largest message.
            m.d.sync += [
                found.size1.eq(size1),
                found.size2.eq(Mux(self.gathered.first, stored.high, size2)),
            ]
            m.d.sync += found.place.eq(min1_place)
        layer_parity = register(m, "layer_parity", parity, complete)
        m.d.comb += self.minima.place.eq(found.place)
        for name in "size1", "size2":
            clipped = (
                message_size(m, stored, name, found[name]) if limits != stored else found[name]
            )
            m.d.comb += self.minima[name].eq(clipped)

        negative = wire(m, "negative", layer_parity ^ recalled[-1])
        size = wire(m, "size", size_at(found, self.leaving.place))
        q_out = register(m, "q_out", recalled.as_signed())
        return Checked(q, q_out, register(m, "r", message(limits, size, negative)))
