"""Finding the matrix, its shape and its lifting size among the named values of a file."""

import math
import re
from collections.abc import Mapping
from pathlib import Path

from cosetshape.support.arrays import Numbers
from cosetshape.support.errors import InputError

_LIFTING_IN_TEXT = re.compile(
    r"\b(?:z|zc|lifting(?:[ _]size)?)\s*[=:]\s*(\d{1,9})\b(?!\s*(?:[*^]|<<)\s*\d)", re.IGNORECASE
)
_LIFTING_NAME = re.compile(r"(ldpc)?(zc?|lift(ing)?(size|factor)?|expansionfactor|blocksize)")
_ROWS_NAME = re.compile(r"(n|num)?rows|mb?")
_COLUMNS_NAME = re.compile(r"(n|num)?col(umn)?s|nb?")

Shape = tuple[int, ...]


def _named(scalars: Mapping[str, int], pattern: re.Pattern[str]) -> int | None:
    """The value of the scalars whose names match the pattern, or None unless they agree on one."""
    values = {
        value for name, value in scalars.items() if pattern.fullmatch(name.lower().replace("_", ""))
    }
    return values.pop() if len(values) == 1 else None


def scalars_of(arrays: Mapping[str, Numbers]) -> dict[str, int]:
    single = {
        name: array.item()
        for name, array in arrays.items()
        if array.size == 1 and array.dtype.kind in "iuf"
    }
    return {name: int(value) for name, value in single.items() if float(value).is_integer()}


def stated_lifting(scalars: Mapping[str, int], text: str = "") -> int | None:
    """The lifting size from a variable such as Z, or else from `Z = 27` in a title or a comment."""
    if (lifting := _named(scalars, _LIFTING_NAME)) is not None:
        return lifting
    stated = _LIFTING_IN_TEXT.search(text)
    return int(stated[1]) if stated else None


def stated_shape(scalars: Mapping[str, int], entries: int) -> tuple[int, int] | None:
    """The rows and columns that variables give for a flat list."""
    rows, columns = _named(scalars, _ROWS_NAME), _named(scalars, _COLUMNS_NAME)
    return (rows, columns) if rows and columns and rows * columns == entries else None


def choose_matrix(
    shapes: Mapping[str, Shape], symbol: str, path: Path
) -> tuple[str, tuple[str, ...]]:
    """The array named `symbol`, or else the only matrix; and a note if another might be meant."""
    tables = [name for name, shape in shapes.items() if len(shape) == 2 and math.prod(shape) > 1]
    matrices = [name for name in tables if min(shapes[name]) > 1] or tables
    named = [name for name in tables if name.upper() == symbol]
    choices = [symbol] if symbol in named else named or matrices
    if len(choices) != 1:
        found = ", ".join(f"{name!r} {shape}" for name, shape in shapes.items())
        raise InputError(
            f"{path}: it holds {found[:200] or 'nothing'}; "
            f"allowed: one 2-D array, or one named {symbol}"
        )
    name = choices[0]
    if others := [other for other in matrices if other != name]:
        return name, (f"{name} is read, and not {', '.join(others)}",)
    if (name, symbol) == ("G", "H"):
        return name, ("G is read as the parity-check matrix, though it often names a generator",)
    return name, ()
