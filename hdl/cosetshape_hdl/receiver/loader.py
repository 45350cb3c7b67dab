"""From samples, through the table demapper and rate matching, to the decoder's columns."""

from collections import Counter, defaultdict
from functools import reduce
from operator import add, or_
from typing import NamedTuple

import numpy as np
from amaranth import Cat, Module, Mux, Signal, Value

from cosetshape import InputError, Scheme
from cosetshape.decoding.plan import plan_of
from cosetshape.support.arrays import Integers, bits_to_words, largest_magnitude
from cosetshape_hdl.decoder.buffer import FrameBuffer
from cosetshape_hdl.decoder.edges import first_posterior
from cosetshape_hdl.demapper.tables import LOOK_UP, DemapperTables, sample_fields
from cosetshape_hdl.lib.arithmetic import saturate
from cosetshape_hdl.lib.dataflow import balanced
from cosetshape_hdl.lib.ram import Ram
from cosetshape_hdl.lib.storage import delayed, register, rom, split, wire

MOST_BANKS = 128


class Bank(NamedTuple):
    """One memory of LLRs. It takes LLR number `source` of these `beats`, all of one transmission."""

    source: int
    transmission: int
    beats: list[int]
    positions: Integers


def _banks(scheme: Scheme, samples: int) -> list[Bank]:
    """A repeated codeword position goes to a further bank, so that no copy is overwritten."""

    def by_source(by_plane: Integers) -> Integers:
        return by_plane.reshape(len(by_plane), -1, samples).swapaxes(1, 2).reshape(-1, count)

    count, planes = scheme.symbols // samples, scheme.pam.planes
    sizes = [len(sent) // planes for sent in scheme.code.rate_matching.transmissions]
    transmissions = by_source(np.tile(np.repeat(range(len(sizes)), sizes), (planes, 1))).tolist()
    sent, beats, copies = by_source(scheme.bit_map.positions), defaultdict(list), Counter[object]()
    for source, positions in enumerate(sent.tolist()):
        for beat, position in enumerate(positions):
            if position < scheme.n:
                place = source, transmissions[source][beat], position
                copies[place] += 1
                beats[*place[:2], copies[place]].append(beat)
    return [Bank(source, each, at, sent[source, at]) for (source, each, _), at in beats.items()]


class SampleLoader(FrameBuffer):
    """The input buffer of the receiver. It demaps a beat of one or two samples each cycle.

    A beat gives an LLR for every bit plane at once, so each plane has banks of memory to itself.
    The copies of a repeated bit are added as they leave, which takes a further cycle.
    """

    def __init__(self, scheme: Scheme, resting: list[int], iq: bool) -> None:
        self._samples, self._resting = 1 + iq, np.array(resting)
        self._beats, self._banks = scheme.symbols // self._samples, _banks(scheme, self._samples)
        self._adds = bool(scheme.code.rate_matching.repeated)
        if len(self._banks) > MOST_BANKS:
            raise InputError(
                f"code.sent_bits repeats bits so often that the receiver needs {len(self._banks)} "
                f"memories; allowed: {MOST_BANKS}, so fewer sent bits or transmissions"
            )
        beat = {name: width for name, (width, _) in sample_fields(scheme, iq).items()}
        super().__init__(scheme, beat, self._beats, fetching=2 + self._adds)

    def _fill(self, m: Module, full: Signal, column: Value) -> list[Value]:
        scheme = self._scheme
        symbol = Signal(range(self._beats))
        taken = self.i.valid & ~full
        sampling = wire(m, "sampling", taken & ~self.i.payload.table)
        ending = sampling & (symbol == self._beats - 1)
        sampled = Signal(LOOK_UP + 1)
        m.d.comb += self.i.ready.eq(~full)
        m.d.sync += sampled.eq(Cat(sampling, sampled))
        with m.If(sampling):
            m.d.sync += [symbol.eq(Mux(ending, 0, symbol + 1)), full.eq(ending)]
        m.submodules.tables = tables = DemapperTables(scheme, self._samples)
        m.d.comb += [tables.beat.eq(self.i.payload), tables.taken.eq(taken)]
        llrs = [llr.as_signed() for llr in split(tables.llrs, scheme.pam.planes * self._samples)]
        if not self._adds:
            llrs = [first_posterior(m, plan_of(scheme.settings), llr) for llr in llrs]
        llrs = [register(m, f"llr_{source}", llr) for source, llr in enumerate(llrs)]
        stored = [
            self._store(m, number, llrs[bank.source], symbol, sampled[-1], column)
            for number, bank in enumerate(self._banks)
        ]
        slots = [
            self._combined(m, parts) if self._adds else reduce(or_, parts)
            for parts in zip(*stored, strict=True)
        ]
        return self._with_known(m, slots, column) if len(scheme.code.rate_matching.known) else slots

    def _places(self, positions: Integers) -> tuple[Integers, Integers]:
        """The column of each position, and its slot in the resting rotation."""
        columns = positions // self._lifting
        return columns, (positions - self._resting[columns]) % self._lifting

    def _flags(self, positions: Integers) -> tuple[list[int], int, list[int]]:
        """For each column, a word of flags that marks these positions; their count; each slot's.

        Slots that are marked in the same columns share a flag.
        """
        marked = np.zeros((self._columns, self._lifting), np.uint8)
        marked[self._places(positions)] = 1
        flags, flag_of = np.unique(marked, axis=1, return_inverse=True)
        return bits_to_words(flags), flags.shape[1], flag_of.ravel().tolist()

    def _store(
        self, m: Module, number: int, llr: Value, symbol: Value, writing: Value, column: Value
    ) -> list[Value]:
        """Fill a bank. Return its slots of `column`, two cycles later; others are zero."""
        bank = self._banks[number]
        column_of, slot_of = self._places(bank.positions)
        columns, rows = np.unique(column_of, return_inverse=True)
        row_bits = max(len(columns) - 1, 1).bit_length()
        # The beats of other banks go to a slot past the last.
        places = np.full(self._beats, self._lifting << row_bits)
        places[bank.beats] = rows | slot_of << row_bits
        width = row_bits + (self._lifting - (len(bank.beats) == self._beats)).bit_length()
        place = rom(m, f"places_{number}", places.tolist(), width, symbol)
        place = register(m, f"write_place_{number}", place)
        chosen = Cat(place[row_bits:] == slot for slot in range(self._lifting))
        enables = register(m, f"write_slot_{number}", chosen) & writing.replicate(self._lifting)
        ram = Ram(self._lifting * len(llr), len(columns), parts=self._lifting)
        m.submodules[f"bank_{number}"] = ram
        row = register(m, f"write_row_{number}", place[:row_bits])
        m.d.comb += ram.write(row, llr.replicate(self._lifting), enables)

        # A bank may end inside a column.
        flags, count, flag_of = self._flags(bank.positions)
        rows = np.searchsorted(columns, np.arange(self._columns)) % len(columns)
        words = [row | flag << row_bits for row, flag in zip(rows.tolist(), flags, strict=True)]
        source = rom(m, f"sources_{number}", words, row_bits + count, column)
        present = register(m, f"present_{number}", source[row_bits:])
        m.d.comb += ram.read_address.eq(source[:row_bits])
        slots = zip(flag_of, split(ram.read_data, self._lifting), strict=True)
        return [Mux(present[flag], slot, 0) for flag, slot in slots]

    def _combined(self, m: Module, parts: tuple[Value, ...]) -> Value:
        """One slot of every bank, a cycle later. The sum is saturated after each transmission."""
        total: Value | int = 0
        for transmission in sorted({bank.transmission for bank in self._banks}):
            pairs = zip(self._banks, parts, strict=True)
            copies = [part.as_signed() for bank, part in pairs if bank.transmission == transmission]
            total = saturate(
                m,
                "received_sum",
                total + register(m, "copies", balanced(add, copies)),
                len(parts[0]),
            )
        return first_posterior(m, plan_of(self._scheme.settings), wire(m, "combined", total))

    def _with_known(self, m: Module, slots: list[Value], column: Value) -> list[Value]:
        """A known bit gets the LLR of a certain 0."""
        scheme = self._scheme
        sign = 1 if scheme.arithmetic.variant.llr_sign != "opposite" else -1
        certain = sign * largest_magnitude(scheme.settings.demapper.llr_bits)
        zero = int(scheme.arithmetic.saturate(np.array(certain)))
        flags, count, flag_of = self._flags(scheme.code.rate_matching.known)
        known = rom(m, "known_slots", flags, count, column)
        known = delayed(m, "known", known, self._fetching - 1)
        pairs = zip(flag_of, slots, strict=True)
        return [Mux(known[flag], zero, slot.as_signed()) for flag, slot in pairs]
