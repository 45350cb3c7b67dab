"""The decoder's number formats in logic."""

from amaranth import Cat, Module, Mux, Signal, Value, signed
from amaranth.lib import memory

from cosetshape.decoding.arithmetic import Arithmetic
from cosetshape_hdl.storage import wire


def saturate(m: Module, value: Value, bits: int) -> Value:
    """Clamp to ±(2^(bits−1) − 1), from the bit pattern: comparing would add a carry chain."""
    wide = Signal(signed(max(len(value), bits)), name="unclamped")
    m.d.comb += wide.eq(value)
    negative, top = wide[-1], wide[bits - 1 :]
    lowest = negative & ~wide[: bits - 1].any()
    limit = Cat(1, (~negative).replicate(bits - 2), negative)
    return Mux(top.all() | ~top.any(), wide[:bits] | lowest, limit).as_signed()


def magnitude(m: Module, q: Value, bits: int) -> Value:
    """min(|q|, 2^bits − 1). A symmetric q has no value whose negation overflows."""
    whole = wire(m, "absolute", ((q ^ q[-1].replicate(len(q))) + q[-1])[: len(q) - 1])
    return whole[:bits] | whole[bits:].any().replicate(len(whole[:bits]))


def with_sign(size: Value, negative: Value) -> Value:
    width = len(size) + 1
    return ((size ^ negative.replicate(width)) + negative)[:width].as_signed()


def corrected(m: Module, least: Value, arithmetic: Arithmetic) -> Value:
    """The offset or the scale of min-sum."""
    settings = arithmetic.settings
    if settings.rule == "offset-min-sum":
        reduced = wire(m, "reduced", least - min(settings.offset, (1 << len(least)) - 1))
        return Mux(reduced[-1], 0, reduced[: len(least)])
    # Shifts and adds keep a constant factor out of the multiplier blocks.
    product = sum(least << bit for bit in range(5) if settings.scale >> bit & 1)
    return Value.cast(product)[4 : 4 + len(least)]


class Box:
    """box(a, b) of fixed-point `bp`. All users share one table, which synthesis turns into logic."""

    def __init__(self, m: Module, arithmetic: Arithmetic) -> None:
        table = arithmetic.correction.tolist()
        self._m, self._index_bits = m, (len(table) - 1).bit_length()
        table += [0] * ((1 << self._index_bits) - len(table))
        # The upper half serves negative differences, which saves taking their magnitude.
        words = [*table, 0, *table[:0:-1]]
        self._table = memory.Memory(shape=table[0].bit_length(), depth=len(words), init=words)
        m.submodules.correction = self._table

    def _correction(self, x: Value) -> Value:
        index = Signal(signed(max(len(x), self._index_bits) + 1), name="index")
        port, top = self._table.read_port(domain="comb"), index[self._index_bits :]
        self._m.d.comb += [index.eq(x), port.addr.eq(index)]
        return Mux(top.all() | ~top.any(), port.data, 0)

    def __call__(self, a: Value, b: Value) -> Value:
        difference = wire(self._m, "difference", a - b)
        loss = self._correction(difference) - self._correction(a + b)
        result = wire(self._m, "box", Mux(difference[-1], a, b) - loss)
        return Mux(result[-1], 0, result[: len(a)])
