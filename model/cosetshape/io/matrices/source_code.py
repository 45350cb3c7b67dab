"""A matrix pasted from MATLAB, Python or C. Code is never run, so expressions are refused."""

import re
from dataclasses import dataclass

import numpy as np

from cosetshape.io.matrices.brackets import Brackets, line_at, match_brackets, read_rows
from cosetshape.io.matrices.lines import Line, blanked, holds_only_numbers
from cosetshape.io.matrices.source import Source
from cosetshape.io.matrices.table import Table
from cosetshape.io.matrices.variables import choose_matrix, stated_lifting, stated_shape
from cosetshape.support.errors import InputError

_STRING_OR_COMMENT = re.compile(r'("[^"\n]*")|(#(?!define\b|if(n?def)?\b|el(se|if)\b)|%|//).*')
_OPENING = re.compile(
    r"(?:[-+*~=:(']|\](?=\s*\{)|^[ \t>]*)\s{0,200}?([\[{]|\((?=\s*\())", re.MULTILINE
)
_TARGET = re.compile(
    r"""(?P<name>\w+)["']?\s*(?P<sizes>((\[[^][]*\]\s*)+\w*\s*)?)((:[^:=\n]*)?=|:)\s*"""
    r"(?P<before>[^=:]*)$"
)
_CONVERSION = re.compile(
    r"(\w+\.)*((as)?array|mat|(c[os][orc]_)?(matrix|array)|tensor|gf2?|sparse|full|logical|double"
    r"|single|u?int\d*)\s*\(|[\s'>]|Out\[\d+\]:",
    re.IGNORECASE,
)
_HARMLESS_ENDING = re.compile(
    r"(\s*,\s*(dtype\s*=\s*)?['\"]?[a-z][\w.]*['\"]?(?=\s*\))|\s*\)|\.astype\([\w.'\"]+\)|[ \t])*"
)
_RESHAPE = re.compile(r"\.reshape\([ (]*(-?\w+) *, *(-?\w+)[ )]*")
_SCALAR = re.compile(
    r"""(?:\#define[ \t]+(\w+)[ \t]+|\b(\w+)["']?[ \t]*[=:][ \t]*)\(?(\d{1,9})\)?[ \t]*(?:[;,}]|$)""",
    re.MULTILINE,
)
_UNNAMED = "the list"


@dataclass(frozen=True)
class _Literal:
    """A bracketed value. `sizes` are its C array sizes; `before` is the text between = and bracket."""

    name: str
    sizes: list[str]
    before: str
    brackets: Brackets


def _literal(code: str, brackets: Brackets, previous_end: int) -> _Literal:
    lead = code[max(previous_end, brackets.start - 200) : brackets.start]
    # The statement starts on the bracket's line, or on the one before if that is unfinished.
    lines = re.sub(r"(\.\.\.|\\)\n", " ", lead).rstrip().split("\n")
    is_open = "\n" not in lead[len(lead.rstrip()) :] or lines[-1].endswith(("=", "(", '":', "':"))
    statement = lines[-1].rpartition(";")[2] if is_open else ""
    # C++ needs no equals sign.
    target = _TARGET.search(f"{statement}=" if statement.endswith("]") else statement)
    if not target:
        return _Literal(_UNNAMED, [], statement, brackets)
    sizes = re.findall(r"\[([^]]*)\]", target["sizes"])
    return _Literal(target["name"], sizes, target["before"], brackets)


def _literals(code: str, source: Source) -> tuple[list[_Literal], str]:
    """The bracketed values that start with a number, and the text outside them."""
    found, outside, at, end = [], [], 0, 0
    while opening := _OPENING.search(code, at):
        start, at = opening.start(1), opening.end(1)
        first = re.match(
            r"[][(){}\s'\"]*(\.\.\.[][(){}\s]*)?([-−+\w.]*)", code[start : start + 400]
        )
        if not first or not (first[2] == "-" or holds_only_numbers(first[2])):
            continue
        brackets = match_brackets(code, start)
        if brackets is None:
            raise InputError(
                f"{source.path}, line {line_at(code, start)}: the bracket is never closed; "
                "the file may be cut"
            )
        found.append(_literal(code, brackets, end))
        outside += [code[end:start], "@", blanked(code[start : brackets.end]), "@"]
        at = end = brackets.end
    return found, "".join([*outside, code[end:]])


def _size(text: str, scalars: dict[str, int]) -> int | None:
    text = text.strip(" ()")
    return int(text) if re.fullmatch("[0-9]{1,9}", text) else scalars.get(text)


def _folded(rows: list[Line], count: int | None, length: int | None) -> list[Line]:
    """Cut a flat list into rows, of which the number or the length may be unknown."""
    values = np.concatenate([row.values for row in rows])
    length = length or len(values) // (count or 1) or 1
    if len(values) != (count or len(values) // length) * length:
        raise rows[0].error(
            f"the list has {len(values)} entries, and is declared as {count or 'some'} rows "
            f"of {length}"
        )
    return [Line(rows[0].path, rows[0].number, row) for row in values.reshape(-1, length)]


def _shaped(code: str, literal: _Literal, rows: list[Line], scalars: dict[str, int]) -> list[Line]:
    """The rows, reshaped as the declaration or a `reshape` call says."""
    brackets, entries = literal.brackets, sum(map(len, rows))
    declared = [_size(text, scalars) for text in literal.sizes]
    if reshape := _RESHAPE.match(code, _ending(code, brackets.end)):
        declared = [_size(text, scalars) for text in reshape.groups()]
    if brackets.inner:
        actual = len(rows), len(rows[0])
        if len(declared) == 2 and any(
            size not in (None, real) for size, real in zip(declared, actual, strict=True)
        ):
            count, length = (size or "any" for size in declared)
            raise rows[0].error(
                f"{literal.name} is declared with {count} rows of {length}, "
                f"and has {actual[0]} of {actual[1]}"
            )
        return rows
    if len(declared) == 2 and any(declared):
        return _folded(rows, *declared)
    if code[brackets.start] != "{" and len(rows) > 1 and not reshape:
        return rows
    factors = [_size(text, scalars) for text in "".join(literal.sizes).split("*")]
    if len(factors) == 2 and all(factors):
        # A product may be written either way round, so the lines decide where they can.
        return _folded(rows, *(factors[::-1] if len(rows) == factors[1] else factors))
    if shape := stated_shape(scalars, entries):
        return _folded(rows, *shape)
    if code[brackets.start] == "{" or reshape:
        raise rows[0].error(
            f"{literal.name} is a flat list of {entries} entries; declare its rows and columns "
            "in numbers, as in H[3][8]"
        )
    return rows


def _ending(code: str, at: int) -> int:
    """The offset after any closing parentheses and type conversions at `at`."""
    ending = _HARMLESS_ENDING.match(code, at)
    return ending.end() if ending else at


def _require_as_written(code: str, outside: str, literal: _Literal, first: Line) -> None:
    """Refuse a matrix that the code around it changes."""
    at = _ending(code, literal.brackets.end)
    if reshape := _RESHAPE.match(code, at):
        at = _ending(code, reshape.end())
    after = re.split(r"[;\n}]|,\s*(?:[\"'}]|\n|$|\w+\s*=(?!\s*['\"]F))", code[at : at + 80])[0]
    if operation := _CONVERSION.sub("", literal.before) or after.strip():
        transposes = re.match(r"\.?'|\.T\b|.*transpose", operation)
        advice = "remove it and set code.transpose = true" if transposes else "save its result"
        raise first.error(f"{operation[:20]!r} on {literal.name} is not evaluated; {advice}")
    if len(_assignments(literal.name, outside)) > 1:
        raise first.error(f"{literal.name} is assigned more than once; save its final value")


def _assignments(name: str, outside: str) -> list[str]:
    return re.findall(
        rf"(?<!function )\b{name}[ \t]*(?:[(\[][^=\n;]*[])])?[ \t]*[-+*%^]?=(?!=)", outside
    )


def _tables(
    code: str, literals: list[_Literal], scalars: dict[str, int], source: Source
) -> dict[str, tuple[_Literal, list[Line]]]:
    tables = {}
    for literal in literals:
        try:
            rows = read_rows(code, literal.brackets, source.path)
            rows = rows and _shaped(code, literal, rows, scalars)
        except InputError:
            # A flat list beside the matrix, such as the rows' weights, need not make sense.
            text = code[literal.brackets.start : literal.brackets.end]
            is_list = len(literal.sizes) < 2 and not re.search(r".[\[{(;\n]", text)
            if is_list and literal.name.upper() != source.symbol and len(literals) > 1:
                continue
            raise
        if literal.name in tables:
            raise source.error(f"{literal.name} is given more than once; allowed: one matrix")
        if rows:
            tables[literal.name] = literal, rows
    return tables


def _are_separate_rows(code: str, literals: list[_Literal]) -> bool:
    """Whether each literal is one row on its own line, as Sage prints a matrix."""
    spans = [each.brackets for each in literals]
    is_flat = not any(span.inner or "\n" in code[span.start : span.end] for span in spans)
    return is_flat and any(each.name == _UNNAMED for each in literals[1:])


def read_source_code(source: Source) -> Table | None:
    code = _STRING_OR_COMMENT.sub(lambda match: match[1] or "", source.text)
    if not re.search(r"[\[{]|\(\s*\(", code):
        return None
    literals, outside = _literals(code, source)
    # Bare rows, or rows in brackets of their own, are lines of numbers under a title.
    if not literals or any(map(holds_only_numbers, outside.split("\n"))):
        return None
    if _are_separate_rows(code, literals):
        return None
    scalars = {defined or name: int(value) for defined, name, value in _SCALAR.findall(outside)}
    tables = _tables(code, literals, scalars, source)
    shapes = {name: (len(rows), max(map(len, rows))) for name, (_, rows) in tables.items()}
    name, notes = choose_matrix(shapes, source.symbol, source.path)
    literal, rows = tables[name]
    _require_as_written(code, outside, literal, rows[0])
    if name != _UNNAMED and _UNNAMED in shapes and shapes[_UNNAMED][1] == shapes[name][1]:
        raise tables[_UNNAMED][1][0].error(f"a row stands outside the brackets of {name}")
    ruled_out = {}
    # Code that computes H from this table may be lifting it. As a dense matrix it is only part of H.
    if name != source.symbol and _assignments(source.symbol, outside):
        ruled_out["dense"] = f"{source.symbol} is computed, and code is not run; save its value"
    if len(rows) == 1:
        notes += (f"the list of {len(rows[0])} entries is read as a single row",)
    return Table(rows, stated_lifting(scalars, source.text), notes, ruled_out=ruled_out)
