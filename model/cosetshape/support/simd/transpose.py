"""Transposing a square tile of vectors, which turns frames into elements and back."""

from typing import Any

from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from cosetshape.support.simd.vector import VectorType, address, shuffle


def _swap_quadrants(builder: Any, rows: list[Any], spacing: int) -> list[Any]:
    """Swap row-number bits with element-number bits among rows that lie `spacing` apart."""
    elements = rows[0].type.count
    rows = list(rows)
    for bit in range(len(rows).bit_length() - 1):
        step, size = 1 << bit, spacing << bit
        upper = [
            elements + element - size if element & size else element for element in range(elements)
        ]
        lower = [
            elements + element if element & size else element + size for element in range(elements)
        ]
        for first in (row for row in range(len(rows)) if not row & step):
            pair = rows[first], rows[first + step]
            rows[first] = shuffle(builder, *pair, upper)
            rows[first + step] = shuffle(builder, *pair, lower)
    return rows


@intrinsic
def transpose_tile(typing: Any, source: Any, start: Any, target: Any, target_start: Any) -> Any:
    """Transpose as many consecutive vectors as a vector has elements. May work in place."""
    elements = VectorType.filling(source.dtype).elements
    # Two passes over a few rows each stay within the register file.
    near = 1 << (elements.bit_length() // 2)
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
                swapped = _swap_quadrants(builder, values, spacing)
                for at, value in zip(places, swapped, strict=True):
                    builder.store(value, builder.gep(writing, [at]), align=1)

    return types.void(source, types.int64, target, types.int64), generate
