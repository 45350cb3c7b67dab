"""A table that is the matrix itself, in 0 and 1, or its base matrix of shifts."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from cosetshape.io.matrices.layouts.margins import without_margins
from cosetshape.io.matrices.limits import require_size
from cosetshape.io.matrices.lines import NOT_A_NUMBER, as_grid
from cosetshape.io.matrices.source import MatrixFile, Source
from cosetshape.io.matrices.table import Table, is_binary
from cosetshape.matrices.parity_checks import ParityChecks
from cosetshape.support.arrays import Flags, Integers
from cosetshape.support.errors import InputError

_WIDEST_BASE = 128
# From a row's index to its place in the file, for error messages.
Places = Callable[[int], object]


def _require(good: Flags, grid: Integers, place_of: Places, allowed: str) -> None:
    if good.all():
        return
    row, column = np.unravel_index(np.argmin(good), good.shape)
    value = grid[row, column]
    shown = "NaN, which is not a whole number" if value == NOT_A_NUMBER else value
    raise InputError(f"{place_of(int(row))}: entry {column + 1} is {shown}; allowed: {allowed}")


def _from_dense(grid: Integers, place_of: Places) -> MatrixFile:
    allowed = "0 and 1, or set code.lifting if this is a base matrix, and code.layout if a list"
    _require((grid == 0) | (grid == 1), grid, place_of, allowed)
    count, length = grid.shape
    require_size(place_of(0), count, length, int(np.count_nonzero(grid)))
    rows, columns = np.nonzero(grid)
    return MatrixFile(ParityChecks.from_ones(rows, columns, count, length))


def from_base(grid: Integers, lifting: int, place_of: Places) -> MatrixFile:
    shifts = grid.astype(np.int64)
    shifts[shifts == NOT_A_NUMBER] = -1
    _require(shifts >= -1, shifts, place_of, "a shift, or -1 for an empty block")
    ones = int(np.count_nonzero(shifts >= 0)) * lifting
    require_size(place_of(0), shifts.shape[0] * lifting, shifts.shape[1] * lifting, ones)
    found = MatrixFile(ParityChecks.from_base(np.where(shifts < 0, -1, shifts % lifting), lifting))
    if is_binary(shifts):
        found = found.noting("it holds only 0 and 1, and both are read as shifts of a base matrix")
    elif shifts.min() == 0 and 4 * np.count_nonzero(shifts[1:, 1:] == 0) > shifts.size:
        found = found.noting(
            "its many zeros are read as shifts; if they are empty blocks, write -1"
        )
    if shifts.max() < lifting:
        return found
    return found.noting(
        f"shifts of up to {shifts.max()} are reduced modulo the lifting size {lifting}"
    )


def _is_lifted(grid: Integers, lifting: int) -> bool:
    """Whether every block is a sum of circulants."""
    height, width = grid.shape
    if lifting < 1 or height % lifting or width % lifting:
        return False
    blocks = grid.reshape(height // lifting, lifting, width // lifting, lifting)
    return np.array_equal(blocks, np.roll(blocks, 1, axis=(1, 3)))


def _layout(grid: Integers, lifting: int | None, table: Table) -> str:
    """Choose "shifts" if there is a lifting size, unless the grid is an expanded binary matrix."""
    if not is_binary(grid):
        return "dense" if lifting is None and table.lifting is None else "shifts"
    if lifting is not None:
        return "dense" if lifting > 2 and _is_lifted(grid, lifting) else "shifts"
    if table.lifting and grid.shape[1] <= _WIDEST_BASE and not _is_lifted(grid, table.lifting):
        raise table.rows[0].error(
            f"the file states the lifting size {table.lifting}, and its 0 and 1 make no such "
            f"circulants; if they are shifts, set code.lifting = {table.lifting}, and if they are "
            "the matrix itself, code.layout = dense"
        )
    return "dense"


def _from_shifts(grid: Integers, lifting: int | None, table: Table) -> MatrixFile:
    size = lifting or table.lifting
    if not size:
        raise table.rows[0].error("a base matrix needs its lifting size; set code.lifting")
    found = from_base(grid, size, table.rows.__getitem__)
    if grid.min() == 0 and grid.max() == size:
        raise table.rows[0].error(
            f"the entries run from 0 to the lifting size {size}, so either may mark "
            f"an empty block; write those as -1, and shifts as 0 to {size - 1}"
        )
    if table.lifting not in (None, size):
        return found.noting(f"it states the lifting size {table.lifting}, and {size} is used")
    return found


def read_grid(table: Table, source: Source) -> MatrixFile:
    lifting, notes = source.lifting, list[str]()
    if table.page:
        rows, lifting, notes = without_margins(source, table.lifting)
        table = replace(table, rows=rows)
    grid = as_grid(table.rows, len(table.rows[0]))
    layout = source.layout or _layout(grid, lifting, table)
    if layout in table.ruled_out:
        raise source.error(table.ruled_out[layout])
    if layout == "shifts":
        found = _from_shifts(grid, lifting, table)
    else:
        found = _from_dense(grid, table.rows.__getitem__)
        if (lifting or table.lifting) and not source.layout:
            found = found.noting(
                "its 0 and 1 are read as the matrix itself; if they are shifts, "
                "set code.layout = shifts"
            )
    return found.noting(*notes).transposed(source)
