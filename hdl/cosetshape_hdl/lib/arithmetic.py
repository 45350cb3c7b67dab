"""Comparison and number formats in logic."""

from amaranth import Cat, Module, Mux, Signal, Value, signed


def less(a: Value, b: Value) -> Value:
    """a < b as the sign of a difference, which maps to a shorter carry chain than `<` does."""
    return (a - b)[-1]


def saturate(m: Module, name: str, value: Value, bits: int, symmetric: bool = True) -> Value:
    """Clamp to `bits`, from the bit pattern: comparing would add a carry chain.

    `name` is that of the value before it is clamped.
    """
    wide = Signal(signed(max(len(value), bits)), name=name)
    m.d.comb += wide.eq(value)
    negative, top = wide[-1], wide[bits - 1 :]
    lowest = negative & ~wide[: bits - 1].any() if symmetric else 0
    limit = Cat(1 if symmetric else ~negative, (~negative).replicate(bits - 2), negative)
    return Mux(top.all() | ~top.any(), wide[:bits] | lowest, limit).as_signed()


def capped(whole: Value, bits: int) -> Value:
    """min(whole, 2^bits − 1), of an unsigned value."""
    return whole[:bits] | whole[bits:].any().replicate(len(whole[:bits]))


def with_sign(size: Value, negative: Value) -> Value:
    """±size in two's complement."""
    width = len(size) + 1
    return ((size ^ negative.replicate(width)) + negative)[:width].as_signed()
