"""Matrices written out in full: dense ones, bare base matrices and AFF3CT's .qc."""

from collections.abc import Callable

import numpy as np

from cosetshape.arrays import Array
from cosetshape.codes.formats.limits import require_size
from cosetshape.codes.formats.lines import Line, as_grid
from cosetshape.codes.matrix import ParityChecks
from cosetshape.errors import InputError


def from_grid(grid: Array, lifting: int | None, place_of: Callable[[int], object]) -> ParityChecks:
    """A base matrix if there is a lifting size, else H itself. `place_of` names a row's source."""
    low, high = (0, 1) if lifting is None else (-1, lifting - 1)
    for row, column in np.argwhere((grid < low) | (grid > high))[:1]:
        allowed = f"-1 to {high} with lifting size {lifting}"
        if lifting is None:
            allowed = "0 and 1, or set code.lifting if this is a base matrix"
        raise InputError(
            f"{place_of(row)}: entry {column + 1} is {grid[row, column]}; allowed: {allowed}"
        )
    size = lifting or 1
    ones = np.count_nonzero(grid > low) * size
    require_size(place_of(0), grid.shape[0] * size, grid.shape[1] * size, int(ones))
    if lifting is None:
        rows, columns = np.nonzero(grid)
        return ParityChecks.from_ones(rows, columns, *grid.shape)
    return ParityChecks.from_base(grid, lifting)


def parse_qc(lines: list[Line]) -> tuple[ParityChecks, Array]:
    """Columns, rows and lifting size; the base matrix; perhaps a row with 0 for punctured blocks."""
    width, height, lifting = lines[0].values.tolist()
    if min(width, height, lifting) < 1:
        raise lines[0].error("a .qc file's columns, rows and lifting size must be 1 or more")
    require_size(lines[0], height * lifting, width * lifting)
    body = lines[1:]
    if len(body) > height + 1:
        raise body[height + 1].error(
            f"there are more rows than the {height} that the header announces"
        )
    grid = as_grid(body, width)
    if len(body) < height:
        raise lines[-1].error(f"the file ends after {len(body)} of its {height} rows")
    sent = grid[height] if len(body) > height else np.ones(width, int)
    if not np.isin(sent, (0, 1)).all():
        raise body[height].error(
            f"after the {height} rows only a puncturing row of 0 and 1 may follow"
        )
    # AFF3CT takes shifts modulo the lifting size.
    base = np.where(grid[:height] < 0, grid[:height], grid[:height].astype(np.int64) % lifting)
    return from_grid(base, lifting, body.__getitem__), np.flatnonzero(np.repeat(sent, lifting) == 0)


def format_qc(checks: ParityChecks, punctured: Array) -> str:
    if checks.base is None:
        raise InputError(
            "the matrix is not made of single circulants, so it has no .qc form; use alist"
        )
    height, width = checks.base.shape
    sent = ~np.isin(np.arange(checks.length), punctured).reshape(width, checks.lifting)
    if (sent.any(axis=1) != sent.all(axis=1)).any():
        raise InputError("a .qc file can only puncture whole blocks of columns; use alist")
    parts = [[[width, height, checks.lifting]], checks.base.tolist()]
    parts += [[sent[:, 0].astype(int).tolist()]] * bool(len(punctured))
    return "\n".join("".join(" ".join(map(str, row)) + "\n" for row in part) for part in parts)
