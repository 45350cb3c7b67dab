"""Telling a table's titles, header row and index column from its entries."""

import re
from dataclasses import dataclass
from itertools import groupby

import numpy as np

from cosetshape.io.matrices.lines import NOT_A_NUMBER, Line, cells_of, label_stem, whole_number
from cosetshape.io.matrices.table import Table, is_binary
from cosetshape.support.arrays import Integers

DELIMITER = re.compile(r"[,;\t]")
_EMPTY_CORNER = re.compile(r' *("")? *[,;\t]')
_INDEX_NAME = re.compile(r"i|id|idx|index|no\.?|rows?|checks?|layers?|unnamed: 0", re.IGNORECASE)
# Shorter runs of 0, 1, 2 ... are common by chance. Whitespace-separated tables rarely have labels.
_SUSPECT_RUN_DELIMITED, _SUSPECT_RUN = 3, 5


@dataclass(frozen=True)
class Margins:
    """How many rows at the top and columns at the left are labels: 0 or 1."""

    top: int
    left: int

    def inside(self, grid: Integers) -> Integers:
        return grid[self.top :, self.left :]

    def __str__(self) -> str:
        names = {(1, 0): "a header row", (0, 1): "an index column"}
        return names.get((self.top, self.left), "a header row and an index column")


NO_MARGINS = Margins(0, 0)


def counts_up(values: Integers) -> bool:
    return len(values) > 0 and values[0] in (0, 1) and bool((np.diff(values) == 1).all())


def has_empty_corner(line: Line) -> bool:
    return bool(_EMPTY_CORNER.match(line.text))


def _names(title: Line) -> list[str]:
    cells = DELIMITER.split(title.text) if DELIMITER.search(title.text) else title.text.split()
    return [cell.strip(' "') for cell in cells]


def _is_series(names: list[str]) -> bool:
    are_words = all(name[:1].isalpha() for name in names)
    return len(names) > 1 and are_words and len(set(map(label_stem, names))) == 1


def _numbers_columns(names: list[str]) -> bool:
    return all(name.isdecimal() for name in names) and names == [
        str(at + int(names[0] == "1")) for at in range(len(names))
    ]


def named_margins(header: Line, grid: Integers) -> Margins | None:
    """The margins that a line of column names implies: an index column, none, or None if unclear."""
    names, width = _names(header), grid.shape[1]
    while names and not names[-1]:
        names.pop()
    if width < 3 or abs(len(names) - width) > 1:
        return None
    if len(names) == width and _is_series(names):
        return NO_MARGINS
    corner, columns = "".join(names[: 1 - width]), names[1 - width :]
    if len(names) > width or not all(columns) or len(set(grid[:, 0])) < len(grid):
        return None
    if len(names) == width and (not corner or _numbers_columns(columns)):
        return Margins(0, 1)
    names_index = _INDEX_NAME.fullmatch(corner) or _is_series(columns)
    return Margins(0, 1) if names_index and len(grid) > 1 and counts_up(grid[:, 0]) else None


def require_named_columns(header: Line, rows: list[str]) -> None:
    """Refuse a last column that has a name but no entries. `rows` are the lines as written."""
    delimited = bool(DELIMITER.search(header.text.strip()))
    cells = [DELIMITER.split(row) if delimited else row.split() for row in rows]
    names = _names(header)
    while names and not names[-1]:
        names.pop()
    filled = max(at + 1 for row in cells for at, cell in enumerate(row) if cell.strip(' "'))
    is_header = _is_series(names[1:]) or len(names) <= min(map(len, cells))
    if is_header and 1 < filled < len(names):
        raise header.error(
            f"the column {names[-1][:20]!r} is empty; write 0, or -1 in a base matrix"
        )


def require_title(title: Line, grid: Integers, lifting: int | None) -> None:
    """Refuse a title that looks like a matrix row with a typo: skipping it would lose a check."""
    width, cells = grid.shape[1], cells_of(title.text.replace("=", " ").replace(":", " "))
    names = [name for name in _names(title) if name]
    if len(names) > 3 and _numbers_columns(names[1:]) and names[0][:1].isalpha():
        return
    values = list(map(whole_number, cells))
    numbers = [value for value in values if value is not None]
    words = {cell for cell, value in zip(cells, values, strict=True) if value is None}
    highest = max(int(grid.max()), (lifting or 2) - 1)
    entries = sum(-1 <= value <= highest or value == NOT_A_NUMBER for value in numbers)
    runs = [
        len(list(run)) for is_word, run in groupby(each is None for each in values) if not is_word
    ]
    is_row = (
        max(runs, default=0) >= width > 2
        or (len(cells_of(title.text)) == width and len(words) == 1 and 2 * len(numbers) > width)
        or (len(cells) < 2 * len(numbers) and max(width - 2, 4) <= len(numbers) <= width)
    )
    is_bit_row = width > 3 and any(len(cell) == width and not cell.strip("01") for cell in cells)
    if words and (is_bit_row or (is_row and 2 * entries > len(numbers))):
        raise title.error(
            f"{cells[values.index(None)][:20]!r} is not a whole number, and the line holds too "
            "much of a row to be skipped as a title"
        )


def require_no_lost_line(table: Table, width: int) -> None:
    """Refuse a title that looks like a line of the list with a typo, which would be lost."""
    for title in table.page.titles if table.page else ():
        cells = cells_of(title.text.replace(":", " "))
        words = [cell for cell in cells if whole_number(cell) is None]
        if words and (len(cells) > 2 * len(words) or len(cells) == 2 * len(words) == width):
            raise title.error(
                f"{words[0][:20]!r} is not a whole number; if the line is a title, start it with #"
            )


def possible_margins(grid: Integers) -> list[Margins]:
    """No margins, then each choice whose labels would count up from 0 or 1."""
    possible = [NO_MARGINS]
    for margins in Margins(1, 0), Margins(0, 1), Margins(1, 1):
        header, index = grid[0, margins.left :], grid[margins.top :, 0]
        labels = [run for run, used in ((header, margins.top), (index, margins.left)) if used]
        if margins.inside(grid).size and all(len(run) > 1 and counts_up(run) for run in labels):
            possible.append(margins)
    return possible


def _is_array_code(grid: Integers, lifting: int) -> bool:
    """Whether each row (or each column) of shifts has its own constant step, as in an array code."""
    for table in grid, grid.T:
        steps = np.diff(table) % lifting
        is_even = table.shape[1] > 2 and (steps == steps[:, :1]).all()
        if grid.min() >= 0 and is_even and len(set(steps[:, 0])) == len(table):
            return True
    return False


def _needs_margin(grid: Integers, margins: Margins) -> bool:
    """Whether removing the margins would leave a row or a column with only empty blocks."""
    blocks = margins.inside(grid) >= 0
    return not (blocks.any(axis=0).all() and blocks.any(axis=1).all())


def decide_margins(grid: Integers, lifting: int | None, first: Line) -> tuple[Margins, list[str]]:
    """Infer the margins from the entries alone, with notes. Refuses an ambiguous table."""
    possible = possible_margins(grid)
    in_range = [
        margins
        for margins in possible
        if (margins.inside(grid).max() < lifting if lifting else is_binary(margins.inside(grid)))
    ]
    if not lifting and not in_range:
        return NO_MARGINS, []
    chosen, *others = in_range or possible
    is_delimited = bool(DELIMITER.search(first.text.strip()))
    notes = [] if chosen == NO_MARGINS else [f"labels are skipped: {chosen}"]
    for other in others:
        if lifting and _needs_margin(grid, other):
            continue
        height, width = other.inside(grid).shape
        run = max(width if other.top > chosen.top else 0, height if other.left > chosen.left else 0)
        is_suspect = (is_delimited and run >= _SUSPECT_RUN_DELIMITED) or (
            run >= _SUSPECT_RUN and grid.min() < 0
        )
        if lifting and is_suspect and not _is_array_code(chosen.inside(grid), lifting):
            count, length = chosen.inside(grid).shape
            raise first.error(
                f"numbers that count up may be {other}, or shifts; state the rows and columns on "
                f"a line above: '{height} {width}' if they are labels, '{count} {length}' if not"
            )
        if lifting or is_delimited:
            notes.append(
                f"numbers that count up are read as entries; if they are {other}, "
                f"put the size '{height} {width}' on a line above"
            )
    return chosen, notes
