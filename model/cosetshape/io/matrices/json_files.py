"""JSON: a list of rows, alone or at any depth of an object."""

import json
from collections.abc import Iterator
from typing import Any

import numpy as np

from cosetshape.io.matrices.source import Source
from cosetshape.io.matrices.table import Table, rows_of
from cosetshape.io.matrices.variables import choose_matrix, stated_lifting, stated_shape
from cosetshape.support.arrays import Numbers


def _members(name: str, value: Any) -> Iterator[tuple[str, Any]]:
    """Each named value at any depth. Objects are tuples of pairs, so a repeated key is not lost."""
    if isinstance(value, tuple):
        for key, item in value:
            yield from _members(key, item)
    elif isinstance(value, list) and value and isinstance(value[0], tuple):
        for item in value:
            yield from _members(name, item)
    else:
        yield name, value


def _is_row(value: Any) -> bool:
    return isinstance(value, list) and all(
        cell is None or isinstance(cell, int | float) for cell in value
    )


def _tables(
    source: Source, members: list[tuple[str, Any]], scalars: dict[str, int]
) -> dict[str, list[Numbers]]:
    lists = [(name, value) for name, value in members if isinstance(value, list) and value]
    tables: list[tuple[str, Any]] = [
        (name, value) for name, value in lists if all(map(_is_row, value))
    ]
    for name, value in lists:
        if _is_row(value) and (shape := stated_shape(scalars, len(value))):
            tables.append((name, np.reshape(np.array(value, float), shape)))
    if len(dict(tables)) < len(tables):
        raise source.error("it holds several matrices of one name; allowed: one matrix")
    return {name: [np.array(row, float) for row in rows] for name, rows in tables}


def read_json(source: Source) -> Table | None:
    """The table in a JSON file, or None to let the file be tried as source code."""
    try:
        members = list(_members("the list", json.loads(source.text, object_pairs_hook=tuple)))
    except (ValueError, RecursionError):
        return None
    scalars = {name: value for name, value in members if type(value) is int}
    try:
        tables = _tables(source, members, scalars)
    except OverflowError:
        raise source.error("an entry is not a whole number in range") from None
    if not tables:
        if source.text.lstrip().startswith("{"):
            raise source.error("the JSON object holds no list of rows")
        return None
    shapes = {name: (len(rows), max(map(len, rows))) for name, rows in tables.items()}
    name, notes = choose_matrix(shapes, source.symbol, source.path)
    return Table(rows_of(tables[name], source.path, name), stated_lifting(scalars), notes)
