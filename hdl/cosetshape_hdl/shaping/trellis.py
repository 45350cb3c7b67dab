# amaranth: UnusedElaboratable=no
"""Trellis shaping: the inverse syndrome former and a selector on the way in, and XORs on the way out."""

import numpy as np
from amaranth import Cat, Const, Module, Mux, Signal, Value

from cosetshape import InputError, Scheme
from cosetshape.shaping.trellis.code import TrellisCode
from cosetshape.shaping.trellis.linear import check_reads
from cosetshape.shaping.trellis.shaper import require_trellis
from cosetshape.shaping.trellis.syndrome import transposed
from cosetshape_hdl.core import BYTE, beats
from cosetshape_hdl.lib.dataflow import parity
from cosetshape_hdl.lib.gearbox import Gearbox
from cosetshape_hdl.lib.storage import register, wire
from cosetshape_hdl.selector.trellis.core import TrellisSelector
from cosetshape_hdl.shaping.front import Front


def coset_leader(m: Module, code: TrellisCode, word: Value, taken: Value, last: Value) -> Value:
    """The section that has a zero pivot, and the message word as its syndrome."""
    # Entry i holds what the checks of the section i ahead have read of the sections so far.
    read = [Signal(len(word), name=f"read{ahead}") for ahead in range(code.memory)]
    failed = wire(m, "failed", word ^ read[0])
    makers = transposed(code.representatives, code.section_bits)
    section = wire(m, "leader", Cat(parity(failed, mask) for mask in makers))
    with m.If(taken):
        for delay, later in enumerate([*read[1:], Const(0)], 1):
            reads = Cat(parity(section, check[delay]) for check in code.checks)
            m.d.sync += read[delay - 1].eq(Mux(last, 0, later ^ reads))
    return section


class TrellisFront(Front):
    """Shapes a message with a trellis, and gathers the frame's information bits.

    The message is cut into a word for each section. The words after the last section are unshaped.
    """

    selector: TrellisSelector

    def __init__(self, scheme: Scheme, lanes: int | None, arch: str, sending: int) -> None:
        if lanes is not None or arch != "walsh":
            raise InputError(
                f"lanes and arch choose a block selector, and {scheme.name} has a trellis; "
                "allowed: neither"
            )
        self._shaper, self.selector = require_trellis(scheme.shaper), TrellisSelector(scheme)
        self._sections, self._sending = scheme.blocks, sending
        self._word_bits, size = self.selector.trellis.code.section_bits - 1, beats(scheme.k)
        self._cutter = Gearbox(1, size * BYTE, BYTE, self._word_bits)
        # Edges from the first byte until the last section, and the last word, leave the cutter.
        self._all_cut = self._cutter.timing().last_out
        self._sections_cut = max(self._sections, beats(self._sections * self._word_bits))
        if self._cutter.beats == self._sections:
            self._sections_cut = self._all_cut
        self._all_shaped = self._sections_cut + 1 + self.selector.latency
        self.gathering = max(self._all_shaped, self._all_cut)
        # A frame's rest needs the register. Without one, frames fill the ring and its four stages.
        has_rest = self._cutter.beats > self._sections
        self.capacity = 2 if has_rest else 2 + (self.selector.slots + 4) // self._sections
        super().__init__(scheme)

    def _spans(self, handing_over: int) -> tuple[int, int, int]:
        """The cycles to stream a frame in, to refill the register, and for two frames in a row."""
        rest = self._all_cut - self._sections_cut
        streaming = max(self._all_cut + 1, self._sections_cut + self.selector.trellis.code.memory)
        refilling = max(self._sections, rest + 1) + handing_over
        # A frame's rest waits until the frame before is released, and the frame after waits behind it.
        return streaming, refilling, rest + 2 + self.gathering + handing_over if rest else 0

    def cycles_per_frame(self, handing_over: int) -> int:
        streaming, refilling, two_frames = self._spans(handing_over)
        return max(streaming, refilling, two_frames - max(self._sending, refilling - 2))

    def sustained_cycles(self, handing_over: int) -> int:
        streaming, refilling, two_frames = self._spans(handing_over)
        return max(streaming, refilling, beats(two_frames, 2))

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.cutter = cutter = self._cutter
        m.submodules.selector = selector = self.selector
        code, word = selector.trellis.code, cutter.o.payload
        in_rest = Signal()
        rest_full = Signal()
        full = Signal()
        loading = wire(m, "loading", ~selector.i.valid | selector.i.ready)
        taken = wire(m, "taken", cutter.o.valid & cutter.o.ready)
        last_section = wire(m, "last_section", cutter.beat == self._sections - 1)
        leader = coset_leader(m, code, word.data, taken & ~in_rest, last_section)
        rest = Signal((cutter.beats - self._sections) * self._word_bits, reset_less=True)
        shaped = Signal(self._sections * code.section_bits, reset_less=True)
        m.d.comb += [
            cutter.i.payload.eq(self.i.payload.data),
            cutter.i.valid.eq(self.i.valid),
            self.i.ready.eq(cutter.i.ready),
            cutter.o.ready.eq(Mux(in_rest, ~rest_full, loading)),
            selector.i.payload.data.eq(register(m, "section", leader, loading)),
            selector.o.ready.eq(~full),
            self.complete.eq(full & rest_full if len(rest) else full),
        ]
        with m.If(loading):
            m.d.sync += selector.i.valid.eq(cutter.o.valid & ~in_rest)
        with m.If(self.release):
            m.d.sync += [full.eq(0), rest_full.eq(0)]
        with m.If(taken):
            m.d.sync += in_rest.eq(~word.last & (in_rest | last_section))
            with m.If(in_rest):
                m.d.sync += rest.eq(Cat(rest, word.data)[self._word_bits :])
                m.d.sync += rest_full.eq(word.last)
        with m.If(selector.o.valid & ~full):
            m.d.sync += shaped.eq(Cat(shaped, selector.o.payload.data)[code.section_bits :])
            m.d.sync += full.eq(selector.o.payload.last)
        positions = [*self._shaper.section_positions.ravel(), *self._shaper.rest_positions]
        bits = dict(zip(positions, [*shaped, *rest], strict=False))
        m.d.comb += self.information.eq(Cat(bits[position] for position in sorted(bits)))
        return m


class TrellisBytes:
    """The syndrome former has no feedback, so each message bit is the XOR of a few fixed bits."""

    message_bits = BYTE

    def __init__(self, scheme: Scheme) -> None:
        shaper = require_trellis(scheme.shaper)
        information = scheme.code.information_positions
        sections = np.searchsorted(information, shaper.section_positions.ravel())
        reads = check_reads(shaper.trellis.code, shaper.blocks)
        self._sums = [sections[bits].tolist() for bits in reads]
        self._sums += np.searchsorted(information, shaper.rest_positions)[:, None].tolist()

    def places(self, number: int) -> list[list[int]]:
        sums = self._sums[number * BYTE : (number + 1) * BYTE]
        return sums + [[]] * (BYTE - len(sums))

    def restore(self, m: Module, block: Value) -> Value:
        return block
