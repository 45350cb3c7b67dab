"""Tables of error rates without error counts: a column of Es/N0 or Eb/N0, and one for each curve."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

from cosetshape.io.csv_tables import Row, Table, column_key, parse_table
from cosetshape.io.curves.foreign_rows import EBN0_COLUMN, SNR_COLUMN, foreign_link
from cosetshape.measure.point import FerPoint, StatedPoint
from cosetshape.support.errors import InputError
from cosetshape.support.names import plain_name

_FER_COLUMN = re.compile(
    r"(?<![a-z])(fer|bler|wer|cer|(frame|block|packet|(code)?word)_?error_?(rate|ratio))(?![a-z])"
    # "per" is the packet error rate only at either end of a name, unlike in "bits per symbol".
    r"|^per(?![a-z])|_per$"
)
_BER_COLUMN = re.compile(r"(?<![a-z])(ber|bit_?error_?(rate|ratio))(?![a-z])")
_INTERVAL_SUFFIX = re.compile(
    r"(_(lo|low|lower|hi|high|upper|min|max|ci|ci95|std|err|error|margin))+"
)
_DELIMITERS = ",;\t|"
# A unit in brackets belongs to the name before it.
_BLANKS = re.compile(r"\s+(?![\s(\[])")
_COMMENT_SIGNS = "#% "
_RULED_LINE = re.compile(r"[-=+|:\s]*[-=]{3}[-=+|:\s]*")
_NUMBER = re.compile(r"[-+−]?\.?\d[-+−.\deE%]*")
# At the start of a row, an error value such as #N/A would be mistaken for a comment.
_SPREADSHEET_ERROR = re.compile(r'[\s,;|"]*(#N/A|#[A-Z/0]+[!?])')
_NOT_MEASURED = ("", "-", "–", "—", "--", "nan", "-nan", "na", "n/a", "#n/a", "null", "none")


class Header(NamedTuple):
    """A possible header line. `delimiter` is None for whitespace. `keys` name an SNR and a rate column."""

    line: int
    delimiter: str | None
    width: int
    keys: tuple[str, str]


def _is_snr(key: str) -> bool:
    return bool(SNR_COLUMN.fullmatch(key) or EBN0_COLUMN.fullmatch(key))


def _cells(line: str, delimiter: str | None) -> list[str]:
    cells = line.split(delimiter) if delimiter else _BLANKS.split(line.strip())
    return [cell.strip().strip('"') for cell in cells]


def _headers(lines: Sequence[str]) -> Iterator[Header]:
    for number, line in enumerate(lines):
        for delimiter in *_DELIMITERS, None:
            keys = [column_key(cell) for cell in _cells(line.lstrip(_COMMENT_SIGNS), delimiter)]
            snrs = [key for key in keys if _is_snr(key)]
            rates = [key for key in keys if _FER_COLUMN.search(key) or _BER_COLUMN.search(key)]
            if snrs and rates:
                yield Header(number, delimiter, len(keys), (snrs[0], rates[0]))
                break


def _with_tabs(lines: Sequence[str], first: int, path: Path) -> list[str]:
    """Turn a whitespace-separated table into tabs. An empty cell would not show, so rows must be full."""
    width, tabbed = len(_cells(lines[first], None)), list(lines)
    for number, line in enumerate(lines[first:], first):
        cells = _cells(line, None)
        if line.strip() and not line.lstrip().startswith("#") and len(cells) != width:
            raise InputError(
                f"{path}, line {number + 1}: {len(cells)} cells under {width} column names; "
                "write nan for a missing rate, and no blanks within a name"
            )
        tabbed[number] = "\t".join(cells)
    return tabbed


def _is_data(line: str) -> bool:
    numbers = [word for word in re.split(r'[\s,;|"]+', line) if _NUMBER.fullmatch(word)]
    return len(numbers) > 1 and not line.lstrip().startswith(("#", "%"))


def _header(lines: Sequence[str]) -> Header | None:
    """The header line: the nearest one above the data, preferring those as wide as the data."""
    # A title such as "FER against SNR" also looks like a header.
    headers = list(_headers(lines))
    if not headers:
        return None
    data = next((at for at in range(headers[0].line + 1, len(lines)) if _is_data(lines[at])), None)
    if data is None:
        return headers[-1]
    above = [header for header in headers if header.line < data]
    fitting = [each for each in above if each.width == len(_cells(lines[data], each.delimiter))]
    return (fitting or above)[-1]


def rate_table(text: str, path: Path) -> Table | None:
    """The table, or None if no header names an SNR and an error rate. The header may be a comment."""
    lines = ["" if _RULED_LINE.fullmatch(line) else line for line in text.split("\n")]
    if not (found := _header(lines)):
        return None
    first, delimiter, _, required = found
    for number, line in enumerate(lines[first:], first + 1):
        if failed := _SPREADSHEET_ERROR.match(line):
            raise InputError(f"{path}, line {number}: {failed[1]} is a spreadsheet's error value")
    header = lines[first].lstrip(_COMMENT_SIGNS)
    if delimiter and header.startswith(delimiter):
        header = f"index{header}"  # pandas gives its row numbers no name
    rows = ["" if line.lstrip().startswith("%") else line for line in lines[first + 1 :]]
    lines = [""] * first + [header, *rows]
    if delimiter is None:
        lines = _with_tabs(lines, first, path)
    return parse_table("\n".join(lines), path, required, "a table of error rates")


def _curve_columns(table: Table, path: Path, bits: bool) -> dict[str, str]:
    """The BER or FER columns, from key to name as written, less error bars such as `fer_low`."""
    names = {column_key(name): name for name in table.header}
    for level in SNR_COLUMN, EBN0_COLUMN:
        if len(alike := [name for key, name in names.items() if level.match(key)]) > 1:
            raise InputError(
                f"{path} has the columns {' and '.join(alike)}; allowed: one for all its curves, "
                "or a file for each curve"
            )
    keys = [key for key in names if (_BER_COLUMN if bits else _FER_COLUMN).search(key)]
    if not keys:
        wanted, advice = ("BER", "leave --ber out") if bits else ("FER", "add --ber 1e-4")
        raise InputError(f"{path} has no {wanted} column; {advice} to plot the rates that it has")
    return {
        key: names[key]
        for key in keys
        if not any(
            key.startswith(other) and _INTERVAL_SUFFIX.fullmatch(key, len(other)) for other in keys
        )
    }


def _rate(row: Row, column: str) -> float:
    cell = row.cells[column]
    in_percent = cell.endswith("%") or "%" in column or "percent" in column
    number = replace(row, cells={column: cell.removesuffix("%")}).real(column)
    rate = number / 100 if in_percent else number
    if not 0 <= rate <= 1:
        raise row.error(f"{column} = {cell!r}; allowed: a rate from 0 to 1, or a percentage with %")
    return rate


def stated_points(table: Table, path: Path, bits: bool) -> list[FerPoint]:
    """The table's BERs if `bits`, else its FERs. With several columns, each names its own curve."""
    columns = _curve_columns(table, path, bits)
    points: list[FerPoint] = []
    line_of: dict[object, int] = {}
    for column, name in columns.items():
        for row in table.rows:
            if row.cells.get(column, "").lower() in _NOT_MEASURED:
                continue
            link = foreign_link(row)
            if len(columns) > 1:
                scheme = f"{link.scheme}, {name}" if "scheme" in row.cells else name
                link = replace(link, scheme=plain_name(scheme))
            place = link.curve_key, str(link.snr_db), link.ebn0_db
            if line_of.setdefault(place, row.line) != row.line:
                raise row.error(
                    f"{name} has this SNR on line {line_of[place]} too; "
                    "tell the curves apart by a column named scheme"
                )
            points.append(StatedPoint(**vars(link), rate=_rate(row, column)))
    return points
