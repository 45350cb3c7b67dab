"""Comparison and symmetric number formats in logic."""

from amaranth import Cat, Module, Mux, Signal, Value, signed

from cosetshape_hdl.lib.storage import wire


def less(a: Value, b: Value) -> Value:
    """a < b as the sign of a difference, which maps to a shorter carry chain than `<` does."""
    return (a - b)[-1]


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
