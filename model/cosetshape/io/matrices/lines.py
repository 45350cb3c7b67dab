"""Lines of whole numbers, whatever separates them and whatever text surrounds them."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from cosetshape.support.arrays import Integers
from cosetshape.support.errors import InputError

# Stands for NaN, None or null among whole numbers. No number that is read can equal it.
NOT_A_NUMBER = np.iinfo(np.int64).min
ELIDED = "'...' stands for entries that were not printed; save the whole matrix"

# A spreadsheet's error value is a broken cell, not a comment.
_COMMENT = re.compile(r"(#(?!N/A|NAME\?|(DIV/0|REF|VALUE|NUM|NULL)!)|%|//).*")
_PROMPT_OR_FENCE = re.compile(r"\s*(>>+|```\w*)\s*")
_ANY_COMMENT = re.compile(
    r'(?P<block>/\*(?s:.*?)\*/|%\{[ \t]*\n(?s:.*?)%\}|"""(?![^\n]*,)(?s:.*?)""")|"[^"\n]*"|(#|%|//).*'
)
_SEPARATORS = str.maketrans(dict.fromkeys(',;|"[](){}', " ") | {"−": "-", "–": "-"})
_WORD = re.compile(r"[^\W\d_]{2}|^\W*[^\W\d_]")
_RATE_DATE_OR_STANDARD = re.compile(r"\d/\d|\d{4}-\d\d-\d\d|802\.1\d")
_DECIMAL_COMMA = re.compile(r"(?<=\d),0+\b")
_SIZE = re.compile(r"\s*(\d+)\s*[x×]\s*([1-9]\d*)[\s,;]*")
# A lone dash is a zero block in printed base matrices.
_SPELLED = {"-": -1, "true": 1, "false": 0} | dict.fromkeys(
    ("nan", "np.nan", "numpy.nan", "none", "null"), NOT_A_NUMBER
)
_SPELLED_WORD = re.compile(r"(?<![#\w])(true|false|((np|numpy)\.)?nan|none|null)\b", re.IGNORECASE)
_ROW_LABELS = (
    re.compile(r'[\s,;|"]*([^\W\d_][^,;\t:|]*|\d+(?=\s*:))\s*[,;\t:|]'),
    re.compile(r'[\s"]*([^\W\d_]\S*)\s'),
    re.compile(r'[\s"]*([^\W\d_]+ \d+)\s'),
)


@dataclass(frozen=True)
class Line:
    """A row of numbers. `text` is as written, less its comment. `variable` names its array, if any."""

    path: Path
    number: int
    values: Integers
    text: str = ""
    variable: str = ""

    def __len__(self) -> int:
        return len(self.values)

    def __str__(self) -> str:
        place = f"row {self.number} of {self.variable}" if self.variable else f"line {self.number}"
        return f"{self.path}, {place}"

    def error(self, problem: str) -> InputError:
        return InputError(f"{self}: {problem}")


@dataclass(frozen=True)
class Page:
    """A text file's lines of numbers, the `heading` above them, and its non-comment lines, `titles`."""

    lines: list[Line]
    heading: str
    titles: list[Line]


def blanked(text: str) -> str:
    """Whitespace to replace skipped text, with the same newlines so that line numbers hold."""
    return " " + "\n" * text.count("\n")


def without_block_comments(text: str) -> str:
    """Blank block comments. One that ends a line becomes // comments, as it may state Z."""

    def replacement(match: re.Match[str]) -> str:
        if not match["block"]:
            return match[0]
        if text[match.end() : match.end() + 1] not in ("\n", ""):
            return blanked(match[0])
        return "// " + match[0].replace("\n", "\n// ")

    return _ANY_COMMENT.sub(replacement, text)


def cells_of(text: str) -> list[str]:
    return text.translate(_SEPARATORS).split()


def whole_number(cell: str) -> int | None:
    if cell.lower() in _SPELLED:
        return _SPELLED[cell.lower()]
    try:
        value = float(cell)
    except ValueError:
        return None
    return int(value) if value.is_integer() and abs(value) <= 2**53 else None


def holds_only_numbers(text: str) -> bool:
    cells = cells_of(text)
    return any(cell != "-" for cell in cells) and all(
        whole_number(cell) is not None for cell in cells
    )


def _values(cells: list[str], where: str) -> Integers:
    try:
        return np.array(cells, np.int64)
    except (ValueError, OverflowError):
        values = list(map(whole_number, cells))
    if None not in values:
        return np.array(values, np.int64)
    cell = cells[values.index(None)]
    if cell in ("...", "..", "…", "⋯", "⋮"):
        raise InputError(f"{where}: {ELIDED}")
    raise InputError(f"{where}: {cell[:20]!r} is not a whole number in range")


def _cells(content: str, where: str) -> list[str]:
    if ";" in content.strip("; \t]"):
        content = _DECIMAL_COMMA.sub("", content) if "[" not in content else content
        if any(len(cells_of(cell)) > 1 for cell in content.split(";")):
            raise InputError(
                f"{where}: semicolons are mixed with other separators; put one row on a line"
            )
    if re.search(r"\d\s*([,;])\s*\1[\s,;]*-?\d", content):
        raise InputError(f"{where}: a cell is empty; write 0, or -1 in a base matrix")
    if "(" in content and re.search(r"\(\d+\)", content) and len(cells_of(content)) > 1:
        raise InputError(f"{where}: a number in parentheses may be negative; write its sign")
    if re.search(r"[])}]\s*,\s*[({\[]\s*-?\d", content):
        raise InputError(f"{where}: several lists share the line; put one row on a line")
    return cells_of(content)


def _is_bit_row(digits: str, before: list[Line]) -> bool:
    """Whether `digits` is a row written without spaces, such as 0110, and not a single number."""
    if not re.fullmatch("[01]{2,}", digits):
        return False
    return before[0].values.dtype == np.int8 if before else len(digits) > 3 or digits[0] == "0"


def read_line(content: str, path: Path, number: int, before: list[Line]) -> Line:
    cells = _cells(content, f"{path}, line {number}")
    if len(cells) == 1 and _is_bit_row(cells[0], before):
        return Line(path, number, np.frombuffer(cells[0].encode(), np.int8) - ord("0"), content)
    return Line(path, number, _values(cells, f"{path}, line {number}"), content)


def label_stem(label: str) -> str:
    """A label without its digits, which a series shares: "c" for c0, c1, ... and "" for a, b, ..."""
    label = label.strip(' "')
    return "" if len(label) == 1 else re.sub(r"\d+", "", label)


def _labelled_rows(contents: list[str], pattern: re.Pattern[str]) -> dict[int, str]:
    """The file's last rows without their labels, by line index. Empty unless all labels differ."""
    rows, labels, widths = {}, [], set()
    for at in reversed(range(len(contents))):
        if not cells_of(contents[at]):
            continue
        label = pattern.match(contents[at])
        if not label or _SPELLED_WORD.match(label[1]):
            break
        row = contents[at][label.end() :]
        widths.add(len(cells_of(row)))
        # A label that is a name and a number, `r0 1`, may have swallowed an entry.
        if not holds_only_numbers(row) or len(widths) > 1 or re.search(r"\d\s+-?\d", label[1]):
            break
        rows[at] = row
        labels.append(label[1])
    stems = list(map(label_stem, labels))
    if len(stems) > 2 and len(set(stems[:-1])) == 1 and stems[-1] != stems[0]:
        rows.popitem()
    is_table = len(set(labels)) == len(labels) > 1 and min(widths) > 1
    return rows if is_table else {}


def _is_title(content: str) -> bool:
    content = _SPELLED_WORD.sub("0", content)
    return bool(
        _WORD.search(content)
        or _RATE_DATE_OR_STANDARD.search(content)
        or not re.search(r"\d", content)
    )


def read_page(text: str, path: Path) -> Page:
    raw_lines = text.split("\n")
    contents = [
        "" if _PROMPT_OR_FENCE.fullmatch(raw) else _COMMENT.sub("", raw) for raw in raw_lines
    ]
    labelled = next(filter(None, (_labelled_rows(contents, each) for each in _ROW_LABELS)), {})
    lines: list[Line] = []
    heading, titles = [], []
    for at, written in enumerate(contents):
        content = labelled.get(at, written)
        if not lines and (size := _SIZE.fullmatch(content)):
            content = f"{size[1]} {size[2]}"
        if not lines and _is_title(content):
            heading.append(raw_lines[at])
            if cells_of(content):
                titles.append(Line(path, at + 1, np.empty(0, np.int64), content))
        elif len(line := read_line(content, path, at + 1, lines)):
            lines.append(line)
    if not lines:
        raise InputError(f"{path}: it holds no matrix: no line has only numbers")
    return Page(lines, "\n".join(heading), titles)


def require_numbers(lines: list[Line]) -> None:
    """Refuse NaN, None, true and the like, for the formats in which they have no meaning."""
    for line in lines:
        if _SPELLED_WORD.search(line.text):
            raise line.error(f"{line.text.strip()[:20]!r} is not a list of whole numbers")


def as_grid(lines: list[Line], width: int) -> Integers:
    for line in lines:
        if len(line) != width:
            raise line.error(f"the row has {len(line)} entries, and {width} are expected")
    return np.array([line.values for line in lines])
