# amaranth: UnusedElaboratable=no
"""From LLRs in codeword order to the bank of a slot."""

from collections.abc import Sequence

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from cosetshape import Scheme
from cosetshape_hdl.decoder.edges import first_posterior, shape_of
from cosetshape_hdl.lib.programs import constant_at, later, valid_after
from cosetshape_hdl.lib.ram import Ram
from cosetshape_hdl.lib.storage import register, split, wire
from cosetshape_hdl.lib.streams import copied, stream_of
from cosetshape_hdl.modes.decoder.program import SLOT_BITS, SLOTS, Program


class BankLoader(wiring.Component):
    """Writes each frame's LLRs into the bank of the next slot, a group of words at a time.

    Ports:
        i: in. Whole frames of LLRs in codeword order, with their mode, limit and error.
        has_room: in. For each slot: its bank may be written.
        loaded, frame: out. For each slot: its bank is complete, and holds this frame.
        column: in. The slot and block column to read.
        llrs: out. That column as posteriors, two cycles later.
    """

    def __init__(
        self, modes: Sequence[Scheme], program: Program, frame: data.StructLayout, words: int
    ) -> None:
        self._modes, self._program, self._words = modes, program, words
        llr_bits, bits = modes[0].settings.demapper.llr_bits, shape_of(program.plan.posterior).width
        self._bits = min(llr_bits, bits)
        given = {name: frame[name].width for name in ("mode", "limit", "error")}
        super().__init__(
            {
                "i": In(stream_of({"data": words * llr_bits, "last": 1, **given})),
                "has_room": In(SLOTS),
                "loaded": Out(SLOTS),
                "frame": Out(frame),
                "column": In(range(program.sizes.columns)),
                "llrs": Out(program.groups.lanes * bits),
            }
        )

    def _describe_frame(self, m: Module, given: data.View) -> None:
        most = self._program.plan.iterations
        codes = [self._program.code_of(scheme.decoder.checks) for scheme in self._modes]
        found = {
            name: constant_at(m, name, [getattr(code, name) for code in codes], given.mode)
            for name in ("first_layer", "first_edge")
        }
        limit = Mux((given.limit == 0) | (given.limit > most), most, given.limit)
        m.d.sync += copied(self.frame, given, limit=limit, **found)

    def _gather_groups(self, m: Module) -> tuple[Signal, Signal, data.View]:
        """Returns a group of LLRs, a flag for the cycle in which it is whole, and its last beat.

        A frame is let in only when its bank is free, so nothing behind the input ever stalls.
        """
        beats, plan = self._program.groups.size // self._words, self._program.plan
        entering = Signal(SLOT_BITS)
        taking = wire(m, "taking", self.i.valid & self.i.ready)
        closing = wire(m, "closing", taking & self.i.payload.last)
        m.d.sync += self.i.ready.eq(self.has_room.bit_select(entering, 1) & ~closing)
        m.d.sync += entering.eq(entering + closing)

        arrived, beat = valid_after(m, "arrived", taking, 1), later(m, "beat", self.i.payload, 1)
        llrs = (
            first_posterior(m, plan, each.as_signed()) for each in split(beat.data, self._words)
        )
        window = Signal(self._program.groups.size * self._bits, reset_less=True)
        place = Signal(range(max(beats, 2)))
        with m.If(arrived):
            m.d.sync += window.eq(Cat(window, *llrs)[self._words * self._bits :])
            m.d.sync += place.eq(Mux(place == beats - 1, 0, place + 1))
        is_whole = valid_after(m, "is_whole", arrived & (place == beats - 1), 1)
        return window, is_whole, later(m, "latest", beat, 1)

    def elaborate(self, platform: object) -> Module:
        m, program, groups = Module(), self._program, self._program.groups
        window, writing, latest = self._gather_groups(m)
        counts = [scheme.code.checks.lifting // groups.size - 1 for scheme in self._modes]
        last_group = constant_at(m, "last_group", counts, latest.mode)
        self._describe_frame(m, latest)

        slot = Signal(SLOT_BITS)
        column = Signal(program.widths["column"])
        group = Signal(range(max(groups.count, 2)))
        ends = wire(m, "ends", writing & latest.last)
        m.d.sync += self.loaded.eq(Cat(ends & (slot == each) for each in range(SLOTS)))
        with m.If(writing):
            m.d.sync += group.eq(Mux(group == last_group, 0, group + 1))
            m.d.sync += column.eq(Mux(ends, 0, column + (group == last_group)))
            m.d.sync += slot.eq(slot + ends)

        words = register(m, "words", window)
        address = register(m, "address", Cat(column, slot))
        for number, part in enumerate(split(self.llrs, groups.count)):
            ram = Ram(len(words), program.sizes.columns, style="block")
            m.submodules[f"llr_ram_{number}"] = ram
            enable = register(m, f"enable_{number}", writing & (group == number))
            m.d.comb += [*ram.write(address, words, enable), ram.read_address.eq(self.column)]
            stored = split(register(m, f"fetched_{number}", ram.read_data), groups.size)
            for lane, llr in zip(split(part, groups.size), stored, strict=True):
                m.d.comb += lane.eq(llr.as_signed())
        return m
