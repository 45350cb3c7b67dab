# amaranth: UnusedElaboratable=no
"""Where an engine's blocks wait before and after their walk."""

from typing import NamedTuple

from amaranth import Cat, Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from cosetshape_hdl.lib.programs import bits_for, valid_after
from cosetshape_hdl.lib.ram import Ram
from cosetshape_hdl.lib.storage import delayed, register, wire
from cosetshape_hdl.lib.streams import Prefetch, copied, link, stream_of

PREFETCHED = 8


class Words(NamedTuple):
    """The size of a block."""

    number: int
    bits: int

    @property
    def stream(self) -> wiring.Signature:
        return stream_of({"data": self.bits, "last": 1})


class BlockBuffers(wiring.Component):
    """A ring of buffers. Each holds a block as it was given, and then what is made of it.

    Ports:
        i: in. Blocks, with a flag on their last word.
        is_waiting, oldest: out. A block is complete and not started, and this is its buffer.
        start: in. That block starts.
        read_buffer, read_word: in. Where to read.
        given: out. That word, two cycles later.
        write, write_buffer, write_word, made: in. A word of a result.
        finish: in. This write completes the oldest result.
        o: out. The results, in order.

    Args:
        buffer_bits: There are 2 to this power.
    """

    def __init__(self, buffer_bits: int, given: Words, made: Words) -> None:
        self._made = made
        inputs = dict.fromkeys(("start", "write", "finish"), 1) | {"made": made.bits}
        inputs |= dict.fromkeys(("read_buffer", "write_buffer"), buffer_bits)
        inputs |= {"read_word": bits_for(given.number - 1), "write_word": bits_for(made.number - 1)}
        outputs = {"is_waiting": 1, "oldest": buffer_bits, "given": given.bits, "o": made.stream}
        super().__init__(
            {name: In(shape) for name, shape in (inputs | {"i": given.stream}).items()}
            | {name: Out(shape) for name, shape in outputs.items()}
        )

    def _take(self, m: Module, emptied: Signal) -> None:
        buffers, address = 1 << len(self.oldest), Cat(self.read_word, self.read_buffer)
        m.submodules.given_ram = ram = Ram(len(self.given), 1 << len(address), style="block")
        word, filling = (
            Signal.like(self.read_word, name="word"),
            Signal.like(self.oldest, name="filling"),
        )
        used, waiting = (Signal(range(buffers + 1), name=name) for name in ("used", "waiting"))
        taking = wire(m, "taking", self.i.valid & self.i.ready)
        closing = wire(m, "closing", taking & self.i.payload.last)
        with m.If(taking):
            m.d.sync += [word.eq(Mux(closing, 0, word + 1)), filling.eq(filling + closing)]
        is_full = Signal()
        m.d.comb += self.i.ready.eq(~is_full)
        m.d.sync += [
            used.eq(used + closing - emptied),
            is_full.eq(Mux(closing, used >= buffers - 1, used == buffers)),
            waiting.eq(waiting + closing - self.start),
            self.oldest.eq(self.oldest + self.start),
        ]
        m.d.comb += ram.write(Cat(word, filling), self.i.payload.data, taking)
        m.d.comb += [ram.read_address.eq(address), self.is_waiting.eq(waiting.any())]
        m.d.comb += self.given.eq(register(m, "fetched", ram.read_data))

    def _give(self, m: Module, emptied: Signal) -> None:
        address = Cat(self.write_word, self.write_buffer)
        m.submodules.made_ram = ram = Ram(len(self.made), 1 << len(address), style="block")
        m.submodules.prefetch = prefetch = Prefetch({"data": len(self.made), "last": 1}, PREFETCHED)
        link(m, prefetch.o, self.o)
        word = Signal.like(self.write_word, name="sent_word")
        emptying = Signal.like(self.oldest, name="emptying")
        finished = Signal(len(self.oldest) + 1)
        last = wire(m, "last", word == self._made.number - 1)
        m.d.comb += prefetch.issued.eq(finished.any() & prefetch.has_room)
        ending = wire(m, "ending", prefetch.issued & last)
        with m.If(prefetch.issued):
            m.d.sync += [word.eq(Mux(last, 0, word + 1)), emptying.eq(emptying + last)]
        m.d.sync += [finished.eq(finished + self.finish - ending), emptied.eq(ending)]
        m.d.comb += ram.write(address, self.made, self.write)
        m.d.comb += ram.read_address.eq(Cat(word, emptying))
        m.d.comb += prefetch.arrived.eq(valid_after(m, "arriving", prefetch.issued, 2)[-1])
        result = register(m, "result", ram.read_data)
        m.d.comb += copied(prefetch.result, data=result, last=delayed(m, "is_last", last, 2))

    def elaborate(self, platform: object) -> Module:
        m, emptied = Module(), Signal(name="emptied")
        self._take(m, emptied)
        self._give(m, emptied)
        return m
