"""The rows of one bracketed value, in the syntax of MATLAB, Python or C."""

import re
from dataclasses import dataclass, field
from pathlib import Path

from cosetshape.io.matrices.lines import ELIDED, Line, cells_of, read_line
from cosetshape.support.errors import InputError

_BRACKET = re.compile(r"[][(){}]")
# MATLAB's "..." ends a line and continues it. NumPy's, alone or between entries, omits some.
_CONTINUATION = re.compile(r"(\.\.\.[ \t]*([^\W\d].*)?|\\)\n")
_ELISION = re.compile(r"^[ \t]*\.\.\.|\.\.\.[ \t]*[-,\d\]]|…", re.MULTILINE)


@dataclass
class Brackets:
    """A pair of brackets, from `start` to just before `end`, and the pairs directly within it."""

    start: int
    end: int = 0
    inner: list["Brackets"] = field(default_factory=list)


def match_brackets(code: str, start: int) -> Brackets | None:
    """The pair that opens at `start`, unless the text ends first."""
    stack: list[Brackets] = []
    for bracket in _BRACKET.finditer(code, start):
        if bracket[0] in "[({":
            stack.append(Brackets(bracket.start()))
            continue
        closed = stack.pop()
        closed.end = bracket.end()
        if not stack:
            return closed
        stack[-1].inner.append(closed)
    return None


def line_at(code: str, at: int) -> int:
    return code.count("\n", 0, at) + 1


def _joined(text: str) -> str:
    """Replace each line continuation with a vertical tab, which separates cells but not rows."""
    return _CONTINUATION.sub("\v", text)


def _line_ends(text: str) -> int:
    return text.count("\n") + text.count("\v")


def _flat_rows(text: str, path: Path, number: int) -> list[Line]:
    """Split rows at line ends, and at semicolons unless those separate single entries."""
    text = _joined(text)
    parts = re.split(r"(?<=[;\n])", text)
    if all(len(cells_of(part)) < 2 for part in parts):
        parts = re.split(r"(?<=\n)", text)
    rows: list[Line] = []
    for row in parts:
        if len(line := read_line(row.rstrip(";\n"), path, number, rows)):
            rows.append(line)
        number += _line_ends(row)
    return rows


def _nested_rows(code: str, value: Brackets, path: Path, number: int) -> list[Line]:
    """Read each inner pair of brackets as a row, however it is wrapped over lines."""
    rows: list[Line] = []
    at, gaps = value.start + 1, []
    for row in [*value.inner, Brackets(value.end - 1, value.end)]:
        gaps.append(_joined(code[at : row.start]))
        text = _joined(code[row.start + 1 : row.end - 1])
        number += _line_ends(gaps[-1])
        if stray := cells_of(gaps[-1].replace("'", " ")):
            raise InputError(
                f"{path}, line {number}: {stray[0][:20]!r} stands outside the rows' brackets; "
                "expressions are not evaluated"
            )
        # On one line, inner lists with semicolons are MATLAB column vectors, not rows.
        if row.inner or (
            ";" in text.rstrip("; \n") and code.find("\n", value.start, value.end) < 0
        ):
            raise InputError(f"{path}, line {number}: a row holds further rows or lists")
        rows.append(read_line(text, path, number, rows))
        at, number = row.end, number + _line_ends(text)
    between = gaps[1:-1]
    if any(";" in gap for gap in between) and not all(re.search("[;\n]", gap) for gap in between):
        raise rows[0].error("blocks stand side by side; write each row as one list")
    return rows[:-1]


def read_rows(code: str, value: Brackets, path: Path) -> list[Line]:
    if elision := _ELISION.search(code, value.start, value.end):
        raise InputError(f"{path}, line {line_at(code, elision.end())}: {ELIDED}")
    while len(value.inner) == 1 and value.inner[0].inner:
        inner = value.inner[0]
        if (code[value.start + 1 : inner.start] + code[inner.end : value.end - 1]).strip(", \n\t"):
            break
        value = inner
    number = line_at(code, value.start)
    if value.inner:
        return _nested_rows(code, value, path, number)
    return _flat_rows(code[value.start + 1 : value.end - 1], path, number)
