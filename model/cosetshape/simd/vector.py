"""A numba type for LLVM vectors, with operators and memory access.

A vector's width depends on the CPU, so a kernel's results must not depend on `element_count`.
A scalar operand is broadcast to the other operand's type. Offsets count elements from
the start of a contiguous array, whatever its shape.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from cosetshape.simd.target import LINE_BYTES, VECTOR_BYTES

Vector = Any
"""How kernels annotate a vector, which exists only in compiled code."""

Emitter = Callable[..., Any]
INT32 = ir.IntType(32)


class VectorType(types.Type):
    def __init__(self, element: Any, elements: int) -> None:
        self.element, self.elements = element, elements
        self.is_float = isinstance(element, types.Float)
        super().__init__(name=f"Vector({element}, {elements})")

    @classmethod
    def filling(cls, element: Any, size: int = VECTOR_BYTES) -> "VectorType":
        return cls(element, 8 * size // element.bitwidth)

    @property
    def mask(self) -> "VectorType":
        return VectorType(types.boolean, self.elements)


@register_model(VectorType)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, vector: VectorType) -> None:
        element = manager.lookup(vector.element).get_value_type()
        super().__init__(manager, vector, ir.VectorType(element, vector.elements))


def shuffle(builder: Any, first: Any, second: Any, picks: list[int]) -> Any:
    return builder.shuffle_vector(
        first, second, ir.Constant(ir.VectorType(INT32, len(picks)), picks)
    )


def call_llvm(builder: Any, name: str, result: Any, *arguments: Any) -> Any:
    signature = ir.FunctionType(result, [argument.type for argument in arguments])
    return builder.call(cgutils.get_or_insert_function(builder.module, signature, name), arguments)


def in_registers(builder: Any, elements: int, emit: Emitter, *vectors: Any) -> Any:
    """Apply an instruction of `elements` elements to longer vectors, one register at a time."""
    parts = [
        emit(*(shuffle(builder, each, each, list(range(at, at + elements))) for each in vectors))
        for at in range(0, vectors[0].type.count, elements)
    ]
    while len(parts) > 1:
        both = list(range(2 * parts[0].type.count))
        parts = [
            shuffle(builder, *pair, both) for pair in zip(parts[::2], parts[1::2], strict=True)
        ]
    return parts[0]


def call_overloaded(builder: Any, name: str, *arguments: Any) -> Any:
    """Call an LLVM intrinsic that is named after the type of its first argument."""
    vector = arguments[0].type
    suffix = f"v{vector.count}{vector.element.intrinsic_name}"
    return call_llvm(builder, f"llvm.{name}.{suffix}", vector, *arguments)


def broadcast(context: Any, builder: Any, value: Any, source: Any, target: VectorType) -> Any:
    if isinstance(source, VectorType):
        return value
    undefined = ir.Constant(context.get_value_type(target), ir.Undefined)
    scalar = context.cast(builder, value, source, target.element)
    one = builder.insert_element(undefined, scalar, INT32(0))
    return shuffle(builder, one, undefined, [0] * target.elements)


def common_type(*operands: Any) -> VectorType | None:
    """The one vector type among vectors and scalars, if there is exactly one."""
    vectors = {operand for operand in operands if isinstance(operand, VectorType)}
    known = all(isinstance(operand, VectorType | types.Number) for operand in operands)
    return vectors.pop() if known and len(vectors) == 1 else None


def elementwise(emit: Emitter) -> Emitter:
    """Wrap `emit(builder, vector_type, *operands)` as a numba code generator that broadcasts scalars."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        vector = common_type(*signature.args)
        assert vector is not None
        operands = [
            broadcast(context, builder, argument, source, vector)
            for argument, source in zip(arguments, signature.args, strict=True)
        ]
        return emit(builder, vector, *operands)

    return generate


def _define_operator(function: Any, emit: Emitter, gives_mask: bool = False) -> None:
    def result_type(left: Any, right: Any) -> VectorType | None:
        vector = common_type(left, right)
        return vector.mask if vector and gives_mask else vector

    type_callable(function)(lambda context: result_type)
    for operands in (
        (VectorType, VectorType),
        (VectorType, types.Number),
        (types.Number, VectorType),
    ):
        lower_builtin(function, *operands)(elementwise(emit))


def _arithmetic(signed: str, unsigned: str, real: str) -> Emitter:
    def emit(builder: Any, vector: VectorType, left: Any, right: Any) -> Any:
        is_signed = getattr(vector.element, "signed", False)
        name = real if vector.is_float else signed if is_signed else unsigned
        return getattr(builder, name)(left, right)

    return emit


def _bitwise(name: str) -> Emitter:
    def emit(builder: Any, vector: VectorType, left: Any, right: Any) -> Any:
        if not vector.is_float:
            return getattr(builder, name)(left, right)
        words = ir.VectorType(ir.IntType(vector.element.bitwidth), vector.elements)
        result = getattr(builder, name)(builder.bitcast(left, words), builder.bitcast(right, words))
        return builder.bitcast(result, left.type)

    return emit


def _comparison(relation: str) -> Emitter:
    def emit(builder: Any, vector: VectorType, left: Any, right: Any) -> Any:
        if vector.is_float:
            return builder.fcmp_ordered(relation, left, right)
        compare = builder.icmp_signed if vector.element.signed else builder.icmp_unsigned
        return compare(relation, left, right)

    return emit


for _name, _emit in {
    "add": _arithmetic("add", "add", "fadd"),
    "sub": _arithmetic("sub", "sub", "fsub"),
    "mul": _arithmetic("mul", "mul", "fmul"),
    "truediv": _arithmetic("", "", "fdiv"),
    "lshift": _arithmetic("shl", "shl", ""),
    "rshift": _arithmetic("ashr", "lshr", ""),
    "and": _bitwise("and_"),
    "or": _bitwise("or_"),
    "xor": _bitwise("xor"),
}.items():
    _define_operator(getattr(operator, f"__{_name}__"), _emit)
    _define_operator(getattr(operator, f"__i{_name}__"), _emit)
for _name, _relation in {"lt": "<", "gt": ">", "eq": "==", "ne": "!="}.items():
    _define_operator(getattr(operator, _name), _comparison(_relation), gives_mask=True)


def address(context: Any, builder: Any, array_type: Any, array: Any, offset: Any) -> Any:
    """A pointer to the vector that starts at a 64-bit element offset."""
    data = context.make_array(array_type)(context, builder, array).data
    vector = context.get_value_type(VectorType.filling(array_type.dtype))
    return builder.bitcast(builder.gep(data, [offset]), vector.as_pointer())


def _loader(size: int) -> Any:
    @intrinsic
    def read(typing: Any, array: Any, offset: Any) -> Any:
        vector = VectorType.filling(array.dtype, size)

        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            pointer = address(context, builder, array, *arguments)
            wanted = context.get_value_type(vector).as_pointer()
            return builder.load(builder.bitcast(pointer, wanted), align=1)

        return vector(array, types.int64), generate

    return read


load = _loader(VECTOR_BYTES)
"""`load(array, offset)` reads a vector."""
load_line = _loader(LINE_BYTES)
"""Like `load`, but reads 64 bytes on every CPU."""


@intrinsic
def load_lines(typing: Any, array: Any, offset: Any, record: Any) -> Any:
    """Load consecutive 64-byte vectors into the fields of a named tuple of the class `record`."""
    vector, kind = VectorType.filling(array.dtype, LINE_BYTES), record.instance_class
    result = types.NamedUniTuple(vector, len(kind._fields), kind)

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        pointer = address(context, builder, array, *arguments[:2])
        first = builder.bitcast(pointer, context.get_value_type(vector).as_pointer())
        lines = [
            builder.load(builder.gep(first, [INT32(at)]), align=1) for at in range(len(result))
        ]
        return context.make_tuple(builder, result, lines)

    return result(array, types.int64, record), generate


@intrinsic
def store(typing: Any, array: Any, offset: Any, vector: Any) -> Any:
    """Write all elements of a vector of the array's type."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        pointer = address(context, builder, array, *arguments[:2])
        value = arguments[2]
        builder.store(value, builder.bitcast(pointer, value.type.as_pointer()), align=1)

    if vector.element != array.dtype:
        return None
    return types.void(array, types.int64, vector), generate


@intrinsic
def prefetch(typing: Any, array: Any, offset: Any) -> Any:
    """Start fetching the cache line of an element into the second-level cache."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        line = builder.bitcast(address(context, builder, array, *arguments), cgutils.voidptr_t)
        call_llvm(builder, "llvm.prefetch.p0", ir.VoidType(), line, INT32(0), INT32(2), INT32(1))

    return types.void(array, types.int64), generate


@intrinsic
def fill(typing: Any, like: Any, value: Any) -> Any:
    """A vector with `value` in every element, typed like a vector or like an array's `load`."""
    vector = like if isinstance(like, VectorType) else VectorType.filling(like.dtype)

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return broadcast(context, builder, arguments[1], signature.args[1], vector)

    return vector(like, value), generate


@intrinsic
def element_numbers(typing: Any, like: Any) -> Any:
    """0, 1, 2, … in a vector's type."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return ir.Constant(context.get_value_type(like), list(range(like.elements)))

    return like(like), generate


@intrinsic
def element_count(typing: Any, array: Any) -> Any:
    """How many of the array's elements one `load` reads, as a compile-time constant."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return context.get_constant(types.int64, VectorType.filling(array.dtype).elements)

    return types.int64(array), generate
