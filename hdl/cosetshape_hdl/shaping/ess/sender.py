# amaranth: UnusedElaboratable=no
"""ESS in a deshaper or a receiver."""

import numpy as np
from amaranth import Cat, Module, Mux, Value
from amaranth.lib import wiring

from cosetshape import Scheme
from cosetshape.shaping.ess.shaper import SphereShaper, require_band
from cosetshape_hdl.core import BYTE, beats
from cosetshape_hdl.lib.dataflow import look_up
from cosetshape_hdl.lib.storage import split
from cosetshape_hdl.lib.streams import link
from cosetshape_hdl.shaping.ess.dematcher import dematchers
from cosetshape_hdl.shaping.ess.engines import require_engines
from cosetshape_hdl.shaping.ess.segments import Joiner, Segments, rest_queue
from cosetshape_hdl.shaping.ess.walk import Walk
from cosetshape_hdl.shaping.sender import MessageSender, Sender

_PICKED = 7
"""The bytes that can lie between a frame's register and an engine's buffers."""


class _LabelBytes:
    """A frame's information as bytes: the labels of each block, and then the unshaped rest."""

    message_bits = BYTE

    def __init__(self, shaper: SphereShaper, bits_a_byte: int) -> None:
        segments = [(block, bits_a_byte) for block in shaper.positions_by_symbol]
        segments.append((shaper.rest_positions, BYTE))
        self._bytes = [
            np.searchsorted(shaper.code.information_positions, positions[first : first + size])
            for positions, size in segments
            for first in range(0, len(positions), size)
        ]

    def places(self, number: int) -> list[list[int]]:
        places = self._bytes[number][:, None].tolist()
        return [*places, *[[]] * (BYTE - len(places))]

    def restore(self, m: Module, block: Value) -> Value:
        return block


class SphereSender(Sender):
    """Sends a frame's blocks through the engines, and joins their indices to the unshaped rest."""

    keeps_pace = False

    def __init__(self, scheme: Scheme, engines: int | None = None) -> None:
        self._shaper = shaper = require_band(scheme.shaper, "a deshaper")
        self._count, self._walk = require_engines(engines), Walk(shaper.matcher)
        self._engines = each = dematchers(self._walk, self._count)
        rest_bits, before_last = len(shaper.rest_positions), (shaper.blocks - 1) * each.period
        self._picked = Segments(shaper.blocks, each.given.number * BYTE, rest_bits)
        self._picker = MessageSender(
            scheme.code.k, self._picked.bytes * BYTE, _LabelBytes(shaper, each.given.bits)
        )
        self._joiner = Joiner(segments := Segments(shaper.blocks, shaper.matcher.bits, rest_bits))
        after_blocks = beats(rest_bits) + self._joiner.overflows
        self.latency = self._picker.latency + each.latency + 1
        self.period = self.latency + before_last + each.made.number + after_blocks - 1
        longest = max(each.given.number + 1, each.made.number) + after_blocks
        self.interval = before_last + max(each.period, longest)
        self.capacity = beats(
            each.held + beats(_PICKED, each.given.number), segments.blocks
        ) + beats(3, beats(scheme.k))
        super().__init__(scheme.code.k)

    @property
    def variant(self) -> list[str]:
        return [f"x{self._count}"]

    def elaborate(self, platform: object) -> Module:
        m, bits = Module(), self._walk.amplitude_bits
        m.submodules.picker = picker = self._picker
        m.submodules.engines = engines = self._engines
        m.submodules.rest_queue = queue = rest_queue(self._picked, engines.held)
        m.submodules.joiner = joiner = self._joiner
        wiring.connect(m, wiring.flipped(self.i), picker.i)
        byte, valid = picker.o.payload.data, picker.o.valid
        in_rest = self._picked.follow(m, valid & picker.o.ready).in_rest
        numbers = self._shaper.labels.argsort().tolist()
        labels = split(byte[: engines.given.bits], BYTE // bits)
        m.d.comb += [
            engines.i.payload.data.eq(Cat(look_up(numbers, label) for label in labels)),
            engines.i.valid.eq(valid & ~in_rest),
            queue.w_data.eq(byte),
            queue.w_en.eq(valid & in_rest),
            picker.o.ready.eq(Mux(in_rest, queue.w_rdy, engines.i.ready)),
            joiner.rest.payload.data.eq(queue.r_data),
            joiner.rest.valid.eq(queue.r_rdy),
            queue.r_en.eq(joiner.rest.ready),
        ]
        link(m, engines.o, joiner.blocks)
        link(m, joiner.o, self.o)
        return m
