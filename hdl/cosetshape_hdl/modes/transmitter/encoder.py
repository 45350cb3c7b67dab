# amaranth: UnusedElaboratable=no
"""The encoder of several quasi-cyclic codes."""

from collections.abc import Sequence

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from cosetshape import InputError, Scheme
from cosetshape_hdl.core import BYTE, beats
from cosetshape_hdl.lib.programs import Player, Word, bits_for, constant_at, later, valid_after
from cosetshape_hdl.lib.regrouper import Regrouper
from cosetshape_hdl.lib.rotator import RotatingRam, running_sum
from cosetshape_hdl.lib.storage import register, wire
from cosetshape_hdl.lib.streams import Shapes, link, stream_of
from cosetshape_hdl.modes.core import for_each_mode, groups_of, require_information_first
from cosetshape_hdl.modes.transmitter.program import SUMMING, encoding_steps, step_layout
from cosetshape_hdl.transmitter.encoder import dual_diagonal

_SETTLING = 4


def _systematic_columns(scheme: Scheme) -> int:
    if scheme.code.codewords > 1:
        raise InputError(
            f"a frame of {scheme.code.name} has {scheme.code.codewords} codewords; "
            "allowed for the transmitter of a mode set: one"
        )
    columns = dual_diagonal(scheme.code).first
    require_information_first(scheme, "transmitter")
    return columns


class SerialEncoder(wiring.Component):
    """Takes in a frame's information bits, and then runs the program of its code.

    Ports:
        i: in. Whole frames of information bytes. The tag holds on the last beat, and its mode on all.
        has_room, claimed: in, out. The next stage can take a codeword, and one is on its way.
        write, row, row_data: out. The codeword, in rows of `row_bits`.
        filled, tag: out. Its last row, and the frame's tag.
    """

    def __init__(self, modes: Sequence[Scheme], tag: Shapes) -> None:
        columns = for_each_mode(modes, _systematic_columns)
        self._groups = groups = groups_of(modes, "transmitter")
        self._tag, self.row_bits = tag, 1 << (groups.size - 1).bit_length()
        self._columns = max(scheme.n // scheme.code.checks.lifting for scheme in modes)
        self._steps: list[Word] = []
        programs: dict[str, range] = {}
        for scheme in modes:
            if (key := scheme.code.checks.digest) not in programs:
                start = len(self._steps)
                # The regrouper takes a group or gives a row, so each group is followed by a pause.
                self._steps += encoding_steps(scheme.code, groups, pause=1)
                programs[key] = range(start, len(self._steps))
        runs = [programs[scheme.code.checks.digest] for scheme in modes]
        counts = [scheme.code.checks.lifting // groups.size for scheme in modes]
        self._by_mode = {
            "address": [run.start for run in runs],
            "last_group": [count - 1 for count in counts],
            "last_column": [count - 1 for count in columns],
            "spare": [-scheme.code.k % BYTE for scheme in modes],
        }
        self.cycles = [
            beats(scheme.code.k) + count * width + len(run) + SUMMING + 2 * _SETTLING + 4
            for scheme, count, width, run in zip(modes, counts, columns, runs, strict=True)
        ]
        """For each mode, the most cycles from one frame to the next."""
        self.rows = beats(max(scheme.n for scheme in modes), self.row_bits)
        outputs = dict.fromkeys(("claimed", "write", "filled"), 1) | {"row_data": self.row_bits}
        outputs |= {"row": bits_for(self.rows - 1), "tag": data.StructLayout(tag)}
        super().__init__(
            {"i": In(stream_of({"data": BYTE, "last": 1, **tag})), "has_room": In(1)}
            | {name: Out(shape) for name, shape in outputs.items()}
        )

    def _write_out(self, m: Module, word: data.View, valid: Signal, total: Signal) -> None:
        m.submodules.to_rows = rows = Regrouper(1, self._groups.size, self.row_bits, {})
        m.d.comb += [
            rows.i.valid.eq(valid & word.emits),
            rows.i.payload.data.eq(total),
            rows.i.payload.last.eq(word.ends),
            rows.o.ready.eq(1),
            self.row_data.eq(register(m, "written", rows.o.payload.data)),
        ]
        m.d.sync += [
            self.write.eq(rows.o.valid),
            self.filled.eq(rows.o.valid & rows.o.payload.last),
        ]
        with m.If(self.write):
            m.d.sync += self.row.eq(Mux(self.filled, 0, self.row + 1))

    def elaborate(self, platform: object) -> Module:
        m, groups = Module(), self._groups
        m.submodules.to_groups = regrouper = Regrouper(1, BYTE, groups.size, self._tag)
        m.submodules.column_ram = ram = RotatingRam(groups, 1, self._columns, parts=groups.count)
        layout = step_layout(groups, self._columns)
        m.submodules.player = player = Player(layout, self._steps, data.StructLayout({}))
        spare = constant_at(m, "spare", self._by_mode["spare"], self.i.payload.mode)
        link(m, self.i, regrouper.i, spare=Mux(self.i.payload.last, spare, 0))

        # Shortened bits are zeros, which fill the systematic columns after the frame's last group.
        loading = Signal(init=1)
        padding = Signal()
        waiting = Signal()
        column = Signal(range(self._columns))
        group = Signal(range(max(groups.count, 2)))
        given = regrouper.o.payload
        taking = wire(m, "taking", regrouper.o.valid & loading & ~padding)
        writing = wire(m, "writing", taking | padding)
        mode = wire(m, "mode", Mux(padding, self.tag.mode, given.mode))
        last_group, last_column = (
            constant_at(m, name, self._by_mode[name], mode)
            for name in ("last_group", "last_column")
        )
        m.d.comb += regrouper.o.ready.eq(loading & ~padding)
        with m.If(taking):
            m.d.sync += [self.tag[name].eq(given[name]) for name in self._tag]
        with m.If(writing):
            wraps = wire(m, "wraps", group == last_group)
            ends = wire(m, "ends", wraps & (column == last_column))
            m.d.sync += [
                group.eq(Mux(wraps, 0, group + 1)),
                column.eq(Mux(ends, 0, column + wraps)),
            ]
            m.d.sync += [
                padding.eq(~ends & (padding | given.last)),
                loading.eq(~ends),
                waiting.eq(ends),
            ]
        m.d.sync += [self.claimed.eq(waiting & self.has_room)]
        with m.If(waiting & self.has_room):
            m.d.sync += waiting.eq(0)
        with m.If(self.filled):
            m.d.sync += loading.eq(1)

        total = running_sum(m, ram, player.word.restarts)
        step, valid = (
            later(m, "summed", player.word, SUMMING),
            valid_after(m, "valid", player.valid, SUMMING)[-1],
        )
        loaded = register(m, "loaded", Mux(padding, 0, given.data))
        enables = register(
            m, "enables", Cat(writing & (group == each) for each in range(groups.count))
        )
        stores = wire(m, "stores", valid & step.stores)
        m.d.comb += ram.write(
            Mux(stores, step.target, register(m, "loaded_column", column)),
            Mux(stores, total, loaded.replicate(groups.count)),
            enables | stores.replicate(groups.count),
        )
        m.d.comb += [
            player.start.eq(self.claimed),
            player.address.eq(constant_at(m, "address", self._by_mode["address"], self.tag.mode)),
            ram.address.eq(player.word.column),
            ram.rotation.eq(player.word.rotation),
        ]
        self._write_out(m, step, valid, total)
        return m
