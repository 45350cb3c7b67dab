"""AFF3CT's result files and console output: a table with `|` between cells, among comments."""

import math
import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from cosetshape.io.csv_tables import Row
from cosetshape.io.curves.foreign_rows import foreign_point
from cosetshape.measure.point import FerPoint
from cosetshape.support.errors import InputError
from cosetshape.support.names import plain_name

_COLOUR_CODE = re.compile(r"\x1b\[[0-9;]*[A-Za-z]")
_TITLE = re.compile(r"^\s*title\s*=(.*\S)", re.MULTILINE | re.IGNORECASE)
_INFO_BITS = re.compile(r"Info\. bits \(K\w*\)\s*=\s*(\d{1,9})\b")
_DATA_LINE = re.compile(r"\s*[-+−]?\d.*\|")
_OUR_COLUMNS = {
    "es/n0": "snr_db",
    "eb/n0": "ebn0_db",
    "fra": "frames",
    "fe": "frame_errors",
    "be": "bit_errors",
}
# The BER is printed with three digits.
_BER_PRECISION = 0.006


def _cells(line: str) -> list[str]:
    return [cell.strip() for cell in re.split(r"\|+", line.strip().lstrip("#").rstrip("|"))]


def _columns(line: str) -> list[str]:
    """The column names if the line is a table's header, else an empty list."""
    names = _cells(line.lower())
    return [_OUR_COLUMNS.get(name, name) for name in names] if {"fra", "fe"} <= set(names) else []


def _lines(text: str) -> list[str]:
    return _COLOUR_CODE.sub("", text).split("\n")


def is_aff3ct(text: str) -> bool:
    return any(map(_columns, _lines(text)))


def _tables(text: str, path: Path) -> list[list[Row]]:
    """The rows under each header. A run that was stopped may have left its last line unfinished."""
    tables: list[list[Row]] = []
    columns: list[str] = []
    unfinished: InputError | None = None
    for number, line in enumerate(_lines(text), 1):
        if header := _columns(line):
            if {"snr_db", "ebn0_db"}.isdisjoint(header):
                raise InputError(f"{path}, line {number}: the table has neither Es/N0 nor Eb/N0")
            columns, unfinished = header, None
            tables.append([])
        elif columns and _DATA_LINE.match(line):
            if unfinished:
                raise unfinished
            cells = _cells(line)
            row = Row(path, number, dict(zip(columns, cells, strict=False)))
            miscount = row.error(f"{len(cells)} cells under {len(columns)} column names")
            if len(cells) > len(columns):
                raise miscount
            if len(cells) < len(columns):
                unfinished = miscount
            elif row.count("frames"):
                tables[-1].append(row)
    return [rows for rows in tables if rows]


def _message_bits(rows: Sequence[Row], stated: Sequence[int]) -> int:
    """The K in BER = bit errors / (frames · K): a `stated` K if one fits, and 0 if unknown."""
    implied = [
        row.count("bit_errors") / row.count("frames") / row.real("ber")
        for row in rows
        if "bit_errors" in row.cells and "ber" in row.cells
        if row.count("bit_errors") and row.real("ber") > 0
    ]
    if not implied:
        return 0
    mean = sum(implied) / len(implied)
    fitting = [k for k in stated if math.isclose(k, mean, rel_tol=_BER_PRECISION)]
    return fitting[0] if fitting else round(mean)


def aff3ct_points(text: str, path: Path) -> list[FerPoint]:
    """The points of all tables. Each table is a curve, named by the file's title or else its name."""
    titles = _TITLE.findall(text)
    stated = [int(k) for k in _INFO_BITS.findall(_COLOUR_CODE.sub("", text))]
    name = plain_name(titles[0] if len(titles) == 1 else path.stem)
    tables, points = _tables(text, path), []
    for run, rows in enumerate(tables, 1):
        scheme = f"{name}, run {run}" if len(tables) > 1 else name
        k = _message_bits(rows, stated)
        for row in rows:
            point = foreign_point(row)
            tally = point.tally._replace(bit_errors=row.count("bit_errors") if k else 0)
            points.append(replace(point, scheme=scheme, k=k, tally=tally))
    return points
