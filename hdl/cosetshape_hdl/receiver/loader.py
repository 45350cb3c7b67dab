"""The table demapper, and the buffer that holds one frame's LLRs while another is decoded."""

from functools import reduce
from operator import or_

import numpy as np
from amaranth import Cat, Module, Mux, Signal, Value, signed
from amaranth.lib import data, stream, wiring

from cosetshape import Scheme, demapper_table
from cosetshape.arrays import bits_to_words
from cosetshape_hdl.receiver.arithmetic import saturate
from cosetshape_hdl.receiver.decoder import column_layout
from cosetshape_hdl.storage import Ram, register, rom, wire


class Loader(wiring.Component):
    """Takes a sample a cycle. Once a frame is whole and `wanted`, it sends a column a cycle.

    A sample gives an LLR for every plane at once, so each plane has a memory of its own.
    """

    def __init__(self, scheme: Scheme, resting: list[int]) -> None:
        self._scheme, self._lanes = scheme, scheme.code.checks.lifting
        self._formats = formats = scheme.settings.demapper
        self._columns = len(resting)
        sent = scheme.code.sent_positions.reshape(scheme.pam.planes, -1)
        self._column_of = sent // self._lanes
        self._lane_of = (sent - np.array(resting)[self._column_of]) % self._lanes
        self.latency = scheme.symbols + self._columns + 4
        """Edges from the first sample in to the last column out."""
        self.turnaround = self._columns + 3
        """Edges from the one on which `wanted` rises to the last column out."""
        self.period = scheme.symbols + self._columns + 2
        beat = {"data": max(formats.sample_bits, formats.llr_bits), "table": 1}
        super().__init__(
            {
                "i": wiring.In(stream.Signature(data.StructLayout(beat))),
                "wanted": wiring.In(1),
                "o": wiring.Out(stream.Signature(column_layout(scheme), always_ready=True)),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        symbol = Signal(range(self._scheme.symbols))
        column = Signal(range(self._columns))
        full = Signal()
        sending = Signal()
        taken = self.i.valid & ~full
        sampling = wire(m, "sampling", taken & ~self.i.payload.table)
        ending = sampling & (symbol == self._scheme.symbols - 1)
        last = column == self._columns - 1
        # Bit k of each is the event of k + 1 cycles ago.
        sampled = Signal(3)
        sent = Signal(3)
        whole = Signal()
        m.d.comb += [self.i.ready.eq(~full), self.o.valid.eq(sent[-1])]
        m.d.sync += [sampled.eq(Cat(sampling, sampled)), sent.eq(Cat(sending, sent))]
        m.d.sync += whole.eq(full)
        with m.If(sampling):
            m.d.sync += [symbol.eq(Mux(ending, 0, symbol + 1)), full.eq(ending)]
        with m.If(sending):
            m.d.sync += [column.eq(Mux(last, 0, column + 1)), sending.eq(~last), full.eq(~last)]
        with m.Elif(full & whole & self.wanted):
            m.d.sync += sending.eq(1)

        planes = [
            self._buffer(m, plane, llr, symbol, sampled[-1], column)
            for plane, llr in enumerate(self._demap(m, taken))
        ]
        bits = self._scheme.settings.decoder.posterior_bits
        lanes = [Signal(signed(bits), name="llr", reset_less=True) for _ in range(self._lanes)]
        for lane, parts in zip(lanes, zip(*planes, strict=True), strict=True):
            m.d.sync += lane.eq(reduce(or_, parts).as_signed())
        place = Cat(column, last)
        for _ in sent:
            place = register(m, "place", place)
        m.d.comb += self.o.payload.eq(Cat(lanes, place))
        return m

    def _demap(self, m: Module, taken: Value) -> list[Value]:
        """Each plane's LLR, three cycles after its sample. Table beats take the same way."""
        formats, planes = self._formats, self._scheme.pam.planes
        sample_bits, posterior_bits = (
            formats.sample_bits,
            self._scheme.settings.decoder.posterior_bits,
        )
        word = register(m, "beat", self.i.payload.data)
        entry = Signal(range(planes << sample_bits))
        loading = Signal()
        restarting = Signal()
        m.d.sync += [
            loading.eq(taken & self.i.payload.table),
            restarting.eq(taken & ~self.i.payload.table),
        ]
        with m.If(restarting | (loading & (entry == (planes << sample_bits) - 1))):
            m.d.sync += entry.eq(0)
        with m.Elif(loading):
            m.d.sync += entry.eq(entry + 1)
        first = demapper_table(self._scheme, self._scheme.sigma(self._scheme.design_snr_db))
        llrs = []
        for plane, row in enumerate(first.astype(np.int64) % (1 << formats.llr_bits)):
            table = Ram(m, f"table_{plane}", formats.llr_bits, len(row), row.tolist())
            table.write(entry, word[: formats.llr_bits], loading & (entry[sample_bits:] == plane))
            llr = table.read(Cat(word[: sample_bits - 1], ~word[sample_bits - 1])).as_signed()
            clamped = saturate(m, llr, posterior_bits) if len(llr) >= posterior_bits else llr
            llrs.append(register(m, "demapped", clamped))
        return llrs

    def _buffer(
        self, m: Module, plane: int, llr: Value, symbol: Value, writing: Value, column: Value
    ) -> list[Value]:
        """Store a plane's LLRs. Return its lanes of `column`, two cycles later; others are zero."""
        columns, rows = np.unique(self._column_of[plane], return_inverse=True)
        row_bits = max(len(columns) - 1, 1).bit_length()
        places = (rows | self._lane_of[plane] << row_bits).tolist()
        width = row_bits + (self._lanes - 1).bit_length()
        place = register(m, "llr_place", rom(m, f"places_{plane}", places, width, symbol))
        chosen = Cat(place[row_bits:] == lane for lane in range(self._lanes))
        enables = register(m, "llr_lane", chosen) & writing.replicate(self._lanes)
        ram = Ram(m, f"plane_{plane}", self._lanes * len(llr), len(columns))
        ram.write(register(m, "llr_row", place[:row_bits]), llr.replicate(self._lanes), enables)

        # A plane may end inside a column. Lanes that it fills in the same columns share a flag.
        filled = np.zeros((self._columns, self._lanes), np.uint8)
        filled[self._column_of[plane], self._lane_of[plane]] = 1
        flags, flag_of = np.unique(filled, axis=1, return_inverse=True)
        rows = np.searchsorted(columns, np.arange(self._columns)) % len(columns)
        words = [
            row | flag << row_bits
            for row, flag in zip(rows.tolist(), bits_to_words(flags), strict=True)
        ]
        source = rom(m, f"sources_{plane}", words, row_bits + flags.shape[1], column)
        present, word = register(m, "present", source[row_bits:]), ram.read(source[:row_bits])
        return [
            Mux(present[flag], word.word_select(lane, len(llr)), 0)
            for lane, flag in enumerate(flag_of.ravel().tolist())
        ]
