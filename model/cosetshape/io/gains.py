"""A file of channel gains, real or complex, as text or in a binary form."""

import re
from collections.abc import Iterator
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cosetshape.io import binary_arrays
from cosetshape.io.dumps.numbers import read_number_text
from cosetshape.support.errors import InputError
from cosetshape.support.files import read_byte_blocks, text_blocks

_PARTS = re.compile(r"^\W*(i|re|real)\W+(q|im|imag|imaginary)\W*$", re.IGNORECASE | re.MULTILINE)
_MISSING_CELL = re.compile(r'(?im)(?:^|[,;\t ])"?(n/?a|null|none|nan|\?)"?(?=[,;\t ]+"?\d|\s*$)')
_FEWEST_INDEX_ROWS = 4


def _paired(words: NDArray[Any]) -> NDArray[Any]:
    return np.asarray(words[..., ::2] + 1j * words[..., 1::2])


def _from_text(path: Path, texts: Iterator[str], radix: int | None) -> NDArray[Any]:
    text = read_number_text(chain([head := next(texts)], texts), path)
    rows = text.rows
    # The reader skips a first line with a word in it as a title, which must not swallow a row of gains.
    if cell := _MISSING_CELL.search(head):
        raise InputError(f"{path}: {cell[1]!r} stands in place of a gain; allowed: numbers")
    if radix and not (text.has_reals or text.is_complex):
        return np.array([min(each, 1 << 62) for each in text.integers(text.radix or radix)])
    values = text.reals().astype(float)
    if (rows != rows[0]).any():
        row = int((rows != rows[0]).argmax())
        raise InputError(f"{path}: row {row + 1} is not as long as the first; allowed: equal rows")
    table = values.reshape(len(rows), -1)
    if text.is_complex or (rows[0] == 2 and _PARTS.search(head[:4096])):
        return _paired(table)
    for name, line in ("column", table[:, 0]), ("row", table[0]):
        if min(table.shape) > 1 and len(line) >= _FEWEST_INDEX_ROWS and (np.diff(line) == 1).all():
            raise InputError(f"{path}: its first {name} is an index; allowed: the gains alone")
    if rows[0] == 2 and len(rows) > 1:
        raise InputError(
            f"{path}: its two columns may be two gains, or the parts of one; write the header "
            "re,im above the parts, or two gains as complex numbers such as 0.5+0j"
        )
    return table


def _numbers(path: Path, name: str, radix: int | None) -> NDArray[Any]:
    if bare := binary_arrays.bare_words(path, None):
        words, is_complex = binary_arrays.read_bare(*bare, name)
        return _paired(words) if is_complex else words
    blocks = read_byte_blocks(path)
    blocks = chain([head := next(blocks, b"")], blocks)
    if binary_arrays.is_container(head, path):
        return binary_arrays.read_container(blocks, path, name, ())
    return _from_text(path, text_blocks(blocks, path), radix)


def as_gains(values: NDArray[Any], what: str) -> NDArray[Any]:
    """Check gains, and return them as (rows, columns). A single row or column is one row."""
    if values.dtype.kind not in "iufc" or not values.size or values.ndim > 2:
        raise InputError(
            f"{what} has shape {values.shape} and type {values.dtype}; "
            "allowed: a list or a table of real or complex gains"
        )
    if not np.isfinite(values).all():
        raise InputError(f"{what} holds NaN or infinity; allowed: finite gains")
    if values.dtype.kind != "c" and values.min() < 0:
        raise InputError(
            f"{what} holds {values.min():g}; allowed: complex gains or their magnitudes, not dB"
        )
    return values.reshape(1, -1) if values.ndim < 2 or 1 in values.shape else values


def read_gains(path: Path) -> NDArray[Any]:
    return as_gains(_numbers(path, "gains", None), str(path))


def read_gain_words(path: Path, name: str, is_hex: bool) -> NDArray[Any]:
    """Like `read_gains`, but text of whole numbers gives integers. Digits alone are hex if `is_hex`."""
    return as_gains(_numbers(path, name, 16 if is_hex else 10), str(path))
