"""MATLAB's .mat, up to version 7."""

import io
import math
import struct
import warnings
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import compress
from typing import Any

import numpy as np

from cosetshape.io.matrices.limits import MAX_EDGES, MAX_UNPACKED_BYTES
from cosetshape.io.matrices.source import MatrixFile, Source
from cosetshape.io.matrices.sparse import read_sparse
from cosetshape.io.matrices.table import Table, rows_of
from cosetshape.io.matrices.variables import choose_matrix, scalars_of, stated_lifting
from cosetshape.support.arrays import Numbers
from cosetshape.support.errors import InputError

_VERSION_5, _VERSION_7_3 = (b"\0\1IM", b"\1\0MI"), (b"\0\2IM", b"\2\0MI")
_HDF5_MAGIC = b"\x89HDF"
_NUMERIC = ("double", "single", "logical", "sparse", "int", "uint")
# From the version 5 format: types of elements, classes of arrays, and an array's flags.
_MATRIX, _COMPRESSED, _NUMBER_TYPES = 14, 15, {1, 2, 3, 4, 5, 6, 7, 9, 12, 13}
_CELL, _SPARSE, _NUMBER_CLASSES = 1, 5, range(5, 16)
_LOGICAL, _COMPLEX = 1 << 9, 1 << 11


def _is_version_4(data: bytes) -> bool:
    """Whether the data starts with a plausible version 4 header. That format has no magic number."""
    if len(data) < 22:
        return False
    kind, _, _, imaginary, name_bytes = struct.unpack_from("<5i", data)
    return 0 <= kind <= 52 and imaginary in (0, 1) and 2 <= name_bytes <= 64


def _elements(data: memoryview, order: str) -> Iterator[tuple[int, memoryview]]:
    at = 0
    while at < len(data):
        kind, size = struct.unpack_from(f"{order}2I", data, at)
        if kind >> 16:  # A small element: its tag and up to 4 data bytes take 8 bytes in all.
            yield kind & 0xFFFF, data[at + 4 : at + 8]
            at += 8
        else:
            yield kind, data[at + 8 : at + 8 + size]
            at += 8 + size + (0 if kind == _COMPRESSED else -size % 8)


def _array_class(variable: memoryview, order: str) -> int:
    """A variable's MATLAB class. Refuses unknown number types, on which SciPy crashes the process."""
    (flags,) = struct.unpack_from(f"{order}I", variable, 8)
    array_class = int(flags & 0xFF)
    if array_class in _NUMBER_CLASSES or flags & _LOGICAL:
        # The flags take 16 bytes, and the dimensions and the name come before the numbers.
        types = [each for each, _ in _elements(variable[16:], order)][2:]
        expected = (3 if array_class == _SPARSE else 1) + (1 if flags & _COMPLEX else 0)
        is_whole = len(types) == expected and _NUMBER_TYPES.issuperset(types)
        if array_class not in _NUMBER_CLASSES or not is_whole:
            raise ValueError("a variable's parts do not match its header")
    return array_class


def _holds_number_cells(variable: memoryview, order: str) -> bool:
    if _array_class(variable, order) != _CELL:
        return False
    (_, sizes), _, *cells = _elements(variable[16:], order)
    return len(cells) == math.prod(np.frombuffer(sizes, f"{order}i4").tolist()) and all(
        kind == _MATRIX and (not cell or _array_class(cell, order) in _NUMBER_CLASSES[1:])
        for kind, cell in cells
    )


def _number_cells(source: Source) -> Iterator[bool]:
    """For each variable, whether it is a cell array of numbers. Also bounds the unpacked size."""
    order, room = "<" if source.data[126:128] == b"IM" else ">", MAX_UNPACKED_BYTES
    for kind, variable in _elements(memoryview(source.data)[128:], order):
        if kind == _COMPRESSED:
            unpacked = zlib.decompressobj().decompress(variable, room + 1)
            room -= len(unpacked)
            if room < 0:
                raise source.error(
                    f"it unpacks to over {MAX_UNPACKED_BYTES >> 20} MiB; "
                    "save only the wanted variable, and a matrix as sparse"
                )
            variable = memoryview(unpacked)[8:]
        yield _holds_number_cells(variable, order)


def _cell_rows(cells: Any, name: str, source: Source) -> list[Numbers]:
    """The rows of a cell array that holds a row in each cell, or a number or [] (NaN) in each."""
    if min(cells.shape) == 1 and all(min(cell.shape) <= 1 for cell in cells.flat):
        return [cell.ravel() for cell in cells.flat]
    if any(cell.size > 1 for cell in cells.flat):
        raise source.error(f"{name!r} is a cell array; allowed: a row, or one number, in each cell")
    return [np.array([cell.item() if cell.size else np.nan for cell in row]) for row in cells]


def _load(source: Source, number_cells: list[bool]) -> Table | MatrixFile:
    from scipy.io import loadmat, whosmat
    from scipy.sparse import issparse

    listed = whosmat(io.BytesIO(source.data))
    shapes = {name: shape for name, shape, kind in listed if kind.startswith(_NUMERIC)}
    scalars = [name for name, shape in shapes.items() if shape == (1, 1)]
    cells = {name: shape for name, shape, _ in compress(listed, number_cells)}
    if all(min(shape) < 2 for shape in shapes.values()) and source.symbol not in shapes:
        shapes = cells or shapes
    if listed and not shapes:
        name, _, kind = listed[0]
        raise source.error(f"{name!r} is a {kind}; save the matrix as a variable of its own")
    name, notes = choose_matrix(shapes, source.symbol, source.path)
    if max(shapes[name]) > MAX_EDGES or [each for each, _, _ in listed].count(name) > 1:
        raise source.error(f"{name!r} is given twice, or has over {MAX_EDGES} rows or columns")
    values: dict[str, Any] = loadmat(io.BytesIO(source.data), variable_names=[name, *scalars])
    held = values.pop(name)
    lifting = stated_lifting(
        scalars_of({each: values[each] for each in scalars if not issparse(values[each])})
    )
    if issparse(held):
        return read_sparse(held, source, lifting, notes)
    rows = _cell_rows(held, name, source) if name in cells else held
    return Table(rows_of(rows, source.path, name), lifting, notes)


def is_mat(data: bytes) -> bool:
    known = data[124:128] in (*_VERSION_5, *_VERSION_7_3)
    return known or data.startswith(_HDF5_MAGIC) or _is_version_4(data)


@contextmanager
def _checked(source: Source) -> Iterator[list[bool]]:
    """Validate the file for SciPy, yield `_number_cells`, and turn SciPy's errors into InputError."""
    version = source.data[124:128]
    if version in _VERSION_7_3 or source.data.startswith(_HDF5_MAGIC):
        raise source.error("a MATLAB v7.3 or HDF5 file is not read; save it with -v7")
    try:
        # SciPy only warns of a variable that it cannot read.
        with warnings.catch_warnings():
            warnings.simplefilter("error", UserWarning)
            yield list(_number_cells(source)) if version in _VERSION_5 else []
    except InputError:
        raise
    except Exception as error:
        # SciPy's reader raises errors of many types on a damaged file.
        raise source.damaged(".mat", error) from None


def read_mat(source: Source) -> Table | MatrixFile | None:
    if not is_mat(source.data):
        return None
    with _checked(source) as number_cells:
        return _load(source, number_cells)


def mat_arrays(source: Source) -> dict[str, Numbers]:
    """The numeric, non-sparse variables of a .mat file, by name."""
    from scipy.io import loadmat, whosmat

    with _checked(source):
        listed = whosmat(io.BytesIO(source.data))
        names = [name for name, _, kind in listed if kind.startswith(_NUMERIC) and kind != "sparse"]
        loaded = loadmat(io.BytesIO(source.data), variable_names=names)
        # MATLAB stores whole doubles as integers. Convert them back: integers would mean raw words.
        floats = {name for name, _, kind in listed if kind in ("double", "single")}
        return {
            name: array.astype(float) if name in floats and array.dtype.kind in "iu" else array
            for name in names
            if isinstance(array := loaded[name], np.ndarray)
        }
