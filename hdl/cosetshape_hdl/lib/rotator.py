# amaranth: UnusedElaboratable=no
"""The cyclic shift of circulants whose size changes at run time.

Every size Z is a multiple of one group size G. Word G·g + j of the result comes from word
(j + shift) mod G of one of two neighbouring groups. So each word first picks its group, and then all
groups rotate by the same amount. That takes no more multiplexers than a shifter for the largest Z.
"""

from dataclasses import dataclass

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from cosetshape_hdl.lib.dataflow import choose
from cosetshape_hdl.lib.programs import Word, bits_for, later
from cosetshape_hdl.lib.ram import Ram
from cosetshape_hdl.lib.shifter import Shifter
from cosetshape_hdl.lib.storage import delayed, register, split

_FINE_BITS = 2


@dataclass(frozen=True)
class Groups:
    """The largest circulant has `count` groups of `size` words."""

    size: int
    count: int

    @property
    def lanes(self) -> int:
        return self.size * self.count

    @property
    def layout(self) -> data.StructLayout:
        """That of a rotation."""
        sources = data.ArrayLayout(bits_for(self.count - 1), self.count + 1)
        return data.StructLayout({"offset": range(self.size), "sources": sources})

    def rotation(self, lifting: int, shift: int) -> Word:
        """Word i of the result is word (i + shift) mod `lifting`."""
        whole, offset = divmod(shift % lifting, self.size)
        sources = [(group + whole) % (lifting // self.size) for group in range(self.count + 1)]
        return {"offset": offset, "sources": sources}


class Rotator(wiring.Component):
    """Rotates the first Z words, in three stages. The words beyond Z repeat those.

    Ports:
        rotation: in. Two cycles before its words.
        words: in. Word 0 is lowest.
        rotated: out. Three cycles after the words.

    Args:
        shown: How many groups of the result are built, from the first on.
    """

    def __init__(self, groups: Groups, word_bits: int, shown: int) -> None:
        self._groups, self._bits, self._shown = groups, word_bits, shown
        super().__init__(
            {
                "rotation": In(groups.layout),
                "words": In(groups.lanes * word_bits),
                "rotated": Out(shown * groups.size * word_bits),
            }
        )

    def _rotated(self, m: Module, name: str, words: Value, amount: Value) -> Signal:
        m.submodules[f"{name}_shifter"] = shifter = Shifter(self._groups.size, self._bits)
        m.d.comb += [shifter.words.eq(words), shifter.amount.eq(amount)]
        return register(m, name, shifter.rotated)

    def elaborate(self, platform: object) -> Module:
        m, size, offset = Module(), self._groups.size, self.rotation.offset
        words = split(self.words, self._groups.lanes)
        sources = later(m, "sources", self.rotation, 1).sources
        wraps = register(m, "wraps", Cat(place < offset for place in range(size)))
        amount = delayed(m, "amount", offset, 3)
        coarse = register(m, "coarse_amount", amount >> _FINE_BITS << _FINE_BITS)
        for group, result in enumerate(split(self.rotated, self._shown)):
            picked = []
            for place in range(size):
                name = f"{group}_{place}"
                source = Mux(wraps[place], sources[group + 1], sources[group])
                source = register(m, f"source_{name}", source)
                picked.append(choose(m, f"word_{name}", source, words[place::size]))
            held = register(m, f"picked_{group}", Cat(picked))
            fine = self._rotated(m, f"fine_{group}", held, amount[:_FINE_BITS])
            m.d.comb += result.eq(self._rotated(m, f"coarse_{group}", fine, coarse))
        return m


class RotatingRam(wiring.Component):
    """A RAM of block columns, with a rotator on its output.

    Ports:
        write_address, write_data: in.
        write_enable: in. A bit for each of the word's `parts`.
        address, rotation: in. The column to read, and its rotation.
        replaced, replacement: in. Two cycles after an address: words to rotate in place of the RAM's.
        rotated: out. Five cycles after the address.
    """

    latency = 5

    def __init__(
        self, groups: Groups, word_bits: int, depth: int, shown: int = 0, parts: int = 1
    ) -> None:
        width = groups.lanes * word_bits
        self._ram = Ram(width, depth, parts=parts, style="block")
        self._rotator = Rotator(groups, word_bits, shown or groups.count)
        inputs = {"write_address": range(depth), "write_data": width, "write_enable": parts}
        inputs |= {"address": range(depth), "rotation": groups.layout}
        inputs |= {"replaced": 1, "replacement": width}
        ports = {name: In(shape) for name, shape in inputs.items()}
        super().__init__(ports | {"rotated": Out(len(self._rotator.rotated))})

    def write(self, address: Value, word: Value, enable: Value) -> list[object]:
        """The combinational statements that connect the write port."""
        return [
            self.write_address.eq(address),
            self.write_data.eq(word),
            self.write_enable.eq(enable),
        ]

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.column_ram = ram = self._ram
        m.submodules.rotator = rotator = self._rotator
        m.d.comb += ram.write(self.write_address, self.write_data, self.write_enable)
        fetched = register(m, "fetched", ram.read_data)
        m.d.comb += [
            ram.read_address.eq(self.address),
            rotator.rotation.eq(self.rotation),
            rotator.words.eq(Mux(self.replaced, self.replacement, fetched)),
            self.rotated.eq(rotator.rotated),
        ]
        return m


def running_sum(m: Module, ram: RotatingRam, first: Value) -> Signal:
    """The XOR of the rotated columns since the `first`, a cycle after the latest of them."""
    total = Signal(len(ram.rotated), reset_less=True)
    m.d.sync += total.eq(Mux(delayed(m, "restarts", first, ram.latency), 0, total) ^ ram.rotated)
    return total
