"""The size line and the labels around a dense or base matrix in text."""

import re
from dataclasses import replace

import numpy as np

from cosetshape.io.matrices.layouts.labels import (
    DELIMITER,
    NO_MARGINS,
    Margins,
    counts_up,
    decide_margins,
    has_empty_corner,
    named_margins,
    possible_margins,
    require_named_columns,
    require_title,
)
from cosetshape.io.matrices.lines import Line, as_grid, cells_of, require_numbers
from cosetshape.io.matrices.source import Source
from cosetshape.io.matrices.table import is_binary
from cosetshape.io.matrices.variables import stated_lifting
from cosetshape.support.arrays import Integers

_GAP = re.compile(r"^ *[,;\t]|[,;\t] *([,;\t]|$)")


def _is_corner_header(lines: list[Line]) -> bool:
    """Whether the first line numbers the columns, with no cell above the row labels."""
    if len(lines) < 2 or len(lines[0]) < 2 or not counts_up(lines[0].values):
        return False
    if has_empty_corner(lines[0]) and not any(map(has_empty_corner, lines[1:])):
        # A row's label is either its first number, or a word that is already gone.
        header_cells, row_cells = (len(DELIMITER.split(line.text)) for line in lines[:2])
        return len(lines[1]) == len(lines[0]) + (1 if row_cells >= header_cells else 0)
    if any(len(line) != len(lines[0]) + 1 for line in lines[1:]):
        return False
    return counts_up(as_grid(lines[1:], len(lines[1]))[:, 0])


def _is_size_line(lines: list[Line]) -> bool:
    if len(lines) < 2 or not len(lines[0]) <= 3 or len(lines[0]) == len(lines[1]):
        return False
    return lines[0].values.min() > 0 and len(lines[1]) > 1 and not _is_corner_header(lines)


def _require_no_gaps(rows: list[Line]) -> None:
    """Refuse empty cells in differing places: if equally many, they would look like fewer columns."""
    if not any(_GAP.search(row.text) for row in rows):
        return
    gaps = [[not cell.strip() for cell in DELIMITER.split(row.text)] for row in rows]
    if len(set(map(len, gaps))) == 1:
        for row, own in zip(rows, gaps, strict=True):
            if own != gaps[0]:
                place = row if any(own) else rows[0]
                raise place.error("a cell is empty; write 0, or -1 in a base matrix")


def _by_size(size: Line, grid: Integers, possible: list[Margins]) -> tuple[Margins, int | None]:
    """The margins that leave a matrix of this size, and the lifting size if the line has one."""
    numbers = size.values.tolist()
    readings = [(numbers[:2], numbers[2:]), (numbers[-2:], numbers[:-2])]
    for shape, lifting in [*readings, *((shape[::-1], lifting) for shape, lifting in readings)]:
        for margins in possible:
            if list(margins.inside(grid).shape) == shape:
                return margins, lifting[0] if lifting else None
    raise size.error(
        f"the size line says {' '.join(map(str, numbers))}, "
        f"and {len(grid)} rows of {grid.shape[1]} entries follow"
    )


def _lone_lifting(line: Line, grid: Integers, confirmed: int | None) -> int:
    lifting = int(line.values[0])
    if (
        lifting != confirmed
        and lifting in grid.shape
        and (is_binary(grid) or grid.max() >= lifting)
    ):
        raise line.error(
            f"{lifting} may be the lifting size or a count of rows or columns; "
            f"write 'Z = {lifting}' or the size '{len(grid)} {grid.shape[1]}' instead"
        )
    return lifting


def _rows_of_dashes(titles: list[Line], width: int) -> list[Line]:
    """The last title lines that are really rows of empty blocks, written as dashes."""
    rows: list[Line] = []
    for title in reversed(titles):
        cells = cells_of(title.text)
        if cells.count("-") != width or cells[-width:] != ["-"] * width or len(cells) > width + 2:
            break
        rows.insert(0, replace(title, values=np.full(width, -1), text=""))
    if not rows or len(rows) == len(titles):
        return rows
    above, first = titles[-len(rows) - 1].text, titles[-len(rows)]
    # Under column names, dashes may be a horizontal rule instead. In Markdown they always are.
    if len(cells_of(first.text)) == len(cells_of(above)) == width:
        if "|" in first.text:
            return rows[1:]
        if not DELIMITER.search(first.text) and not stated_lifting({}, above):
            raise first.error("dashes may be a ruled line or a row; leave it out, or write -1")
    return rows


def without_margins(source: Source, stated: int | None) -> tuple[list[Line], int | None, list[str]]:
    """The rows without labels; the lifting size, from the user or a line above them; and notes."""
    rows, lifting, titles = source.lines, source.lifting, source.page.titles
    if (lifting or stated) and (dashes := _rows_of_dashes(titles, len(rows[0]))):
        rows, titles = [*dashes, *rows], titles[: -len(dashes)]
    first, size, lone = rows[0], None, None
    if _is_size_line(rows) and len(rows[0]) == 1:
        lone, *rows = rows
    if _is_size_line(rows) and len(rows[0]) > 1:
        size, *rows = rows
    require_numbers([line for line in (lone, size) if line])
    margins, notes = None, list[str]()
    if _is_corner_header(rows):
        header, *rows = rows
        margins = Margins(0, len(rows[0]) - len(header))
    _require_no_gaps(rows)
    grid = as_grid(rows, len(rows[0]))
    if lone:
        named = stated_lifting({}, f"{source.page.heading}\n{lone.text}")
        lifting = _lone_lifting(lone, grid, lifting or named)
    if rows[0] is first:
        if titles:
            written = source.text.split("\n")
            require_named_columns(titles[-1], [written[row.number - 1] for row in rows])
        for title in titles:
            require_title(title, grid, lifting or stated)
        # Under names, a row of numbers that count up may still be a second header.
        if titles and not counts_up(grid[0]) and not has_empty_corner(rows[0]):
            margins = named_margins(titles[-1], grid)
    if size:
        margins, own = _by_size(size, grid, [margins] if margins else possible_margins(grid))
        if own and not lifting and not source.layout and is_binary(margins.inside(grid)):
            raise size.error(
                f"{own} is an unlikely lifting size for entries of 0 and 1; "
                "set code.layout = dense, or shifts if it is a base matrix"
            )
        lifting = own or lifting
    elif margins is None:
        as_base = lifting or (None if is_binary(grid) else stated)
        margins, notes = decide_margins(
            grid, None if source.layout == "dense" else as_base, rows[0]
        )
    elif margins != NO_MARGINS:
        notes = [f"labels are skipped: {Margins(1, 1)}"]
    inside = [replace(row, values=row.values[margins.left :]) for row in rows[margins.top :]]
    return inside, lifting, notes
