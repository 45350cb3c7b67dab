# amaranth: UnusedElaboratable=no
"""Stores a frame, and reads it out in the order that its mode's bit map asks for."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from cosetshape.support.arrays import Integers
from cosetshape_hdl.lib.dataflow import choose
from cosetshape_hdl.lib.programs import Word, bits_for, constant_at, fetched, later, valid_after
from cosetshape_hdl.lib.ram import Ram
from cosetshape_hdl.lib.storage import delayed, register, split, wire
from cosetshape_hdl.lib.streams import Prefetch, Shapes, copied, link, stream_of

UNUSED = -1
_BANKS, _ADDRESSING, _READING = 2, 5, 3


class Order(NamedTuple):
    """What each beat of a frame reads. An address is a row's number, and below it a word's."""

    addresses: Integers
    """(beats, lanes). A lane that is `UNUSED` gives 0."""
    flags: Integers
    """(beats,). Any further bits that go with a beat."""


class OrderTables:
    """The orders of all modes in two ROMs, cut into blocks of so many beats.

    A bit map repeats itself, so a block is stored as its least address and a pattern that others share.
    """

    def __init__(self, orders: Sequence[Order], block: int) -> None:
        self.block, self.lanes = block, orders[0].addresses.shape[1]
        self.blocks, self.rows = list[Word](), list[Word]()
        self._patterns: dict[bytes, int] = {}
        firsts: dict[bytes, int] = {}
        keys = [order.addresses.tobytes() + order.flags.tobytes() for order in orders]
        for key, order in zip(keys, orders, strict=True):
            if key not in firsts:
                firsts[key] = len(self.blocks)
                for start in range(0, len(order.flags), block):
                    self._add_block(*(each[start : start + block] for each in order))
        self.first_blocks = [firsts[key] for key in keys]
        self.beats = [len(order.flags) for order in orders]
        self.flag_bits = bits_for(max(order.flags.max() for order in orders))

    def _add_block(self, addresses: Integers, flags: Integers) -> None:
        used = addresses != UNUSED
        base = int(addresses[used].min()) if used.any() else 0
        offsets = np.where(used, addresses - base, 0)
        if (key := offsets.tobytes() + used.tobytes() + flags.tobytes()) not in self._patterns:
            self._patterns[key] = len(self.rows)
            rows = zip(offsets.tolist(), used.astype(int).tolist(), flags.tolist(), strict=True)
            self.rows += [dict(zip(("offsets", "used", "flags"), row, strict=True)) for row in rows]
        self.blocks.append({"base": base, "pattern": self._patterns[key]})

    @cached_property
    def block_layout(self) -> data.StructLayout:
        bases = bits_for(max(word["base"] for word in self.blocks))
        return data.StructLayout({"base": bases, "pattern": bits_for(len(self.rows) - 1)})

    @cached_property
    def row_layout(self) -> data.StructLayout:
        offset = bits_for(max(max(word["offsets"]) for word in self.rows))
        lanes = {
            "offsets": data.ArrayLayout(offset, self.lanes),
            "used": data.ArrayLayout(1, self.lanes),
        }
        return data.StructLayout(lanes | {"flags": self.flag_bits})


class Reorderer(wiring.Component):
    """One frame is written while another is read. Each lane has a copy of the RAM.

    A subclass says what a beat becomes.

    Ports:
        has_room: out. A frame may be written, or be on its way here.
        claimed: in. One has been let through, and takes a bank.
        write, row, row_data: in. A row of that frame.
        filled, tag: in. Its last row is being written, and these fields describe it.
        o: out. Its beats, with the tag on each.

    Args:
        shape: The rows of a frame, the words of a row, and the bits of a word.
        width: That of what `_finish` gives.
    """

    def __init__(
        self, tables: OrderTables, shape: tuple[int, int, int], tag: Shapes, width: int
    ) -> None:
        self._tables, self._shape = tables, shape
        self._leaving = {"data": width, "last": 1, **tag}
        inputs = {"claimed": 1, "write": 1, "row": bits_for(shape[0] - 1), "filled": 1}
        inputs |= {"row_data": shape[1] * shape[2], "tag": data.StructLayout(tag)}
        ports = {name: In(each) for name, each in inputs.items()}
        super().__init__(ports | {"has_room": Out(1, init=1), "o": Out(stream_of(self._leaving))})

    def _finish(self, m: Module, words: list[Value], flags: Value) -> Value:
        """A beat's data, from the word of each lane."""
        raise NotImplementedError

    def _read(self, m: Module, block: Value, place: Value, banks: tuple[Value, Value]) -> Value:
        """The beat at this place of this block. `banks` are those being written and read."""
        tables, (_, words, _) = self._tables, self._shape
        entry = fetched(m, "blocks", tables.block_layout, tables.blocks, block)
        number = (entry.pattern + delayed(m, "place", place, 2))[: len(entry.pattern)]
        pattern = fetched(m, "patterns", tables.row_layout, tables.rows, number)
        base, read = delayed(m, "base", entry.base, 2), []
        judged = later(m, "judged", pattern, 3)
        for lane, offset in enumerate(pattern.offsets):
            low = bits_for(words - 1)
            address = Signal(low + len(self.row), name=f"address_{lane}", reset_less=True)
            m.d.sync += address.eq(base + offset)
            ram = Ram(len(self.row_data), _BANKS << len(self.row), style="block")
            m.submodules[f"frame_ram_{lane}"] = ram
            m.d.comb += ram.write(Cat(self.row, banks[0]), self.row_data, self.write)
            m.d.comb += ram.read_address.eq(Cat(address[low:], banks[1]))
            row = split(register(m, f"row_{lane}", ram.read_data), words)
            word = choose(m, f"word_{lane}", delayed(m, f"place_{lane}", address[:low], 2), row)
            read.append(register(m, f"word_{lane}", Mux(judged.used[lane], word, 0)))
        return register(m, "finished", self._finish(m, read, register(m, "flags", judged.flags)))

    def elaborate(self, platform: object) -> Module:
        m, tables, latency = Module(), self._tables, _ADDRESSING + _READING + 1
        m.submodules.prefetch = prefetch = Prefetch(self._leaving, 16)
        link(m, prefetch.o, self.o)
        written_bank = Signal()
        read_bank = Signal()
        taken = Signal(range(_BANKS + 1))
        full = Signal(_BANKS)
        done = Signal()
        m.d.sync += [
            taken.eq(taken + self.claimed - done),
            self.has_room.eq(taken + self.claimed < _BANKS),
        ]
        m.d.sync += [written_bank.eq(written_bank ^ self.filled), read_bank.eq(read_bank ^ done)]
        tags = []
        for bank in range(_BANKS):
            fills = self.filled & (written_bank == bank)
            tags.append(register(m, f"tag_{bank}", self.tag.as_value(), fills))
            m.d.sync += full[bank].eq(fills | (full[bank] & ~(done & (read_bank == bank))))

        busy = Signal()
        reading = Signal()
        block = Signal(bits_for(len(tables.blocks) - 1), reset_less=True)
        place = Signal(bits_for(tables.block - 1), reset_less=True)
        more = Signal(bits_for(max(tables.beats) - 1), reset_less=True)
        tag = self.tag.shape()(register(m, "tag", Mux(read_bank, tags[1], tags[0])))
        beginning = wire(m, "beginning", ~busy & full.bit_select(read_bank, 1))
        last, wraps = wire(m, "last", more == 0), wire(m, "wraps", place == tables.block - 1)
        m.d.comb += prefetch.issued.eq(reading & prefetch.has_room)
        m.d.sync += busy.eq(beginning | (busy & ~done))
        with m.If(valid_after(m, "begins", beginning, 1)):
            lengths = [beats - 1 for beats in tables.beats]
            m.d.sync += block.eq(constant_at(m, "first_block", tables.first_blocks, tag.mode))
            m.d.sync += [
                more.eq(constant_at(m, "more", lengths, tag.mode)),
                place.eq(0),
                reading.eq(1),
            ]
        with m.If(prefetch.issued):
            m.d.sync += [reading.eq(~last), more.eq(more - 1)]
            with m.If(~last):
                m.d.sync += [place.eq(Mux(wraps, 0, place + 1)), block.eq(block + wraps)]
        beat = self._read(m, block, place, (written_bank, read_bank))
        is_last = delayed(m, "is_last", last, latency)
        m.d.comb += prefetch.arrived.eq(valid_after(m, "arriving", prefetch.issued, latency)[-1])
        m.d.comb += copied(prefetch.result, tag, data=beat, last=is_last)
        m.d.comb += done.eq(prefetch.arrived & is_last)
        return m
