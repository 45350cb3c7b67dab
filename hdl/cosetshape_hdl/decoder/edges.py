"""The decoder's arithmetic on one edge, as its plan says.

P is a posterior, R a stored message, q = P − R, a the magnitude of q, and r a new message.
"""

from amaranth import Cat, Const, Module, Mux, Shape, Value

from cosetshape.decoding.plan import DecoderPlan, Limits
from cosetshape_hdl.lib.arithmetic import capped, saturate, with_sign
from cosetshape_hdl.lib.storage import wire


def shape_of(limits: Limits) -> Shape:
    return Shape.cast(range(limits.low, limits.high + 1))


def magnitude_bits(plan: DecoderPlan) -> int:
    """The width of a."""
    return min(_exact_magnitude_bits(plan), plan.check_input.largest.bit_length())


def _exact_magnitude_bits(plan: DecoderPlan) -> int:
    """With `abs_wraps` the top bit is left out, so that the magnitude of the lowest q is 0."""
    return (-plan.q.low - plan.abs_wraps).bit_length()


def _is_all_ones(limit: int) -> bool:
    """Such a limit needs no comparator."""
    return not limit & limit + 1


def _clamped(m: Module, name: str, value: Value, limits: Limits) -> Value:
    if not limits.high:
        return Const(0, 1).as_signed()
    if not _is_all_ones(limits.high):
        wide = wire(m, name, value)
        return Mux(wide > limits.high, limits.high, Mux(wide < limits.low, limits.low, wide))
    return saturate(m, name, value, shape_of(limits).width, symmetric=limits.low == -limits.high)


def first_posterior(m: Module, plan: DecoderPlan, llr: Value) -> Value:
    """The P that an LLR starts as. It stays as narrow as the LLR, if a posterior is wider."""
    if plan.negates_llr:
        llr = saturate(m, "negated_llr", -llr, len(llr))
    is_narrower = len(llr) < shape_of(plan.posterior).width
    return llr if is_narrower else _clamped(m, "wide_llr", llr, plan.posterior)


def _is_infinite(plan: DecoderPlan, value: Value) -> Value:
    return (value == plan.posterior.high) | (value == plan.posterior.low)


def saturated_sum(m: Module, plan: DecoderPlan, q: Value, r: Value) -> Value:
    """The posterior that holds q + r."""
    bits, infinity = shape_of(plan.posterior).width, plan.posterior.high
    if plan.wraps:
        return (q + r)[:bits].as_signed()
    if not plan.sticky:
        return _clamped(m, "sum", q + r, plan.posterior)
    total = wire(m, "sum", Mux(_is_infinite(plan, q), q, q + r) if plan.absorbs else q + r)
    is_finite = (total >= plan.finite.low) & (total <= plan.finite.high)
    return Mux(is_finite, total, Mux(total[-1], -infinity, infinity))[:bits].as_signed()


def difference(m: Module, plan: DecoderPlan, posterior: Value, stored: Value) -> Value:
    """q = P − R."""
    q = posterior - stored
    if plan.wraps and not plan.wide_q:
        q = q[: len(posterior)].as_signed()
    elif not plan.wide_q:
        q = _clamped(m, "difference", q, plan.finite)
    if not plan.sticky:
        return q
    return Mux(_is_infinite(plan, posterior), posterior, q)


def magnitude(m: Module, plan: DecoderPlan, q: Value) -> Value:
    """a = |q|, within the limits of a check's input."""
    ones_complement = q.as_unsigned() ^ q[-1].replicate(len(q))
    whole = wire(m, "absolute", (ones_complement + q[-1])[: _exact_magnitude_bits(plan)])
    (low, high), size_bits = plan.check_input, plan.check_input.high.bit_length()
    if high >= plan.q.high and low <= plan.q.low + plan.abs_wraps:
        return whole
    if not _is_all_ones(high):
        return Mux(whole > high, high, whole)
    if low < -high:
        return Mux(q[-1] & whole[size_bits:].any(), -low, capped(whole, size_bits))
    return capped(whole, size_bits)


def sent_limits(plan: DecoderPlan) -> Limits:
    """Those of the r that joins a posterior."""
    largest = (1 << magnitude_bits(plan)) - 1
    return Limits(-largest, largest) if plan.adds_unclipped else plan.message


def stored_message(m: Module, plan: DecoderPlan, r: Value) -> Value:
    return _clamped(m, "unclipped", r, plan.message) if plan.adds_unclipped else r


def size_bits(limits: Limits, bits: int) -> int:
    """The width of a `message_size`, for magnitudes of so many bits."""
    within = limits.high.bit_length()
    return within + (bits > within and limits.low < -limits.high)


def message_size(m: Module, limits: Limits, name: str, size: Value) -> Value:
    """As much of a magnitude as decides its message. `name` is that of the whole magnitude.

    The two's-complement range has a limit for each sign. A further bit then marks a magnitude
    beyond the positive one.
    """
    bits = limits.high.bit_length()
    if len(size) <= bits:
        return size
    size = wire(m, name, size)
    return Cat(size[:bits], size[bits:].any()) if limits.low < -limits.high else capped(size, bits)


def message(limits: Limits, size: Value, negative: Value) -> Value:
    """r, from a `message_size` and its sign."""
    bits = limits.high.bit_length()
    within = with_sign(size[:bits], negative)
    if len(size) <= bits:
        return within
    return Mux(size[bits], Cat((~negative).replicate(bits), negative).as_signed(), within)


def decision(plan: DecoderPlan, value: Value) -> Value:
    """The bit that a posterior or a q stands for."""
    return ~value[-1] if plan.opposite_sign else value[-1]
