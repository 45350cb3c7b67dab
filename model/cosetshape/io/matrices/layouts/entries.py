"""A line for each entry, with its row and column: an edge list, or 5G NR's table of shifts."""

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from cosetshape.io.matrices.layouts.grids import from_base
from cosetshape.io.matrices.layouts.labels import DELIMITER, counts_up, require_no_lost_line
from cosetshape.io.matrices.layouts.lists import covers_its_range
from cosetshape.io.matrices.limits import MAX_BLOCKS, require_size
from cosetshape.io.matrices.lines import NOT_A_NUMBER, Line, as_grid
from cosetshape.io.matrices.source import MatrixFile, Source
from cosetshape.io.matrices.table import Table, is_binary, transposed_rows
from cosetshape.matrices.parity_checks import ParityChecks
from cosetshape.matrices.shift_table import SET_OF_LIFTING, base_of
from cosetshape.support.arrays import Integers
from cosetshape.support.errors import InputError

_SETS = 8
_GRAPH_SHAPES = (46, 68), (42, 52)


@dataclass(frozen=True)
class _Entries:
    """Parsed entries: a row of `grid` for each of `lines`. `heading` is a header or a size line."""

    lines: list[Line]
    grid: Integers
    heading: Line | None

    @property
    def origin(self) -> int:
        return int(self.grid[:, :2].min())

    @property
    def extent(self) -> Integers:
        return np.asarray(self.grid[:, :2].max(axis=0) + 1 - self.origin)


def _ascends(places: Integers) -> bool:
    down, across = np.diff(places[:, :2].astype(np.int64), axis=0).T
    return bool(np.where(down, down > 0, across > 0).all())


def _is_ordered(grid: Integers) -> bool:
    """Whether the entries are sorted by row or by column, ascending or descending."""
    return any(_ascends(grid[::step, order]) for step in (1, -1) for order in ([0, 1], [1, 0]))


def _from_first_number(line: Line) -> Line:
    """Drop a line's leading NaN or -1, which an array holds where text has an empty cell."""
    if not len(line) or line.values[0] >= 0:
        return line
    return replace(line, values=line.values[np.cumsum(line.values >= 0) > 0])


def _filled(lines: list[Line]) -> Integers:
    """The lines as a grid, with the row number filled in where it is written only when it changes."""
    width = len(lines[0])
    if width > 2 and {len(line) for line in lines} == {width, width - 1}:
        grid = np.empty((len(lines), width), np.int64)
        for at, line in enumerate(lines):
            grid[at, 0], grid[at, -len(line) :] = grid[at - 1, 0], line.values
        if _ascends(grid):
            return grid
    return as_grid(lines, width).astype(np.int64, copy=False)


def _is_heading(first: Line, rest: _Entries) -> bool:
    """Whether a first line as long as the others is a header (0, 1, 2, ...) or the matrix's size."""
    values = first.values
    if counts_up(values) and len(values) > 3:
        return True
    if _is_ordered(np.vstack([values, rest.grid])):
        return False
    if np.array_equal(values, range(len(values))):
        return _is_ordered(rest.grid)
    is_size = len(values) <= 3 and (np.sort(values[:2]) >= np.sort(rest.extent)).all()
    if is_size and rest.origin and not _is_ordered(rest.grid) and is_binary(values[2:]):
        raise first.error(
            "this may be the size or an entry; remove it if it is the size, or else move it down"
        )
    return bool(is_size)


def _entries(rows: list[Line]) -> _Entries:
    lines = [line for line in map(_from_first_number, rows) if len(line)]
    if len(lines) < 3 or max(map(len, lines[1:])) < 2:
        raise rows[0].error("a list of entries needs a row and a column on three lines or more")
    first, *rest = lines
    if len(first) != max(map(len, rest)):
        entries = _Entries(rest, _filled(rest), first)
    else:
        entries = _Entries(lines, _filled(lines), None)
        if _is_heading(first, below := _Entries(rest, entries.grid[1:], first)):
            entries = below
    # No matrix has one entry in every row, so a first column that counts up numbers the lines.
    if entries.grid.shape[1] > 2 and counts_up(entries.grid[:, 0]):
        entries = replace(entries, grid=entries.grid[:, 1:])
    if (negative := entries.grid.min(axis=1) < 0).any():
        line = entries.lines[negative.argmax()]
        raise line.error(f"an entry is {'NaN' if NOT_A_NUMBER in line.values else 'negative'}")
    return entries


def _zero_based(entries: _Entries, lifting: int | None) -> tuple[Integers, tuple[int, int]]:
    """The grid with rows and columns from 0, and the matrix's size."""
    lowest = entries.grid[:, :2].min(axis=0).tolist()
    if lowest not in ([0, 0], [1, 1]):
        raise InputError(
            f"{entries.lines[0].path}: its rows count from {lowest[0]} and its columns from "
            f"{lowest[1]}; allowed: both from 0, or both from 1"
        )
    grid, shape, size = entries.grid.copy(), entries.extent, entries.heading
    grid[:, :2] -= entries.origin
    if size and not counts_up(size.values):
        stated, others = np.split(size.values, [2 if len(size) > 1 else 0])
        fits = [each for each in (stated, stated[::-1]) if each.size and (each >= shape).all()]
        if (stated.size and not fits) or others.tolist() not in ([], [len(grid)], [lifting]):
            raise size.error(
                f"this size does not fit the {len(grid)} entries below, in {shape[0]} rows and "
                f"{shape[1]} columns"
            )
        shape = fits[0] if fits else shape
    return grid, (int(shape[0]), int(shape[1]))


def require_distinct(places: Integers, lines: list[Line]) -> None:
    _, firsts = np.unique(places[:, :2], axis=0, return_index=True)
    if (repeats := np.setdiff1d(np.arange(len(places)), firsts)).size:
        raise lines[repeats[0]].error("its row and column are given twice")


def _has_column_per_entry(rows: list[Line]) -> bool:
    return 1 < len(rows) < len(rows[0]) and len(set(map(len, rows))) == 1


def _oriented_entries(table: Table, source: Source) -> tuple[_Entries, Source]:
    """The entries, and the source with `transpose` cleared if it was used up on the table.

    `code.transpose` transposes a table with a column for each entry, and otherwise the matrix.
    """
    if source.transpose and _has_column_per_entry(table.rows):
        return _entries(transposed_rows(table.rows)), replace(source, transpose=False)
    if _has_column_per_entry(table.rows) and not _holds_blocks(table.rows):
        raise source.error("if the table has a column for each entry, set code.transpose = true")
    return _entries(table.rows), source


def _holds_only_ones(values: Integers) -> bool:
    """Whether the values are all 1, but for a last 0, by which MATLAB's spconvert gets the size."""
    return values.shape[1] < 2 and is_binary(values) and bool(values[:-1].all())


def _holds_blocks(rows: list[Line]) -> bool:
    """Whether the lines list shifts of blocks in row order, on average three or more to a row."""
    with suppress(InputError):
        grid = _entries(rows).grid
        numbers = np.unique(grid[:, 0])
        is_listed = counts_up(numbers) and 6 <= 3 * len(numbers) <= len(grid) and _ascends(grid)
        return is_listed and not _holds_only_ones(grid[:, 2:])
    return False


def is_nr_table(rows: list[Line]) -> bool:
    return not _has_column_per_entry(rows) and _holds_blocks(rows)


def may_be_entries(rows: list[Line], transpose: bool) -> list[str]:
    """Advice for an error message: the layout `edges` or `nr`, if the rows could be in it."""
    advice = ""
    if _has_column_per_entry(rows) and not _holds_blocks(rows):
        rows, advice = transposed_rows(rows), "" if transpose else " with code.transpose = true"
    with suppress(InputError):
        grid = _entries(rows).grid
        if len(np.unique(grid[:, :2], axis=0)) >= 0.9 * len(grid) >= 4 and all(
            map(covers_its_range, grid.T[:2])
        ):
            if grid.shape[1] < 4 and is_binary(grid[:, 2:]):
                return [f"edges{advice} if it lists the row and column of each 1"]
            return [f"nr{advice} if it lists the row, column and shifts of each block"]
    return []


def read_edges(table: Table, source: Source) -> MatrixFile:
    """Read a list of edges: a row, a column and perhaps the value 0 or 1 on each line."""
    entries, source = _oriented_entries(table, source)
    first, *_ = entries.lines
    require_no_lost_line(table, len(first))
    as_grid(entries.lines, len(first))
    if entries.grid.shape[1] > 3 or not is_binary(entries.grid[:, 2:]):
        raise source.error(
            "an edge is a row, a column and perhaps the value 0 or 1; "
            "if the lines hold the shifts of blocks, set code.layout = nr"
        )
    grid, shape = _zero_based(entries, source.lifting)
    ones = np.flatnonzero(grid[:, 2:].all(axis=1))
    require_size(source.path, *shape, len(ones))
    require_distinct(grid[ones], [entries.lines[at] for at in ones])
    note = f"read as {len(ones)} edges of {shape[0]} rows and {shape[1]} columns, from {entries.origin}"
    if first.values.tolist() == [0, 1] and not entries.heading and DELIMITER.search(first.text):
        note += "; 0,1 is read as an edge, so remove it if it numbers the table's columns"
    checks = ParityChecks.from_ones(grid[ones, 0], grid[ones, 1], *shape)
    return MatrixFile(checks, notes=(note,)).transposed(source)


def _set_index(source: Source, lifting: int, sets: int, numbered: bool) -> int:
    if sets == 1:
        return 0
    if sets > _SETS or (sets < _SETS and not numbered):
        advice = "put its right half below its left" if sets > _SETS else "number them in a header"
        raise source.error(
            f"the 5G NR table has {sets} sets of shifts; allowed: 1 or 8, or {advice}"
        )
    sizes = sorted(size for size, index in SET_OF_LIFTING.items() if index < sets)
    if lifting not in sizes:
        raise source.error(
            f"code.lifting = {lifting}; allowed with this 5G NR table: {', '.join(map(str, sizes))}"
        )
    return SET_OF_LIFTING[lifting]


def read_nr_table(table: Table, source: Source) -> MatrixFile:
    """Read a table of base-graph shifts. The lifting size picks their set, as in TS 38.212."""
    entries, source = _oriented_entries(table, source)
    lifting, sets = source.lifting or table.lifting, entries.grid.shape[1] - 2
    if not sets:
        raise source.error("its lines hold no shifts; for a list of ones, set code.layout = edges")
    if not lifting:
        raise source.error(
            "this is a table in the layout of 5G NR (row, column, a shift for each set), which "
            "lacks the lifting size; set code.lifting, or code.layout if it is no such table"
        )
    grid, (height, width) = _zero_based(entries, lifting)
    require_distinct(grid, entries.lines)
    header = entries.heading if entries.heading and counts_up(entries.heading.values) else None
    if header and len(header) != sets and len(header) < sets + 2:
        raise header.error(f"it numbers {len(header)} sets, and {sets} follow")
    index = _set_index(source, lifting, sets, header is not None and len(header) == sets)
    require_size(source.path, height * lifting, width * lifting)
    if height * width > MAX_BLOCKS:
        raise source.error(f"it has {height} by {width} blocks; allowed: {MAX_BLOCKS} in all")
    note = f"read as a 5G NR table of {height} by {width} blocks"
    if sets > 1:
        note += f", with the shifts of set {index}"
    if (height, width) in _GRAPH_SHAPES:
        note += f'; the standard also has code.punctured = "0-{2 * lifting - 1}"'
    base = base_of(grid, index, lifting)
    if base.shape != (height, width):
        raise source.error(
            f"its size is {height} by {width} blocks, but the last row or column has no entry"
        )
    return from_base(base, lifting, lambda _: source.path).noting(note).transposed(source)
