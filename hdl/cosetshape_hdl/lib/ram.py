"""The one kind of RAM that the cores use."""

from collections.abc import Sequence
from typing import Any, Literal

from amaranth import Module, Value
from amaranth.lib import memory, wiring
from amaranth.lib.wiring import In, Out


class Ram(wiring.Component):
    """A simple dual-port RAM. A word that is read while it is being written must not be used.

    Ports:
        write_address, write_data: in. The word to write on this clock edge.
        write_enable: in. Each bit covers an equal part of the word.
        read_address: in.
        read_enable: in. While it is low, read_data keeps its value.
        read_data: out. The word at read_address, one cycle later.

    Args:
        style: Without one, a wide, shallow memory fills the routing with LUT RAM, and a narrow one
            gets block RAM, which is slow to read.
    """

    def __init__(
        self,
        width: int,
        depth: int,
        *,
        init: Sequence[int] = (),
        parts: int = 1,
        style: Literal["block", "distributed"] | None = None,
    ) -> None:
        self._depth, self._init, self._style = depth, init, style
        super().__init__(
            {
                "write_address": In(range(depth)),
                "write_data": In(width),
                "write_enable": In(parts),
                "read_address": In(range(depth)),
                "read_enable": In(1, init=1),
                "read_data": Out(width),
            }
        )

    def write(self, address: Value, word: Value, enable: Value) -> list[Any]:
        """The combinational statements that connect the write port."""
        return [
            self.write_address.eq(address),
            self.write_data.eq(word),
            self.write_enable.eq(enable),
        ]

    def elaborate(self, platform: object) -> Module:
        m, width = Module(), len(self.write_data)
        # Without no_rw_check, Yosys adds a bypass around a block RAM for that collision.
        attrs = {"no_rw_check": True} | ({"ram_style": self._style} if self._style else {})
        words = memory.Memory(shape=width, depth=self._depth, init=self._init, attrs=attrs)
        m.submodules.words = words
        write, read = (
            words.write_port(granularity=width // len(self.write_enable)),
            words.read_port(),
        )
        m.d.comb += [
            write.addr.eq(self.write_address),
            write.data.eq(self.write_data),
            write.en.eq(self.write_enable),
            read.addr.eq(self.read_address),
            read.en.eq(self.read_enable),
            self.read_data.eq(read.data),
        ]
        return m
