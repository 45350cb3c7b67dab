"""The state of one of the frames that take turns."""

from amaranth import Module, Signal
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from cosetshape_hdl.lib.programs import bits_for
from cosetshape_hdl.lib.storage import register, wire
from cosetshape_hdl.modes.decoder.program import Program
from cosetshape_hdl.modes.framer import ERROR_BITS


def frame_layout(program: Program, mode_bits: int) -> data.StructLayout:
    """What the decoder keeps about a frame."""
    layer = program.layer_layout
    return data.StructLayout(
        {
            "mode": mode_bits,
            "error": ERROR_BITS,
            "limit": bits_for(program.plan.iterations),
            "first_layer": layer["following"].width,
            "first_edge": layer["address"].width,
        }
    )


class Slot(wiring.Component):
    """Takes a frame through its layers and checks. The next frame's LLRs may load from iteration 2 on.

    Ports:
        has_room: out. The slot's bank of LLRs may be written.
        loaded, loaded_frame: in. It is complete, and holds this frame.
        frame, iteration, layer: out. The frame that is being decoded, and its next layer's address.
        ready: out. That layer may start.
        started, started_layer: in. It starts, and this is its word.
        wants_check: out. An iteration is over, and its posteriors are in the RAMs.
        checked, syndrome_ok: in. The checker's verdict.
        done, converged: out. The result waits to be sent.
        taken: in. It is being sent, and the slot is free.
    """

    def __init__(self, program: Program, frame: data.StructLayout) -> None:
        self._early_stop = program.plan.stop.early_stop
        inputs = dict.fromkeys(("loaded", "started", "checked", "syndrome_ok", "taken"), 1)
        outputs = dict.fromkeys(("ready", "wants_check", "done", "converged"), 1)
        counts = {"iteration": frame["limit"].width, "layer": frame["first_layer"].width}
        super().__init__(
            {name: In(shape) for name, shape in inputs.items()}
            | {"loaded_frame": In(frame), "started_layer": In(program.layer_layout)}
            | {"has_room": Out(1, init=1), "frame": Out(frame)}
            | {name: Out(shape) for name, shape in (outputs | counts).items()}
        )

    def elaborate(self, platform: object) -> Module:
        m, layer = Module(), self.started_layer
        free = Signal(init=1)
        waiting = Signal()
        repeating = Signal()
        wait = Signal(len(layer.wait), reset_less=True)
        ends = register(m, "ends", layer.ends, self.started)
        at_limit = register(m, "at_limit", self.iteration == self.frame.limit)
        is_first = register(m, "is_first", self.iteration == 1)
        following = self.frame.shape()(
            register(m, "following", self.loaded_frame.as_value(), self.loaded)
        )
        m.d.sync += [wait.eq(wait - 1), repeating.eq(0)]
        with m.If(self.loaded):
            m.d.sync += self.has_room.eq(0)
        with m.If(free & ~self.has_room):
            m.d.sync += [free.eq(0), self.ready.eq(1), self.frame.eq(following)]
            m.d.sync += [self.iteration.eq(1), self.layer.eq(following.first_layer)]
        with m.If(self.started):
            m.d.sync += [self.ready.eq(0), waiting.eq(1), wait.eq(layer.wait)]
            m.d.sync += self.layer.eq(layer.following)
        with m.If(waiting & (wait == 0)):
            is_checked = wire(m, "is_checked", at_limit | self._early_stop)
            m.d.sync += [waiting.eq(0), self.ready.eq(~ends)]
            m.d.sync += [self.wants_check.eq(ends & is_checked), repeating.eq(ends & ~is_checked)]
            with m.If(ends & is_first):
                m.d.sync += self.has_room.eq(1)
        with m.If(self.checked):
            stops = wire(m, "stops", at_limit | self.syndrome_ok)
            m.d.sync += [self.wants_check.eq(0), self.converged.eq(self.syndrome_ok)]
            m.d.sync += [self.done.eq(stops), repeating.eq(~stops)]
        with m.If(repeating):
            m.d.sync += [self.ready.eq(1), self.iteration.eq(self.iteration + 1)]
        with m.If(self.taken):
            m.d.sync += [self.done.eq(0), free.eq(1)]
        return m
