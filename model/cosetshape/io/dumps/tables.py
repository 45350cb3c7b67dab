"""One column of a table, as logic analysers, spreadsheets and `$fdisplay` write them."""

import csv
import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import compress, pairwise
from statistics import mode

import numpy as np

from cosetshape.io.dumps.dump import UNKNOWN, Dump
from cosetshape.io.dumps.grid import grid_of
from cosetshape.io.dumps.selection import BIT_RANGE, SLICE, Selection, listed, matching
from cosetshape.io.dumps.spelling import is_number
from cosetshape.io.dumps.text import Block
from cosetshape.io.dumps.words import Words, words_of
from cosetshape.support.arrays import Integers
from cosetshape.support.errors import InputError

_RADICES = {"hex": 16, "unsigned": 10, "signed": 10, "octal": 8, "binary": 2}
_LINES_STUDIED = 4096
_ROWS_STUDIED = 64
_ROWS_THAT_RISE = 8
_WIDEST = 65535


@dataclass(frozen=True)
class Table:
    """A table's layout. `names` has a name for each column, empty where the header gives none."""

    first_line: int
    delimiter: str | None
    names: list[str]
    rows: list[list[str]]
    """The cells of the first few rows."""
    radices: list[str] = field(default_factory=list)

    def columns(self) -> str:
        shown = (
            name or f"({cell[:12]})" for name, cell in zip(self.names, self.rows[0], strict=True)
        )
        return listed(f"{at} {name}" for at, name in enumerate(shown, 1))


def _rows(lines: Iterable[str], delimiter: str | None) -> Iterator[list[str]]:
    if delimiter is None:
        return map(str.split, lines)
    return csv.reader(lines, delimiter=delimiter, skipinitialspace=True)


def _spaced(text: str, delimiter: str | None) -> str:
    """In a whitespace-separated table, join a time to its unit, and make ": " and = separators."""
    if delimiter is not None:
        return text
    text = text.replace(": ", " ").replace("=", " ")
    for unit in "fs", "ps", "ns", "us", "ms":
        text = text.replace(f" {unit} ", f"{unit} ")
    return text


def _cells(line: str, delimiter: str | None) -> list[str]:
    try:
        cells = [cell.strip() for cell in next(_rows([_spaced(line, delimiter)], delimiter))]
    except csv.Error:
        return []
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _delimiter(line: str) -> str | None:
    return next((mark for mark in "\t;,|" if mark in line.strip().rstrip(mark)), None)


def _is_numeric(cell: str) -> bool:
    return is_number(cell) or bool(re.match(r"[-+@\[]?\d", cell))


def _is_header(cells: list[str], below: list[list[str]]) -> bool:
    """Whether a row has names where the rows below have numbers, or pandas' empty first cell."""
    if cells[0] == "" and all(row[0] for row in below):
        return True
    # `a,b` could be hexadecimal data, so they are names only above decimal numbers.
    letters = len(set(cells)) == len(cells) > 1 and all(map(str.isalpha, cells))
    if letters and all(cell.lstrip("-").isdecimal() for row in below for cell in row):
        return not all(map(is_number, cells)) or max(map(len, cells)) == 1
    if any(re.match(r"[-+]?\d", cell) for cell in cells):
        return False
    columns = zip(cells, *below, strict=False)
    return any(not _is_numeric(top) and all(map(_is_numeric, rest)) for top, *rest in columns)


def find_table(head: str, raw_head: str) -> Table | None:
    """Detect a table in a dump's first block. `raw_head` keeps comments, as NumPy's header is one."""
    lines = head.split("\n", _LINES_STUDIED)[:_LINES_STUDIED]
    # Signal Tap lists its signals first.
    start = next((at + 1 for at, line in enumerate(lines) if line.strip(" ,") == "Data:"), 0)
    filled = [at for at in range(start, len(lines)) if lines[at].strip(" \t,;|-+=")]
    if not filled:
        return None
    typical = [lines[at] for at in filled[len(filled) // 2 :][:15]]
    delimiter = mode(sorted(map(_delimiter, typical), key=lambda mark: mark is None))
    width = mode(sorted((len(_cells(line, delimiter)) for line in typical), reverse=True))
    rows = {at: _cells(lines[at], delimiter) for at in filled[:_ROWS_STUDIED]}
    body = [at for at, row in rows.items() if len(row) == width and any(map(_is_numeric, row))]
    while len(body) > 1 and _is_header(rows[body[0]], [rows[at] for at in body[1:4]]):
        del body[0]
    if not body or not width:
        return None
    names, radices = [""] * width, []
    above = [line.lstrip("#%/ ") for line in raw_head.split("\n", body[0])[start : body[0]]]
    for line in filter(str.strip, reversed(above)):
        cells = _cells(line, delimiter)
        if line.lstrip('"').startswith("Radix - "):
            radices = [cell.removeprefix("Radix - ").lower() for cell in cells]
        elif re.search(r"\w", line):
            if len(cells) == width:
                names = cells
            break
    # A line just above the rows that starts with a number is a damaged row, not a title.
    first = body[0]
    while not any(names) and first - 1 in rows and any(map(_is_numeric, rows[first - 1][:1])):
        first -= 1
    return Table(first + 1, delimiter, names, [rows[at] for at in body], radices)


def is_counter(cells: Sequence[str]) -> bool:
    """Whether a column looks like an index or a time."""
    cells = [cell.rstrip("munps") for cell in cells]
    for radix in 10, 16:
        with suppress(ValueError, OverflowError):
            numbers = [float(cell) if radix == 10 else int(cell, 16) for cell in cells]
            steps = {after - before for before, after in pairwise(numbers)}
            steady = len(cells) > 2 and len(steps) == 1 and 0 not in steps
            if steady or (len(cells) >= _ROWS_THAT_RISE and min(steps) > 0):
                return True
    return False


def needs_column(table: Table, dump: Dump, rows: int) -> InputError | None:
    """An error that asks for --column, if the dump seems a table and not several words a line."""
    counters = any(map(is_counter, [table.rows[0], *zip(*table.rows, strict=True)]))
    one_word_per_row = rows > 1 and rows in dump.lengths
    if not (any(table.names) or counters or one_word_per_row):
        return None
    return dump.error(
        table.first_line,
        f"this is a table; name the words with --column, one of: {table.columns()}",
    )


def _column(wanted: str, table: Table, dump: Dump) -> int:
    found = matching(wanted, table.names) if wanted.strip() else []
    if wanted.isdecimal() and 1 <= int(wanted[:9]) <= len(table.names):
        return int(wanted) - 1
    if len(found) != 1:
        how_many = "several columns" if found else "no column"
        raise InputError(f"{dump.path} has {how_many} {wanted!r}; allowed: {table.columns()}")
    return found[0]


def _data_column(wanted: str, table: Table, dump: Dump) -> int:
    """The index of the wanted column. Also sets the dump's radix, width and bit range from it."""
    part = None if matching(wanted, table.names) else SLICE.fullmatch(wanted)
    column = _column(part[1] if part else wanted, table, dump)
    if column < len(table.radices):
        dump.radix = _RADICES.get(table.radices[column])
    bits = BIT_RANGE.search(table.names[column])
    left, right = (int(bits[1]), int(bits[2])) if bits else (_WIDEST, 0)
    if part:
        high, low = int(part[2]), int(part[3] or part[2])
        if not right <= low <= high <= left:
            raise InputError(f"--column {wanted}; allowed: bits from {left} down to {right}")
        dump.width, dump.lowest_bit = high - low + 1, low - right
    elif bits:
        dump.width = abs(left - right) + 1
    return column


def _logic_level(cell: str) -> str:
    digits = re.sub(r"^(?:\d*'[bhd]|0x)|\.0*$", "", cell.strip().lower())
    return digits.lstrip("0") or digits[:1]


def _transfers(words: Words, lines: Integers, handshakes: list[Words]) -> tuple[Words, Integers]:
    """Keep the rows with a handshake. Where valid or ready is X, the word becomes unknown."""
    levels = [
        np.array(list(map(_logic_level, handshake.texts)), str)[handshake.order]
        for handshake in handshakes
    ]
    taken = np.all([level != "0" for level in levels], axis=0)
    sure = np.all([level == "1" for level in levels], axis=0)
    used, order = np.unique(np.where(sure, words.order, -1)[taken], return_inverse=True)
    return Words([words.texts[at] if at >= 0 else UNKNOWN for at in used], order), lines[taken]


def _columns(
    block: Block, dump: Dump, table: Table, columns: list[int]
) -> tuple[list[Words], Integers]:
    """The cells of some columns, and the line of each row."""
    text, width = _spaced(block.text, table.delimiter), len(table.names)
    grid = grid_of(Block(block.first_line, text)) if block.first_line >= table.first_line else None
    cells = _cells(grid.first_line, table.delimiter) if grid else []
    if grid and len(cells) == width and cells == grid.first_fields:
        return [grid.words(column) for column in columns], grid.lines
    texts = text.split("\n")
    lines = np.arange(len(texts)) + block.first_line
    filled = np.array([bool(line.strip(" \t,;")) for line in texts]) & (lines >= table.first_line)
    lines = lines[filled]
    try:
        # Tuples of strings, unlike lists, soon cost the garbage collector nothing.
        rows = list(map(tuple, _rows(compress(texts, filled.tolist()), table.delimiter)))
    except csv.Error as cause:
        raise dump.error(lines[0], f"from here on, not a table: {cause}") from None
    for at in np.flatnonzero(np.fromiter(map(len, rows), int, len(rows)) != width):
        if len(rows[at]) < width or "".join(rows[at][width:]).strip():
            raise dump.error(lines[at], f"{len(rows[at])} cells, and the table has {width}")
    if len(rows) != len(lines):
        raise dump.error(lines[0], "from here on, not a table: a quote is not closed")
    return [words_of([row[column].strip() for row in rows]) for column in columns], lines


def read_table(
    blocks: Iterable[Block], dump: Dump, table: Table, wanted: str, selection: Selection
) -> None:
    column = _data_column(wanted, table, dump)
    handshakes = [_column(name, table, dump) for name in (selection.valid, selection.ready) if name]
    candidates = [name for name in table.names if re.search("valid|ready", name, re.I)]
    if unused := candidates[len(handshakes) :]:
        dump.doubt = InputError(f"{dump.path}: does {listed(unused)} need --valid or --ready?")
    for block in blocks:
        (words, *levels), lines = _columns(block, dump, table, [column, *handshakes])
        if handshakes:
            words, lines = _transfers(words, lines, levels)
        dump.add(words, lines)
