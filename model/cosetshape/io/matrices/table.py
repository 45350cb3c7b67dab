"""The rows of numbers in a file, before anything is said about what they mean."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

import numpy as np

from cosetshape.io.matrices.limits import MAX_EDGES
from cosetshape.io.matrices.lines import NOT_A_NUMBER, Line, Page, as_grid
from cosetshape.support.arrays import Integers, Numbers, as_integers
from cosetshape.support.errors import InputError


@dataclass(frozen=True, eq=False)
class Table:
    """Rows of numbers, perhaps of different lengths, and the lifting size if the file states one.

    `page` is set for plain text, whose rows may include labels and a size line. `ruled_out` maps
    each layout that the file cannot hold to the reason.
    """

    rows: list[Line]
    lifting: int | None = None
    notes: tuple[str, ...] = ()
    page: Page | None = None
    ruled_out: Mapping[str, str] = field(default_factory=dict)

    @cached_property
    def values(self) -> Integers:
        return np.concatenate([row.values for row in self.rows])


def is_binary(values: Numbers) -> bool:
    return bool(((values == 0) | (values == 1)).all())


def whole_numbers(array: Numbers, path: Path) -> Integers:
    """The array as signed integers, with `NOT_A_NUMBER` for NaN."""
    empty = np.isnan(array) | (array == NOT_A_NUMBER) if array.dtype.kind in "if" else np.False_
    numbers = as_integers(
        np.where(empty, 0, array) if empty.any() else array, -(2**31), 2**31, str(path)
    )
    if empty.any():
        return np.where(empty, NOT_A_NUMBER, numbers.astype(np.int64))
    return numbers.astype(np.int8 if is_binary(numbers) else np.int64)


def rows_of(arrays: Numbers | list[Numbers], path: Path, name: str = "the array") -> list[Line]:
    """The rows of a 2-D array, or of a list of 1-D arrays, as `Line`s."""
    if not 1 <= len(arrays) <= MAX_EDGES:
        raise InputError(f"{path}: {name} has {len(arrays)} rows; allowed: 1 to {MAX_EDGES}")
    if isinstance(arrays, list):
        values = whole_numbers(np.concatenate(arrays), path)
        rows = np.split(values, np.cumsum([len(row) for row in arrays[:-1]], dtype=int))
    else:
        rows = list(whole_numbers(arrays, path))
    return [Line(path, at + 1, row, variable=name) for at, row in enumerate(rows)]


def transposed_rows(rows: list[Line]) -> list[Line]:
    grid = as_grid(rows, len(rows[0])).T
    return [
        Line(rows[0].path, at + 1, row, variable="the transposed table")
        for at, row in enumerate(grid)
    ]
