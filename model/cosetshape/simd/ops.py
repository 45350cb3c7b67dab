"""Element-wise functions of vectors. On floats, the saturating ones are plain arithmetic."""

from functools import partial
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from cosetshape.simd.target import FEATURES, HAS_MASK_REGISTERS
from cosetshape.simd.vector import (
    Emitter,
    VectorType,
    broadcast,
    call_llvm,
    call_overloaded,
    common_type,
    elementwise,
    in_registers,
    shuffle,
)

_HAS_PSIGN = "avx2" in FEATURES and not HAS_MASK_REGISTERS


def _binary(integer_intrinsic: str, emit_float: Emitter | None = None) -> Any:
    def emit(builder: Any, vector: VectorType, left: Any, right: Any) -> Any:
        if vector.is_float and emit_float:
            return emit_float(builder, left, right)
        return call_overloaded(builder, integer_intrinsic, left, right)

    @intrinsic
    def function(typing: Any, left: Any, right: Any) -> Any:
        vector = common_type(left, right)
        return vector and (vector(left, right), elementwise(emit))

    return function


def _pick(relation: str) -> Emitter:
    return lambda builder, a, b: builder.select(builder.fcmp_ordered(relation, a, b), a, b)


minimum = _binary("smin", _pick("<"))
maximum = _binary("smax", _pick(">"))
add_saturating = _binary("sadd.sat", ir.IRBuilder.fadd)
subtract_saturating = _binary("ssub.sat", ir.IRBuilder.fsub)
minimum_unsigned = _binary("umin")
subtract_to_zero = _binary(
    "usub.sat", lambda builder, a, b: _pick(">")(builder, builder.fsub(a, b), a.type(None))
)


@intrinsic
def absolute(typing: Any, value: Any) -> Any:
    def emit(builder: Any, vector: VectorType, operand: Any) -> Any:
        if vector.is_float:
            return call_overloaded(builder, "fabs", operand)
        return call_overloaded(builder, "abs", operand, ir.IntType(1)(0))

    return value(value), elementwise(emit)


@intrinsic
def square_root(typing: Any, value: Any) -> Any:
    return value(value), elementwise(lambda builder, _, x: call_overloaded(builder, "sqrt", x))


@intrinsic
def multiply_add(typing: Any, a: Any, b: Any, c: Any) -> Any:
    """a·b + c with one rounding. A CPU without the instruction computes the same, slowly."""
    vector = common_type(a, b, c)
    generate = elementwise(lambda builder, _, *operands: call_overloaded(builder, "fma", *operands))
    return vector and (vector(a, b, c), generate)


@intrinsic
def sixteenths(typing: Any, value: Any, scale: Any) -> Any:
    """value·scale/16, rounded down for integers, with no overflow on the way."""

    def emit(builder: Any, vector: VectorType, operand: Any, factor: Any) -> Any:
        if vector.is_float:
            return builder.fmul(
                operand, builder.fmul(factor, factor.type([1 / 16] * vector.elements))
            )
        wide = ir.VectorType(ir.IntType(2 * vector.element.bitwidth), vector.elements)
        product = builder.mul(builder.zext(operand, wide), builder.zext(factor, wide))
        return builder.trunc(builder.lshr(product, wide([4] * vector.elements)), operand.type)

    return value(value, scale), elementwise(emit)


def _top_bits(builder: Any, vector: VectorType, operand: Any) -> Any:
    words = ir.VectorType(ir.IntType(vector.element.bitwidth), vector.elements)
    return builder.icmp_signed("<", builder.bitcast(operand, words), words(None))


@intrinsic
def sign_bit(typing: Any, value: Any) -> Any:
    """The mask of elements whose top bit is set."""
    return value.mask(value), elementwise(_top_bits)


def _psign(builder: Any, operand: Any, signs: Any) -> Any:
    element = operand.type.element
    name = "llvm.x86.avx2.psign." + {8: "b", 16: "w", 32: "d"}[element.width]
    register = ir.VectorType(element, 256 // element.width)
    emit = partial(call_llvm, builder, name, register)
    return in_registers(builder, register.count, emit, operand, signs)


@intrinsic
def negate_if_negative(typing: Any, value: Any, sign: Any) -> Any:
    """0 − value where the top bit of `sign` is set."""

    def emit(builder: Any, vector: VectorType, operand: Any, signs: Any) -> Any:
        if _HAS_PSIGN and not vector.is_float:
            return _psign(builder, operand, builder.or_(signs, signs.type([1] * vector.elements)))
        negated = (builder.fsub if vector.is_float else builder.sub)(operand.type(None), operand)
        return builder.select(_top_bits(builder, vector, signs), negated, operand)

    return value(value, sign), elementwise(emit)


@intrinsic
def where(typing: Any, mask: Any, chosen: Any, otherwise: Any) -> Any:
    vector = common_type(chosen, otherwise)
    if vector is None:
        return None

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        sides = [
            broadcast(context, builder, arguments[i], signature.args[i], vector) for i in (1, 2)
        ]
        return builder.select(arguments[0], *sides)

    return vector(mask, chosen, otherwise), generate


@intrinsic
def zero_unless(typing: Any, mask: Any, value: Any) -> Any:
    """`where(mask, value, 0)` for a mask that outlives a loop. With AVX2 it is one AND."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        chosen, operand = arguments
        if not _HAS_PSIGN or value.is_float:
            return builder.select(chosen, operand, operand.type(None))
        # LLVM would turn a plain sign extension back into a blend, which is slower.
        ones = _psign(
            builder, operand.type([-1] * value.elements), builder.zext(chosen, operand.type)
        )
        return builder.and_(operand, ones)

    return value(mask, value), generate


@intrinsic
def mask_to_word(typing: Any, mask: Any) -> Any:
    """Element i in bit i of an unsigned 64-bit word."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.zext(
            builder.bitcast(arguments[0], ir.IntType(mask.elements)), ir.IntType(64)
        )

    return types.uint64(mask), generate


@intrinsic
def count_ones(typing: Any, word: Any) -> Any:
    """The population count of an unsigned 64-bit word."""
    return types.int64(types.uint64), lambda _, builder, __, arguments: builder.ctpop(*arguments)


@intrinsic
def word_to_mask(typing: Any, like: Any, word: Any) -> Any:
    """The inverse of `mask_to_word`, for vectors loaded from the array `like`."""
    mask = VectorType.filling(like.dtype).mask

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        if "avx2" in FEATURES:
            bits = builder.trunc(arguments[1], ir.IntType(mask.elements))
            return builder.bitcast(bits, context.get_value_type(mask))
        # With NEON, LLVM takes a mask apart to carry it into a loop, unless it is a comparison.
        elements = range(mask.elements)
        octets = builder.bitcast(arguments[1], ir.VectorType(ir.IntType(8), 8))
        spread = shuffle(builder, octets, octets, [element // 8 for element in elements])
        words = ir.VectorType(ir.IntType(like.dtype.bitwidth), mask.elements)
        own = words([1 << element % 8 for element in elements])
        return builder.icmp_unsigned(
            "!=", builder.and_(builder.zext(spread, words), own), words(None)
        )

    return mask(like, types.uint64), generate


@intrinsic
def convert(typing: Any, value: Any, dtype: Any) -> Any:
    """Convert integer elements to float32 or to integers of another width."""
    result = VectorType(dtype.dtype, value.elements)

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        signed = value.element.signed
        if result.is_float:
            cast = builder.sitofp if signed else builder.uitofp
        elif result.element.bitwidth < value.element.bitwidth:
            cast = builder.trunc
        else:
            cast = builder.sext if signed else builder.zext
        return cast(arguments[0], context.get_value_type(result))

    return result(value, dtype), generate


@intrinsic
def reinterpret(typing: Any, value: Any, dtype: Any) -> Any:
    """The same bits as elements of another type."""
    element = dtype.instance_type
    result = VectorType(element, value.elements * value.element.bitwidth // element.bitwidth)

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.bitcast(arguments[0], context.get_value_type(result))

    return result(value, dtype), generate
