# amaranth: UnusedElaboratable=no
"""From a finished frame to beats of decisions in codeword order."""

from collections.abc import Sequence

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from cosetshape import Scheme
from cosetshape_hdl.core import BYTE, beats
from cosetshape_hdl.lib.programs import Word, bits_for, constant_at, fetched, valid_after
from cosetshape_hdl.lib.regrouper import Regrouper
from cosetshape_hdl.lib.rotator import RotatingRam
from cosetshape_hdl.lib.storage import delayed, register, wire
from cosetshape_hdl.lib.streams import Prefetch, Shapes, StreamQueue, copied, link, stream_of
from cosetshape_hdl.modes.decoder.program import SLOT_BITS, SLOTS, Program

_FETCHING = 2 + RotatingRam.latency


class Unloader(wiring.Component):
    """Sends the frames in the order in which they came, from its own copy of what must be sent.

    That copy has two banks for each slot, so a slot starts its next frame while the last is sent.

    Ports:
        write, column, words: in. A block column, as it is written to the posterior RAM.
        slot: out. That of the oldest frame.
        done, status: in. That frame is decoded, with this result.
        taken: out. It is now being sent, and `slot` moves on.
        o: out. Eight words a beat, with the status on every beat.

    Args:
        lengths: For each mode, how many of the codeword's first positions are sent.
    """

    def __init__(
        self,
        modes: Sequence[Scheme],
        program: Program,
        lengths: Sequence[int],
        word_bits: int,
        status: Shapes,
    ) -> None:
        self._program, self._bits, self._status = program, word_bits, status
        self._words: list[Word] = []
        firsts: dict[int, int] = {}
        size, codes = program.groups.size, [program.code_of(each.decoder.checks) for each in modes]
        for code in codes:
            if code.first_edge not in firsts:
                firsts[code.first_edge], lifting = len(self._words), code.schedule.lifting
                self._words += [
                    {
                        "column": column,
                        "rotation": program.groups.rotation(lifting, first - resting),
                    }
                    for column, resting in enumerate(code.schedule.resting)
                    for first in range(0, lifting, size)
                ]
        self._by_mode = {
            "first": [firsts[code.first_edge] for code in codes],
            "more": [beats(length, size) - 1 for length in lengths],
            "spare": [-length % size for length in lengths],
        }
        inputs = {"write": 1, "column": range(program.sizes.columns), "done": 1}
        inputs |= {"words": program.groups.lanes * word_bits, "status": data.StructLayout(status)}
        super().__init__(
            {name: In(shape) for name, shape in inputs.items()}
            | {"slot": Out(SLOT_BITS), "taken": Out(1)}
            | {"o": Out(stream_of({"data": BYTE * word_bits, "last": 1, **status}))}
        )

    def elaborate(self, platform: object) -> Module:
        m, program, groups = Module(), self._program, self._program.groups
        m.submodules.result_ram = ram = RotatingRam(
            groups, self._bits, 2 * program.sizes.columns, shown=1
        )
        m.submodules.regrouper = regrouper = Regrouper(self._bits, groups.size, BYTE, self._status)
        arriving = dict(regrouper.i.payload.shape().members)
        m.submodules.prefetch = prefetch = Prefetch(arriving, 8)
        m.submodules.leaving = leaving = StreamQueue(dict(self.o.payload.shape().members))
        link(m, prefetch.o, regrouper.i)
        link(m, regrouper.o, leaving.i)
        link(m, leaving.o, self.o)

        busy = Signal()
        reading = Signal()
        address = Signal(bits_for(len(self._words) - 1), reset_less=True)
        more = Signal(bits_for(max(self._by_mode["more"])), reset_less=True)
        status = self.status.shape()(register(m, "held_status", self.status.as_value(), ~busy))
        mode = {
            name: constant_at(m, f"mode_{name}", values, status.out_mode)
            for name, values in self._by_mode.items()
        }
        last = wire(m, "last", more == 0)
        m.d.comb += prefetch.issued.eq(reading & prefetch.has_room)
        with m.If(~busy):
            m.d.sync += busy.eq(self.done)
        banks = Signal(SLOTS)
        read_bank = register(
            m, "read_bank", Cat(self.slot, banks.bit_select(self.slot, 1)), self.taken
        )
        m.d.sync += self.taken.eq(~busy & self.done)
        with m.If(self.taken):
            m.d.sync += [
                self.slot.eq(self.slot + 1),
                banks.eq(banks ^ Cat(self.slot == x for x in range(SLOTS))),
            ]
            m.d.sync += [reading.eq(1), address.eq(mode["first"]), more.eq(mode["more"])]
        with m.If(prefetch.issued):
            m.d.sync += [reading.eq(~last), address.eq(address + ~last), more.eq(more - 1)]

        layout = data.StructLayout({"column": program.widths["column"], "rotation": groups.layout})
        word = fetched(m, "order", layout, self._words, address)
        is_last = delayed(m, "is_last", last, _FETCHING)
        m.d.comb += ram.write(
            Cat(self.column, banks.bit_select(self.column[-SLOT_BITS:], 1)), self.words, self.write
        )
        m.d.comb += [
            ram.address.eq(Cat(word.column, read_bank)),
            ram.rotation.eq(word.rotation),
            prefetch.arrived.eq(valid_after(m, "arriving", prefetch.issued, _FETCHING)[-1]),
        ]
        spare = Mux(is_last, register(m, "spare", mode["spare"]), 0)
        m.d.comb += copied(prefetch.result, status, data=ram.rotated, last=is_last, spare=spare)
        with m.If(prefetch.arrived & is_last):
            m.d.sync += busy.eq(0)
        return m
