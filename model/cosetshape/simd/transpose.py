"""Transposing a square tile of vectors, between one frame per vector and one frame per element."""

from typing import Any

from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from cosetshape.simd.vector import VectorType, address, shuffle

_BLOCK_BITS = 128


def _interleave_spans(builder: Any, first: Any, second: Any, unit: int, span: int) -> list[Any]:
    """Interleave two vectors, `unit` elements at a time, within each `span` of elements.

    The first result takes the lower half of each span, and the second the upper half.
    """
    count = first.type.count
    return [
        shuffle(
            builder,
            first,
            second,
            [
                side + start + half + piece + element
                for start in range(0, count, span)
                for piece in range(0, span // 2, unit)
                for side in (0, count)
                for element in range(unit)
            ],
        )
        for half in (0, span // 2)
    ]


@intrinsic
def interleave(typing: Any, first: Any, second: Any) -> Any:
    """Two vectors that hold first[0], second[0], first[1], second[1] and so on."""
    pair = types.UniTuple(first, 2)

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        halves = _interleave_spans(builder, arguments[0], arguments[1], unit=1, span=first.elements)
        return context.make_tuple(builder, pair, halves)

    return pair(first, first), generate


def _transposed(builder: Any, rows: list[Any], unit: int) -> list[Any]:
    """Transpose each square block of len(rows) × len(rows) entries of `unit` elements."""
    count = len(rows)
    for _ in range(count.bit_length() - 1):
        pairs = zip(rows[: count // 2], rows[count // 2 :], strict=True)
        rows = [
            half for pair in pairs for half in _interleave_spans(builder, *pair, unit, unit * count)
        ]
    return rows


@intrinsic
def transpose_tile(typing: Any, source: Any, start: Any, target: Any, target_start: Any) -> Any:
    """Transpose as many consecutive vectors as a vector has elements. May work in place."""
    elements = VectorType.filling(source.dtype).elements
    # Shuffles within 128-bit blocks are the cheap ones, so a second pass moves whole blocks.
    near = _BLOCK_BITS // source.dtype.bitwidth
    far = elements // near

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        reading = address(context, builder, source, *arguments[:2])
        writing = address(context, builder, target, *arguments[2:])
        number = arguments[1].type
        for origin, groups, stride, rows, spacing in (
            (reading, far, near, near, 1),
            (writing, near, 1, far, near),
        ):
            with cgutils.for_range(builder, number(groups)) as loop:
                first = builder.mul(loop.index, number(stride))
                places = [builder.add(first, number(row * spacing)) for row in range(rows)]
                values = [builder.load(builder.gep(origin, [at]), align=1) for at in places]
                swapped = _transposed(builder, values, spacing)
                for at, value in zip(places, swapped, strict=True):
                    builder.store(value, builder.gep(writing, [at]), align=1)

    return types.void(source, types.int64, target, types.int64), generate
