"""The table demapper, and the buffer that holds one frame's LLRs while another is decoded."""

from functools import reduce
from operator import or_

import numpy as np
from amaranth import Cat, Module, Mux, Signal, Value, signed
from amaranth.lib import data, stream, wiring

from cosetshape import Scheme, demapper_table
from cosetshape.support.arrays import bits_to_words
from cosetshape_hdl.lib.arithmetic import saturate
from cosetshape_hdl.lib.storage import Ram, register, rom, wire
from cosetshape_hdl.receiver.decoder import column_layout


class Loader(wiring.Component):
    """Takes a sample a cycle. Once a frame is whole and `wanted`, it sends a column a cycle.

    A sample gives an LLR for every plane at once, so each plane has a memory of its own.
    """

    def __init__(self, scheme: Scheme, resting: list[int]) -> None:
        self._scheme, self._lifting = scheme, scheme.code.checks.lifting
        self._formats = formats = scheme.settings.demapper
        self._columns = len(resting)
        sent = scheme.bit_map.positions
        self._column_of = sent // self._lifting
        self._slot_of = (sent - np.array(resting)[self._column_of]) % self._lifting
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
        slots = [Signal(signed(bits), name="llr", reset_less=True) for _ in range(self._lifting)]
        for slot, parts in zip(slots, zip(*planes, strict=True), strict=True):
            m.d.sync += slot.eq(reduce(or_, parts).as_signed())
        sent_column, sent_last = column, last
        for _ in sent:
            sent_column = register(m, "sent_column", sent_column)
            sent_last = register(m, "sent_last", sent_last)
        out = self.o.payload
        m.d.comb += [out.data.eq(Cat(slots)), out.column.eq(sent_column), out.last.eq(sent_last)]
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
        """Store a plane's LLRs. Return its slots of `column`, two cycles later; others are zero."""
        columns, rows = np.unique(self._column_of[plane], return_inverse=True)
        row_bits = max(len(columns) - 1, 1).bit_length()
        places = (rows | self._slot_of[plane] << row_bits).tolist()
        width = row_bits + (self._lifting - 1).bit_length()
        place = register(m, "llr_place", rom(m, f"places_{plane}", places, width, symbol))
        chosen = Cat(place[row_bits:] == slot for slot in range(self._lifting))
        enables = register(m, "llr_slot", chosen) & writing.replicate(self._lifting)
        ram = Ram(m, f"plane_{plane}", self._lifting * len(llr), len(columns))
        ram.write(register(m, "llr_row", place[:row_bits]), llr.replicate(self._lifting), enables)

        # A plane may end inside a column. Slots that it fills in the same columns share a flag.
        filled = np.zeros((self._columns, self._lifting), np.uint8)
        filled[self._column_of[plane], self._slot_of[plane]] = 1
        flags, flag_of = np.unique(filled, axis=1, return_inverse=True)
        rows = np.searchsorted(columns, np.arange(self._columns)) % len(columns)
        words = [
            row | flag << row_bits
            for row, flag in zip(rows.tolist(), bits_to_words(flags), strict=True)
        ]
        source = rom(m, f"sources_{plane}", words, row_bits + flags.shape[1], column)
        present, word = register(m, "present", source[row_bits:]), ram.read(source[:row_bits])
        return [
            Mux(present[flag], word.word_select(slot, len(llr)), 0)
            for slot, flag in enumerate(flag_of.ravel().tolist())
        ]
