"""MacKay's alist: sizes, largest weights, all weights, then each column's and each row's ones."""

import numpy as np

from cosetshape.io.matrices.limits import require_size
from cosetshape.io.matrices.lines import Line, require_numbers
from cosetshape.io.matrices.nonbinary_alist import field_needed, is_nonbinary
from cosetshape.io.matrices.source import MatrixFile, Source
from cosetshape.matrices.parity_checks import ParityChecks
from cosetshape.support.arrays import Integers
from cosetshape.support.errors import InputError


class _Numbers:
    """All numbers of a file as one sequence, since long lists are often wrapped over lines."""

    def __init__(self, lines: list[Line]) -> None:
        self._lines = lines
        self.values = np.concatenate([line.values for line in lines])
        self._ends = np.cumsum([len(line) for line in lines])

    def error(self, at: int, problem: str) -> InputError:
        line = min(int(np.searchsorted(self._ends, at, "right")), len(self._lines) - 1)
        return self._lines[line].error(problem)

    def require_within(self, places: Integers, low: int, high: int, what: str) -> Integers:
        values = self.values[places]
        if (outside := places[(values < low) | (values > high)]).size:
            at = outside[0]
            raise self.error(at, f"{what} is {self.values[at]}; allowed: {low} to {high}")
        return values


def _ones(
    numbers: _Numbers, places: Integers, weights: Integers, size: int, owner: str
) -> tuple[Integers, Integers]:
    """Two 0-based arrays: for each listed 1, the `owner` (row or column) and the index it lists."""
    other = "row" if owner == "column" else "column"
    owners = np.repeat(np.arange(len(weights)), weights)
    if len(places) < len(owners):
        problem = (
            f"the file ends in the list of {owner} {owners[len(places)] + 1} of {len(weights)}"
        )
        raise numbers.error(len(numbers.values), problem)
    named = numbers.require_within(places, 1, size, f"a {other} number") - 1
    repeats = np.ones(len(owners), bool)
    repeats[np.unique(owners * size + named, return_index=True)[1]] = False
    if repeats.any():
        at = repeats.argmax()
        raise numbers.error(
            places[at], f"{owner} {owners[at] + 1} lists {other} {named[at] + 1} twice"
        )
    return owners, named


def _parse(lines: list[Line]) -> ParityChecks:
    """Parse an alist. Zero padding is optional. The column lists and the row lists must agree."""
    require_numbers(lines)
    numbers = _Numbers(lines)
    length, count, widest_column, widest_row = numbers.values[:4].tolist()
    require_size(lines[0], count, length)
    lists_start = 4 + length + count
    if len(numbers.values) < lists_start:
        raise lines[-1].error(
            f"the file ends within the weights of {length} columns and {count} rows"
        )
    most = min(widest_column, count), min(widest_row, length)
    by_column = numbers.require_within(np.arange(4, 4 + length), 0, most[0], "a column's weight")
    by_row = numbers.require_within(
        np.arange(4 + length, lists_start), 0, most[1], "a row's weight"
    )
    edges = int(by_column.sum())
    require_size(lines[0], count, length, edges)
    if by_row.sum() != edges:
        problem = f"the rows' weights add up to {by_row.sum()}, and the columns' to {edges}"
        raise numbers.error(4 + length, problem)
    places = lists_start + np.flatnonzero(numbers.values[lists_start:])
    if len(places) == 4 * edges:
        raise field_needed(lines[0])
    columns, their_rows = _ones(numbers, places[:edges], by_column, count, "column")
    rows, their_columns = _ones(numbers, places[edges : 2 * edges], by_row, length, "row")
    matched = np.isin(rows * length + their_columns, their_rows * length + columns)
    if not matched.all():
        at = matched.argmin()
        raise numbers.error(
            places[edges + at],
            f"row {rows[at] + 1} lists column {their_columns[at] + 1}, whose own list lacks that row",
        )
    if len(places) > 2 * edges:
        raise numbers.error(places[2 * edges], "there are more entries than the weights announce")
    return ParityChecks.from_ones(rows, their_columns, count, length)


def read_alist(source: Source) -> MatrixFile | None:
    lines = source.lines
    if is_nonbinary(lines):
        raise field_needed(lines[0])
    if len(lines[0]) != 2 or lines[0].values.max() <= 1:
        return None
    widths = {len(line) for line in lines[1:]}
    if widths <= {2} and source.lifting is not None:
        return None
    if len(lines) > 1 and len(lines[1]) == 2:
        return MatrixFile(_parse(lines))
    # Too few lines for a list of each column and row: not an alist, but a matrix under its size.
    if len(lines) > 1 and len(lines) <= lines[0].values.sum():
        return None
    raise lines[:2][-1].error("an alist's second line must hold the largest column and row weights")


def _line(numbers: list[int], width: int = 0) -> str:
    return " ".join(map(str, [*numbers, *[0] * (width - len(numbers))])) + "\n"


def format_alist(checks: ParityChecks) -> str:
    """The matrix as alist text, with its lists padded with zeros."""
    rows = [[column + 1 for column in row] for row in checks.rows()]
    columns: list[list[int]] = [[] for _ in range(checks.length)]
    for number, row in enumerate(rows, 1):
        for column in row:
            columns[column - 1].append(number)
    weights = [list(map(len, lists)) for lists in (columns, rows)]
    widest = [max(each) for each in weights]
    lines = [_line([checks.length, checks.count]), _line(widest), *map(_line, weights)]
    lines += [_line(column, widest[0]) for column in columns]
    return "".join([*lines, *(_line(row, widest[1]) for row in rows)])
