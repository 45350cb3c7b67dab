# amaranth: UnusedElaboratable=no
"""Turns the start of a layer into its reads and its writes."""

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from cosetshape_hdl.decoder.pipeline import step_layout, steps_signature
from cosetshape_hdl.lib.programs import Player, bits_for, later, valid_after
from cosetshape_hdl.lib.streams import copied
from cosetshape_hdl.modes.decoder.program import LEAD, SLOT_BITS, Program


class LayerSequencer(wiring.Component):
    """Plays a layer's reads, and its writes as soon as the lanes have its minima.

    Ports:
        start, address, slot, iteration: in. A layer starts at this circulant, for this frame.
        column, rotation, from_llr: out. What to read of the posteriors, two cycles before stage 0.
            In iteration 1, a column that no layer has written yet comes from the LLRs.
        steps: out. The control words of the lanes. A slot's addresses have its number on top.
    """

    def __init__(self, program: Program) -> None:
        self._program, self._step = program, step_layout(program.sizes)
        self._tag = {"address": bits_for(len(program.reads) - 1), "slot": SLOT_BITS}
        inputs = {"start": 1, **self._tag, "iteration": bits_for(program.plan.iterations)}
        outputs = {"column": self._step["column"].width, "rotation": program.groups.layout}
        super().__init__(
            {name: In(shape) for name, shape in inputs.items()}
            | {name: Out(shape) for name, shape in outputs.items()}
            | {"from_llr": Out(1), "steps": Out(steps_signature(program.sizes))}
        )

    def _hand_down(
        self, m: Module, name: str, player: Player, stages: list[Value], lead: int
    ) -> None:
        word, tag = player.word, player.own_tag
        step = Signal(self._step, name=f"{name}_issued")
        slotted = {field: Cat(word[field], tag.slot) for field in ("column", "layer", "edge")}
        unused = dict.fromkeys(("rotation", "ends", "carried_over"), 0)
        m.d.comb += copied(
            step, word, tag, valid=player.valid, first=player.first, **slotted, **unused
        )
        valid = Cat(player.valid, valid_after(m, f"{name}_valid", player.valid, lead + len(stages)))
        step = later(m, f"{name}_ahead", step, lead)
        for number, stage in enumerate(stages):
            m.d.comb += copied(stage, step, valid=valid[lead + number])
            step = later(m, f"{name}_{number + 1}", step, 1)

    def elaborate(self, platform: object) -> Module:
        m, program, counted = Module(), self._program, self._program.sizes.counted
        tag = data.StructLayout(self._tag | {"has_messages": 1, "iteration": range(counted + 1)})
        m.submodules.reader = reader = Player(program.read_layout, program.reads, tag)
        m.submodules.writer = writer = Player(program.write_layout, program.writes, tag)
        read, is_first = reader.word, ~reader.own_tag.has_messages
        m.d.comb += copied(
            reader.tag,
            address=self.address,
            slot=self.slot,
            has_messages=self.iteration != 1,
            iteration=Mux(self.iteration > counted, counted, self.iteration - 1),
        )
        delay = LEAD + program.delays.turnaround - Player.latency
        ended = later(m, "ended", reader.own_tag, delay)
        m.d.comb += [
            reader.start.eq(self.start),
            reader.address.eq(self.address),
            writer.start.eq(valid_after(m, "read_ended", reader.valid & read.last, delay)[-1]),
            writer.address.eq(ended.address),
            writer.tag.eq(ended),
            self.column.eq(Cat(read.column, reader.own_tag.slot)),
            self.from_llr.eq(is_first & read.is_new),
            self.rotation.eq(
                Mux(self.from_llr, read.llr_rotation.as_value(), read.rotation.as_value())
            ),
        ]
        self._hand_down(m, "read", reader, self.steps.read, LEAD)
        self._hand_down(m, "write", writer, self.steps.write, 0)
        return m
