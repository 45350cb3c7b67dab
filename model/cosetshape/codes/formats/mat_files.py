"""MATLAB's .mat, up to version 7."""

import io
import struct
import warnings
import zlib
from collections.abc import Iterator
from typing import Any

from cosetshape.codes.formats.grids import from_array, from_sparse
from cosetshape.codes.formats.limits import MAX_UNPACKED_BYTES, require_size
from cosetshape.codes.formats.source import MatrixFile, Source
from cosetshape.codes.formats.variables import choose_matrix, scalars_of, stated_lifting
from cosetshape.support.errors import InputError

_VERSION_5, _VERSION_7_3 = (b"\0\1IM", b"\1\0MI"), (b"\0\2IM", b"\2\0MI")
_HDF5_MAGIC = b"\x89HDF"
_NUMERIC = ("double", "single", "logical", "sparse", "int", "uint")
# From the version 5 format: types of elements, classes of arrays, and an array's flags.
_COMPRESSED, _NUMBER_TYPES = 15, {1, 2, 3, 4, 5, 6, 7, 9, 12, 13}
_SPARSE, _NUMBER_CLASSES = 5, range(5, 16)
_LOGICAL, _COMPLEX = 1 << 9, 1 << 11


def _is_version_4(data: bytes) -> bool:
    """It has no magic number, only a header that must make sense."""
    if len(data) < 22:
        return False
    kind, _, _, imaginary, name_bytes = struct.unpack_from("<5i", data)
    return 0 <= kind <= 52 and imaginary in (0, 1) and 2 <= name_bytes <= 64


def _elements(data: memoryview, order: str) -> Iterator[tuple[int, memoryview]]:
    at = 0
    while at < len(data):
        kind, size = struct.unpack_from(f"{order}2I", data, at)
        if kind >> 16:  # Up to four bytes share eight with their tag.
            yield kind & 0xFFFF, data[at + 4 : at + 8]
            at += 8
        else:
            yield kind, data[at + 8 : at + 8 + size]
            at += 8 + size + (0 if kind == _COMPRESSED else -size % 8)


def _require_sound(source: Source) -> None:
    """SciPy unpacks without a bound, and crashes the process on numbers of an unknown type."""
    order, room = "<" if source.data[126:128] == b"IM" else ">", MAX_UNPACKED_BYTES
    for kind, variable in _elements(memoryview(source.data)[128:], order):
        if kind == _COMPRESSED:
            unpacked = zlib.decompressobj().decompress(variable, room + 1)
            room -= len(unpacked)
            if room < 0:
                raise source.error(
                    f"it unpacks to over {MAX_UNPACKED_BYTES >> 20} MiB; save the matrix alone, sparse"
                )
            variable = memoryview(unpacked)[8:]
        (flags,) = struct.unpack_from(f"{order}I", variable, 8)
        array_class = flags & 0xFF
        if array_class not in _NUMBER_CLASSES and not flags & _LOGICAL:
            continue
        # The flags take 16 bytes, and the dimensions and the name come before the numbers.
        types = [each for each, _ in _elements(variable[16:], order)][2:]
        expected = (3 if array_class == _SPARSE else 1) + (1 if flags & _COMPLEX else 0)
        is_whole = len(types) == expected and _NUMBER_TYPES.issuperset(types)
        if array_class not in _NUMBER_CLASSES or not is_whole:
            raise ValueError("a variable's parts do not match its header")


def _load(source: Source) -> MatrixFile:
    from scipy.io import loadmat, whosmat
    from scipy.sparse import issparse

    listed = whosmat(io.BytesIO(source.data))
    shapes = {name: shape for name, shape, kind in listed if kind.startswith(_NUMERIC)}
    if listed and not shapes:
        name, _, kind = listed[0]
        raise source.error(f"{name!r} is a {kind}; save the matrix as a variable of its own")
    name, notes = choose_matrix(shapes, source.symbol, source.path)
    require_size(source.path, *shapes[name])
    scalars = [each for each, shape in shapes.items() if shape == (1, 1)]
    values: dict[str, Any] = loadmat(io.BytesIO(source.data), variable_names=[name, *scalars])
    if issparse(values[name]):
        return from_sparse(values[name], source.path).noting(*notes)
    stated = stated_lifting(scalars_of({each: values[each] for each in scalars}))
    return from_array(values[name], source, stated).noting(*notes)


def read_mat(source: Source) -> MatrixFile | None:
    version = source.data[124:128]
    if version in _VERSION_7_3 or source.data.startswith(_HDF5_MAGIC):
        raise source.error("a MATLAB v7.3 or HDF5 file is not read; save it with -v7")
    if version not in _VERSION_5 and not _is_version_4(source.data):
        return None
    try:
        if version in _VERSION_5:
            _require_sound(source)
        # SciPy only warns of a variable that it cannot read.
        with warnings.catch_warnings():
            warnings.simplefilter("error", UserWarning)
            return _load(source)
    except InputError:
        raise
    except Exception as error:
        # Its reader raises errors of many types on a damaged file.
        raise source.damaged(".mat", error) from None
