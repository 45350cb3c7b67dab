"""Where a check's messages wait from one iteration to the next.

Both memories give zeros in a frame's first iteration, so neither is ever cleared.
"""

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from cosetshape.decoding.plan import DecoderPlan
from cosetshape_hdl.decoder.edges import message, shape_of
from cosetshape_hdl.decoder.lanes.correction import correction_of
from cosetshape_hdl.decoder.lanes.min_sum import code_at, stored_layout
from cosetshape_hdl.decoder.lanes.row import Lanes, lane_kind
from cosetshape_hdl.decoder.pipeline import FETCHED, LEAVING, step_layout, steps_signature
from cosetshape_hdl.decoder.schedule import Sizes
from cosetshape_hdl.lib.ram import Ram
from cosetshape_hdl.lib.storage import delayed, register, split, wire


class MessageMemory(wiring.Component):
    """Keeps the message of every edge, in a word for each circulant.

    Ports:
        steps: in. The sequencer's.
        new_messages: in. A circulant's messages to store, lane 0 lowest.
        old_messages: out. Those of the circulant in read stage 3, or zeros in iteration 1.

    Args:
        stage: The write stage of `new_messages`.
        distant: Read a cycle sooner, into a register of its own, for a RAM that lies far from the lanes.
    """

    def __init__(self, plan: DecoderPlan, sizes: Sizes, stage: int, distant: bool = False) -> None:
        self._edges, self._stage, self._lead = sizes.edges, stage, int(distant)
        width, steps = sizes.lifting * shape_of(plan.message).width, steps_signature(sizes)
        super().__init__(
            {"steps": In(steps), "new_messages": In(width), "old_messages": Out(width)}
        )

    def elaborate(self, platform: object) -> Module:
        m, reads, step = Module(), self.steps.read, self.steps.write[self._stage]
        m.submodules.message_ram = ram = Ram(len(self.new_messages), self._edges)
        m.d.comb += ram.write(step.edge, self.new_messages, step.valid)
        m.d.comb += ram.read_address.eq(reads[1 - self._lead].edge)
        fetched = delayed(m, "fetched", ram.read_data, self._lead)
        old = register(m, "old", Mux(reads[FETCHED].has_messages, fetched, 0))
        m.d.comb += self.old_messages.eq(old)
        return m


class Expander(wiring.Component):
    """Rebuilds one lane's old message from the compressed form of its check.

    Ports:
        minima, negative: in. The check's stored minima, and the edge's stored sign bit.
        step: in. The step in read stage 2.
        values: in. Those of the table that made the message.
        old_message: out. R, signed, one cycle later.
    """

    def __init__(self, plan: DecoderPlan, step: data.Layout) -> None:
        self._limits, self._correction = plan.message, correction_of(plan)
        super().__init__(
            {
                "minima": In(stored_layout(plan, step)),
                "negative": In(1),
                "step": In(step),
                "values": In(self._correction.values_bits),
                "old_message": Out(shape_of(plan.message)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        code = code_at(self.minima, self.step.place)
        size = wire(m, "size", self._correction.size(m, code, self.values))
        old = Signal(self.old_message.shape(), reset_less=True)
        m.d.sync += old.eq(
            Mux(self.step.has_messages, message(self._limits, size, self.negative), 0)
        )
        m.d.comb += self.old_message.eq(old)
        return m


class CompressedMessageMemory(wiring.Component):
    """Keeps min-sum's messages as two codes and a place for each check, and a sign for each edge.

    Ports:
        steps: in. The sequencer's.
        minima: in. The lanes' minima in write stage 2, lane 0 lowest.
        new_messages: in. The messages in write stage 3. Only their sign bits are kept.
        old_messages: out. Those of the circulant in read stage 3, or zeros in iteration 1.
    """

    def __init__(self, plan: DecoderPlan, sizes: Sizes) -> None:
        self._plan, self._sizes, lanes = plan, sizes, sizes.lifting
        super().__init__(
            {
                "steps": In(steps_signature(sizes)),
                "minima": In(lanes * stored_layout(plan, step_layout(sizes)).size),
                "new_messages": In(lanes * shape_of(plan.message).width),
                "old_messages": Out(lanes * shape_of(plan.message).width),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m, sizes, lanes = Module(), self._sizes, self._sizes.lifting
        reads, writes = self.steps.read, self.steps.write
        m.submodules.minima_ram = minima = Ram(len(self.minima), sizes.layers)
        m.submodules.sign_ram = signs = Ram(lanes, sizes.edges)
        new_signs = Cat(each[-1] for each in split(self.new_messages, lanes))
        m.d.comb += minima.write(writes[LEAVING].layer, self.minima, writes[LEAVING].valid)
        m.d.comb += signs.write(writes[LEAVING + 1].edge, new_signs, writes[LEAVING + 1].valid)
        m.d.comb += [minima.read_address.eq(reads[0].layer), signs.read_address.eq(reads[0].edge)]
        old_minima = split(register(m, "old_minima", minima.read_data), lanes)
        old_signs = register(m, "old_signs", signs.read_data)
        values = correction_of(self._plan).values(
            m, reads[FETCHED - 1], sizes.has_single_edges, back=1
        )
        for lane, old in enumerate(split(self.old_messages, lanes)):
            m.submodules[f"expander_{lane}"] = expander = Expander(self._plan, reads[0].shape())
            m.d.comb += [
                expander.minima.eq(old_minima[lane]),
                expander.negative.eq(old_signs[lane]),
                expander.step.eq(reads[FETCHED]),
                expander.values.eq(values),
                old.eq(expander.old_message),
            ]
        return m


def add_message_memory(
    m: Module,
    plan: DecoderPlan,
    sizes: Sizes,
    compresses: bool,
    steps: wiring.PureInterface,
    lanes: Lanes,
    distant: bool = False,
) -> None:
    """Give the lanes the memory that their store rule needs."""
    memory: CompressedMessageMemory | MessageMemory
    if compresses:
        memory = CompressedMessageMemory(plan, sizes)
        m.d.comb += memory.minima.eq(lanes.minima)
    else:
        memory = MessageMemory(
            plan, sizes, lane_kind(plan).output_stage + 2 * plan.stores_effective, distant
        )
    m.submodules.message_memory = memory
    wiring.connect(m, steps, memory.steps)
    m.d.comb += memory.new_messages.eq(lanes.new_messages)
    m.d.comb += lanes.old_messages.eq(memory.old_messages)
