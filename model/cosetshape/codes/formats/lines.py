"""Lines of whole numbers, whatever separates them and whatever text surrounds them."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from cosetshape.arrays import Array
from cosetshape.errors import InputError

# A spreadsheet's error value is a broken cell, not a comment.
_COMMENT = re.compile(r"(#(?!N/A|NAME\?|(DIV/0|REF|VALUE|NUM|NULL)!)|%|//).*")
_FEWEST_ROW_CELLS = 4
_SEPARATORS = str.maketrans(dict.fromkeys(',;|"[]()', " ") | {"−": "-", "–": "-"})
_WORD = re.compile(r"[^\W\d_]{2}|^\W*[^\W\d_]")
_DECIMAL_COMMA = re.compile(r"(?<=\d),0+\b")


@dataclass(frozen=True)
class Line:
    path: Path
    number: int
    values: Array

    def __len__(self) -> int:
        return len(self.values)

    def __str__(self) -> str:
        return f"{self.path}, line {self.number}"

    def error(self, problem: str) -> InputError:
        return InputError(f"{self}: {problem}")


def _whole(token: str) -> int:
    # A lone dash is a zero block in printed base matrices.
    if token == "-":
        return -1
    value = float(token)
    if not value.is_integer() or abs(value) > 2**53:
        raise ValueError
    return int(value)


def _values(tokens: list[str], where: str) -> Array:
    try:
        return np.array(tokens, np.int64)
    except (ValueError, OverflowError):
        values = []
        for token in tokens:
            try:
                values.append(_whole(token))
            except ValueError:
                raise InputError(
                    f"{where}: {token[:20]!r} is not a whole number in range"
                ) from None
        return np.array(values, np.int64)


def _tokens(content: str, where: str) -> list[str]:
    if ";" in content.strip("; \t]"):
        content = _DECIMAL_COMMA.sub("", content) if "[" not in content else content
        if any(len(cell.translate(_SEPARATORS).split()) > 1 for cell in content.split(";")):
            raise InputError(
                f"{where}: semicolons are mixed with other separators; put one row on a line"
            )
    if re.search(r"\d\s*([,;])\s*\1[\s,;]*-?\d", content):
        raise InputError(f"{where}: a cell is empty")
    return content.translate(_SEPARATORS).split()


def number_lines(text: str, path: Path) -> tuple[list[Line], str]:
    """Return the lines of numbers, and the titles and comments above them."""
    lines: list[Line] = []
    heading = []
    for number, raw in enumerate(text.split("\n"), 1):
        content, where = _COMMENT.sub("", raw), f"{path}, line {number}"
        if not lines and (_WORD.search(content) or not re.search(r"\d", content)):
            heading.append(raw)
        elif tokens := _tokens(content, where):
            if (
                len(tokens) == 1
                and re.fullmatch("[01]{2,}", tokens[0])
                and _is_bit_row(tokens[0], lines)
            ):
                values = np.frombuffer(tokens[0].encode(), np.int8) - ord("0")
            else:
                values = _values(tokens, where)
            lines.append(Line(path, number, values))
    if not lines:
        raise InputError(f"{path}: it holds no matrix")
    _refuse_broken_rows(heading, lines[0])
    return lines, "\n".join(heading)


def _refuse_broken_rows(heading: list[str], first: Line) -> None:
    """A first row with a word in one cell must not pass for a title: a check would be lost."""
    for number, raw in enumerate(heading, 1):
        cells = _COMMENT.sub("", raw).translate(_SEPARATORS).split()
        words = [cell for cell in cells if not re.fullmatch(r"-|-?[\d.]+", cell)]
        numbers = len(cells) - len(words)
        if 0 < len(words) < numbers >= max(len(first) - 2, _FEWEST_ROW_CELLS) and numbers <= len(
            first
        ):
            raise InputError(
                f"{first.path}, line {number}: {words[0][:20]!r} is not a whole number; "
                "if the line is a title, start it with #"
            )


def _is_bit_row(digits: str, before: list[Line]) -> bool:
    """Tell a row written without spaces, 0110, from a number alone on its line."""
    return before[0].values.dtype == np.int8 if before else len(digits) > 3 or digits[0] == "0"


def as_grid(lines: list[Line], width: int) -> Array:
    for line in lines:
        if len(line) != width:
            raise line.error(f"the row has {len(line)} entries, and {width} are expected")
    return np.array([line.values for line in lines])
