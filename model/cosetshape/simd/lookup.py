"""Table look-up in every element: byte shuffles for short tables, one load an element otherwise."""

from functools import partial
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic
from numpy.typing import DTypeLike

from cosetshape.simd.target import FEATURES
from cosetshape.simd.vector import INT32, call_llvm, in_registers, shuffle
from cosetshape.support.arrays import Integers

PIECE, MOST_IN_REGISTERS = 16, 64
PERMUTES_BYTES = {"avx512bw", "avx512vbmi"} <= FEATURES
"""If so, `lookup` in a table of 64 bytes is one instruction, which takes its index modulo 64."""
_BYTE_SHUFFLES = (
    ("avx512bw", "llvm.x86.avx512.pshuf.b.512", 64),
    ("avx2", "llvm.x86.avx2.pshuf.b", 32),
    ("ssse3", "llvm.x86.ssse3.pshuf.b.128", 16),
    ("neon", "llvm.aarch64.neon.tbl1.v16i8", 16),
)
_BYTE, _WORD = ir.IntType(8), ir.IntType(64)

Table = tuple[np.uint64, ...] | Integers


def lookup_table(values: Integers, dtype: DTypeLike) -> Table:
    """Prepare a table of non-negative values for `lookup` in vectors of `dtype`. Larger values wrap."""
    if len(values) > MOST_IN_REGISTERS or values.max() > 255:
        return values.astype(dtype)
    padded = np.pad(values, (0, -len(values) % (MOST_IN_REGISTERS if PERMUTES_BYTES else PIECE)))
    return tuple(padded.astype(np.uint8).view(np.uint64))


def _bytes_of(builder: Any, words: Any, first: int, count: int) -> Any:
    vector = ir.VectorType(_WORD, count // 8)(None)
    for at in range(count // 8):
        word = builder.extract_value(words, first // 8 + at)
        vector = builder.insert_element(vector, word, INT32(at))
    return builder.bitcast(vector, ir.VectorType(_BYTE, count))


def _shuffle_bytes(builder: Any, piece: Any, index: Any) -> Any:
    """piece[index mod 16], or 0 where the index has its top bit set."""
    for feature, name, width in _BYTE_SHUFFLES:
        if feature in FEATURES:
            table = shuffle(builder, piece, piece, [i % PIECE for i in range(width)])
            if feature == "neon":  # it gives 0 for every index beyond the table
                index = builder.and_(index, index.type([128 + PIECE - 1] * index.type.count))
            shuffled = partial(call_llvm, builder, name, table.type, table)
            return in_registers(builder, width, shuffled, index)

    def one_by_one(part: Any) -> Any:
        low, result = builder.and_(part, part.type([PIECE - 1] * PIECE)), part.type(None)
        for element in map(INT32, range(PIECE)):
            found = builder.extract_element(piece, builder.extract_element(low, element))
            result = builder.insert_element(result, found, element)
        zero = part.type(None)
        return builder.select(builder.icmp_signed("<", part, zero), zero, result)

    return in_registers(builder, PIECE, one_by_one, index)


def _in_pieces(builder: Any, words: Any, index: Any) -> Any:
    size, length = index.type.count * index.type.element.width // 8, 8 * len(words.type)
    index_bytes = builder.bitcast(index, ir.VectorType(_BYTE, size))
    if PERMUTES_BYTES:
        table = _bytes_of(builder, words, 0, length)
        found = call_llvm(builder, "llvm.x86.avx512.permvar.qi.512", table.type, table, index_bytes)
        return builder.bitcast(found, index.type)
    result = index.type(None)
    for first in range(0, length, PIECE):
        found = _shuffle_bytes(builder, _bytes_of(builder, words, first, PIECE), index_bytes)
        reached = builder.icmp_unsigned(">=", index, index.type([first] * index.type.count))
        result = builder.select(reached, builder.bitcast(found, index.type), result)
    return result


@intrinsic
def lookup(typing: Any, table: Any, index: Any) -> Any:
    """table[index] in each element. Indices are unsigned and must be in range."""

    def from_memory(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        data = context.make_array(table)(context, builder, arguments[0]).data
        vector = cgutils.alloca_once_value(builder, arguments[1])
        elements = builder.bitcast(vector, data.type)
        with cgutils.for_range(builder, _WORD(index.elements)) as loop:
            element = builder.gep(elements, [loop.index])
            at = builder.zext(builder.load(element), _WORD)
            builder.store(builder.load(builder.gep(data, [at])), element)
        return builder.load(vector)

    def from_registers(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        result = _in_pieces(builder, *arguments)
        if index.element.bitwidth == 8:
            return result
        return builder.and_(result, result.type([255] * index.elements))

    return index(table, index), from_memory if isinstance(table, types.Array) else from_registers


@intrinsic
def lookup_or_zero(typing: Any, table: Any, index: Any) -> Any:
    """Byte look-up in up to 16 entries: table[index mod 16], or 0 where the index's top bit is set."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return _shuffle_bytes(builder, _bytes_of(builder, arguments[0], 0, PIECE), arguments[1])

    return index(table, index), generate
