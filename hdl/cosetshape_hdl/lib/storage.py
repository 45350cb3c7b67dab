"""Wires, registers and ROMs for datapaths, which no reset needs to clear."""

from collections.abc import Sequence

from amaranth import Module, Signal, Value
from amaranth.lib import memory


def wire(m: Module, name: str, value: Value) -> Signal:
    """Name an expression, so that it is not copied to each of its users."""
    signal = Signal(value.shape(), name=name)
    m.d.comb += signal.eq(value)
    return signal


def register(m: Module, name: str, value: Value, enable: Value | int = 1) -> Signal:
    signal = Signal(value.shape(), name=name, reset_less=True)
    with m.If(enable):
        m.d.sync += signal.eq(value)
    return signal


def delayed(m: Module, name: str, value: Value, cycles: int) -> Value:
    for cycle in range(1, cycles + 1):
        value = register(m, f"{name}_{cycle}" if cycles > 1 else name, value)
    return value


def split(word: Value, count: int) -> list[Value]:
    """Equal parts, the lowest first."""
    width = len(word) // count
    return [word[part * width : (part + 1) * width] for part in range(count)]


def rom(m: Module, name: str, words: Sequence[int], width: int, address: Value) -> Value:
    """The word at `address`, a cycle later."""
    table = memory.Memory(shape=width, depth=len(words), init=words)
    m.submodules[f"{name}_rom"] = table
    port = table.read_port()
    m.d.comb += port.addr.eq(address)
    return port.data
