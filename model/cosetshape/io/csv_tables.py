"""CSV as spreadsheets save it: any delimiter, a title above the header, local number formats."""

import csv
import io
import math
import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from cosetshape.support.errors import InputError
from cosetshape.support.files import read_text

_DELIMITERS = ",;\t|"
_HEADER_WITHIN_LINES = 50
_FORMULA_STARTS = ("=", "+", "-", "@", "'")
_GROUPED = re.compile(r"\d{1,3}([ ,.'\u202f’])\d{3}(\1\d{3})*([.,]0+)?")


@dataclass(frozen=True)
class Row:
    """One line of a table. `cells` is keyed by `column_key`: the column's name in lower case."""

    path: Path
    line: int
    cells: dict[str, str]

    def error(self, problem: str) -> InputError:
        return InputError(f"{self.path}, line {self.line}: {problem}")

    def require(self, *columns: str) -> None:
        for column in columns:
            if not self.cells.get(column):
                raise self.error(f"{column} is empty or cut off")

    def real(self, column: str) -> float:
        text = self.cells.get(column, "")
        try:
            value = float(text.replace(",", ".").replace("−", "-"))
        except ValueError:
            value = math.nan
        if not math.isfinite(value):
            raise self.error(f"{column} = {text!r}; allowed: a number")
        return value

    def count(self, column: str) -> int:
        text = self.cells.get(column, "")
        if grouped := _GROUPED.fullmatch(text):
            text = text.removesuffix(grouped[3] or "").replace(grouped[1], "")
        if re.fullmatch(r"[0-9]{1,30}", text):
            return int(text)
        value = self.real(column)
        if value < 0 or not value.is_integer():
            raise self.error(f"{column} = {text!r}; allowed: a whole number, 0 or more")
        return int(value)


@dataclass(frozen=True)
class Table:
    """A CSV table. `preamble` holds its titles and comments, and `header` the names as written."""

    preamble: list[str]
    header: list[str]
    rows: list[Row]


def column_key(name: str) -> str:
    return re.sub(r"[ -]+", "_", name.strip().lower())


def _unescaped(cell: str) -> str:
    cell = cell.strip()
    return cell[1:] if cell.startswith("'") else cell


def _find_header(lines: list[str], required: Collection[str]) -> tuple[int, str] | None:
    for number, line in enumerate(lines[:_HEADER_WITHIN_LINES]):
        for delimiter in _DELIMITERS:
            names = {column_key(cell.strip().strip('"')) for cell in line.split(delimiter)}
            if names.issuperset(required):
                return number, delimiter
    return None


def has_columns(content: str, columns: Collection[str]) -> bool:
    return _find_header(content.split("\n", _HEADER_WITHIN_LINES), columns) is not None


def read_table(path: Path, required: Collection[str], what: str) -> Table:
    return parse_table(read_text(path), path, required, what)


def parse_table(content: str, path: Path, required: Collection[str], what: str) -> Table:
    """Read the table whose header has the required columns. An empty file has no rows."""
    lines = content.split("\n")
    if not any(line.strip() for line in lines):
        return Table([], [], [])
    found = _find_header(lines, required)
    if found is None:
        raise InputError(f"{path} is not {what}: no line names the columns {', '.join(required)}")
    first, delimiter = found
    text = io.StringIO("\n".join(lines[first:]))
    reader = csv.reader(text, delimiter=delimiter, skipinitialspace=True)
    try:
        records = [(first + reader.line_num, cells) for cells in reader]
    except csv.Error as error:
        raise InputError(f"{path}, line {first + reader.line_num}: {error}") from None
    header = [name.strip() for name in records[0][1]]
    keys = [column_key(name) for name in header]
    if repeated := [key for key in keys if key and keys.count(key) > 1]:
        raise InputError(f"{path}, line {first + 1}: the column {repeated[0]} appears twice")
    preamble = [line for line in lines[:first] if line.strip(_DELIMITERS + ' "')]
    rows = []
    for line, cells in records[1:]:
        filled = [cell for cell in cells if cell.strip()]
        if not filled or [column_key(cell) for cell in cells] == keys:
            continue
        if filled[0].lstrip().startswith("#"):
            preamble.append(" ".join(filled))
            continue
        row = Row(
            path,
            line,
            {key: _unescaped(cell) for key, cell in zip(keys, cells, strict=False) if key},
        )
        if len(filled) > sum(
            bool(cell.strip()) for key, cell in zip(keys, cells, strict=False) if key
        ):
            raise row.error("a cell has no column name above it")
        rows.append(row)
    preamble = [line for line in preamble if not re.fullmatch(r'"?sep=."?', line.strip())]
    return Table(preamble, [name for name in header if name], rows)


def _escaped(cell: str) -> str:
    """Prefix ' to text that a spreadsheet would run as a formula, or this reader skip as a comment."""
    try:
        float(cell.replace(",", "."))
    except ValueError:
        if cell.startswith((*_FORMULA_STARTS, "#")):
            return f"'{cell}"
    return cell


def format_table(
    preamble: Sequence[str], header: Sequence[str], rows: Iterable[Mapping[str, str]]
) -> bytes:
    """Plain UTF-8 CSV. Rows are keyed as `Row.cells` is."""
    text = io.StringIO()
    text.writelines(f"{line}\n" for line in preamble)
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(header)
    keys = [column_key(name) for name in header]
    writer.writerows([_escaped(row.get(key, "")) for key in keys] for row in rows)
    return text.getvalue().encode()
