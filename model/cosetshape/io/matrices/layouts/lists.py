"""A line for each row with the columns of its ones, or for each column with their rows."""

from dataclasses import replace

import numpy as np

from cosetshape.io.matrices.layouts.labels import require_no_lost_line
from cosetshape.io.matrices.limits import require_size
from cosetshape.io.matrices.lines import Line
from cosetshape.io.matrices.source import MatrixFile, Source
from cosetshape.io.matrices.table import Table, transposed_rows
from cosetshape.matrices.parity_checks import ParityChecks
from cosetshape.support.arrays import Integers


def unpadded(rows: list[Line], lowest: int = 0) -> list[Line]:
    """The rows without their padding: trailing NaN and numbers below `lowest`."""
    ends = (np.flatnonzero(row.values >= lowest).max(initial=-1) + 1 for row in rows)
    return [replace(row, values=row.values[:end]) for row, end in zip(rows, ends, strict=True)]


def lists_indices(line: Line) -> bool:
    return line.values.min(initial=0) >= 0 and len(np.unique(line.values)) == len(line)


def covers_its_range(indices: Integers) -> bool:
    """Whether over 3/4 of the indices up to the largest occur, and some repeat, as in a matrix."""
    used = len(np.unique(indices))
    return bool(used > 1 and 4 * used > 3 * indices.max() and len(indices) > used)


def _has_size_line(rows: list[Line]) -> bool:
    """Whether the first line is two numbers: how many lists follow, and the range of their indices."""
    if len(rows) < 2 or len(rows[0]) != 2:
        return False
    highest = max(int(row.values.max(initial=0)) for row in rows[1:])
    return any(
        sorted(rows[0].values) == sorted((len(rows) - 1, size)) for size in (highest, highest + 1)
    )


def may_be_lists(rows: list[Line], advice: str = "") -> list[str]:
    """Advice for an error message: `row-lists` or `column-lists`, if the rows could be such lists."""
    lines = unpadded(rows[_has_size_line(rows) :], 1)
    if len(lines) < 3 or max(map(len, lines)) < 2 or not all(map(lists_indices, lines)):
        return []
    indices = np.concatenate([line.values for line in lines])
    if not covers_its_range(indices) or 2 * len(indices) > len(lines) * (indices.max() + 2):
        return []
    if indices.max() >= len(lines):
        return [f"row-lists{advice} if a line lists the columns of a row's ones"]
    return [f"column-lists{advice} if a line lists the rows of a column's ones"]


def _lists_and_origin(rows: list[Line]) -> tuple[list[Line], int]:
    """The unpadded lists, and whether indices start at 0 or 1. From 1, they may be padded with 0."""
    lines, bare = unpadded(rows), unpadded(rows, 1)
    if any(0 in line.values for line in bare):
        return lines, 0
    zeros = [len(line) - len(short) for line, short in zip(lines, bare, strict=True)]
    is_even = len(set(map(len, lines))) == 1
    ascend = all((np.diff(line.values) > 0).all() for line in bare)
    if not any(zeros) or (is_even and (ascend or max(zeros) > 1)):
        return bare, 1
    if is_even:
        raise lines[zeros.index(1)].error(
            "a last 0 may be an index or padding; sort each list, and pad with -1"
        )
    return lines, 0


def read_lists(table: Table, source: Source) -> MatrixFile:
    listed = transposed_rows(table.rows) if source.transpose else table.rows
    lines, origin = _lists_and_origin(listed[_has_size_line(listed) :])
    weights = [len(line) for line in lines]
    require_no_lost_line(table, max(weights))
    for line in lines:
        if not lists_indices(line):
            raise line.error("an index is repeated, negative or NaN")
    if all(len(line) > 1 and line.values[0] == len(line) - 1 for line in lines):
        raise source.error("each list starts with its length; remove those")
    owners = np.repeat(np.arange(len(lines)), weights)
    indices = np.concatenate([line.values for line in lines]).astype(np.int64) - origin
    others = int(indices.max(initial=0)) + 1
    rows, columns, count, length = owners, indices, len(lines), others
    if source.layout == "column-lists":
        rows, columns, count, length = indices, owners, others, len(lines)
    require_size(source.path, count, length, len(rows))
    if count > length:
        raise source.error(
            f"code.layout = {source.layout} gives {count} rows and only {length} columns; "
            "row-lists have a line for each row, and column-lists one for each column"
        )
    note = f"read as the lists of {count} rows and {length} columns, from {origin}"
    return MatrixFile(ParityChecks.from_ones(rows, columns, count, length), notes=(note,))
