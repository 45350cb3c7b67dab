# amaranth: UnusedElaboratable=no
"""All lanes side by side."""

from amaranth import Cat, Module
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from cosetshape.decoding.plan import DecoderPlan
from cosetshape_hdl.decoder.edges import shape_of
from cosetshape_hdl.decoder.lanes.box_plus import BoxPlusLane
from cosetshape_hdl.decoder.lanes.correction import correction_of
from cosetshape_hdl.decoder.lanes.min_sum import DistantMinSumLane, MinSumLane, stored_layout
from cosetshape_hdl.decoder.pipeline import ARRIVING, LEAVING, step_layout, steps_signature
from cosetshape_hdl.decoder.schedule import Sizes
from cosetshape_hdl.lib.ram import Ram
from cosetshape_hdl.lib.storage import register, split


def lane_kind(plan: DecoderPlan, distant: bool = False) -> type[BoxPlusLane | MinSumLane]:
    if plan.rule.box_plus:
        return BoxPlusLane
    return DistantMinSumLane if distant else MinSumLane


class Lanes(wiring.Component):
    """The Z check-node lanes, and the edge buffer in which each q waits from its read to its write.

    Ports:
        steps: in. The sequencer's.
        posteriors, old_messages: in. Each lane's port of that name, lane 0 lowest.
        tested_bits, new_posteriors, new_messages, minima: out. Likewise.

    Args:
        distant: Spend registers on the long wires of a large core.
    """

    def __init__(self, plan: DecoderPlan, sizes: Sizes, distant: bool = False) -> None:
        self._kind = lane_kind(plan, distant)
        self._plan, self._sizes, lanes = plan, sizes, sizes.lifting
        posteriors, messages = (lanes * shape_of(x).width for x in (plan.posterior, plan.message))
        super().__init__(
            {
                "steps": In(steps_signature(sizes)),
                "posteriors": In(posteriors),
                "old_messages": In(messages),
                "tested_bits": Out(lanes),
                "new_posteriors": Out(posteriors),
                "new_messages": Out(messages),
                "minima": Out(lanes * stored_layout(plan, step_layout(sizes)).size),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m, plan, sizes, count = Module(), self._plan, self._sizes, self._sizes.lifting
        kind, reads, writes = self._kind, self.steps.read, self.steps.write
        lanes = [kind(plan, reads[0].shape()) for _ in range(count)]
        buffered = Cat(lane.buffered for lane in lanes)
        m.submodules.edge_buffer = buffer = Ram(len(buffered), sizes.columns, style="block")
        step = reads[kind.buffered_stage]
        m.d.comb += buffer.write(step.column, buffered, step.valid)
        m.d.comb += buffer.read_address.eq(writes[0].column)
        recalled = register(m, "recalled", buffer.read_data)

        inputs = (split(word, count) for word in (self.posteriors, self.old_messages, recalled))
        for number, (lane, *words) in enumerate(zip(lanes, *inputs, strict=True)):
            m.submodules[f"lane_{number}"] = lane
            m.d.comb += [
                Cat(lane.posterior, lane.old_message, lane.recalled).eq(Cat(words)),
                lane.arriving.eq(reads[ARRIVING]),
                lane.gathered.eq(reads[kind.gathered_stage]),
                lane.leaving.eq(writes[kind.leaving_stage]),
            ]
        m.d.comb += [
            self.tested_bits.eq(Cat(lane.tested_bit for lane in lanes)),
            self.new_posteriors.eq(Cat(lane.new_posterior for lane in lanes)),
            self.new_messages.eq(Cat(lane.new_message for lane in lanes)),
        ]
        if issubclass(kind, MinSumLane):
            correction = correction_of(plan)
            coefficient = correction.coefficient(m, reads[ARRIVING])
            values = correction.values(m, writes[LEAVING - 1], sizes.has_single_edges)
            for lane in lanes:
                m.d.comb += [lane.coefficient.eq(coefficient), lane.values.eq(values)]
            m.d.comb += self.minima.eq(Cat(lane.minima for lane in lanes))
        return m
