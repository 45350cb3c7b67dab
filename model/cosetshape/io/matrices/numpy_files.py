""".npy and .npz, the latter also as `scipy.sparse.save_npz` writes it. Nothing is unpickled."""

import io
import math
import zipfile
import zlib
from pathlib import Path
from tokenize import TokenError

import numpy as np
from numpy.lib import format as npy

from cosetshape.io.matrices.limits import MAX_UNPACKED_BYTES, require_size
from cosetshape.io.matrices.source import MatrixFile, Source, damaged
from cosetshape.io.matrices.sparse import read_sparse
from cosetshape.io.matrices.table import Table, rows_of
from cosetshape.io.matrices.variables import choose_matrix, scalars_of, stated_lifting
from cosetshape.support.arrays import Numbers
from cosetshape.support.errors import InputError

NPY_MAGIC, ZIP_MAGIC = npy.MAGIC_PREFIX, b"PK\x03\x04"
_DAMAGE = (
    *(ValueError, TypeError, KeyError, IndexError, EOFError, OSError, SyntaxError, OverflowError),
    *(RuntimeError, TokenError, zipfile.BadZipFile, zlib.error),
)


def _array(data: bytes, path: Path) -> Numbers:
    """Parse .npy bytes, checking the header's shape first: NumPy would allocate whatever it claims."""
    stream = io.BytesIO(data)
    read_header = (
        npy.read_array_header_1_0 if npy.read_magic(stream) == (1, 0) else npy.read_array_header_2_0
    )
    shape, by_column, dtype = read_header(stream)
    if dtype.hasobject:
        raise InputError(
            f"{path}: it holds pickled objects, which are never loaded; save plain numbers"
        )
    if math.prod(shape) * max(dtype.itemsize, 1) > len(data) - stream.tell():
        raise InputError(f"{path}: the file is cut: it is too short for an array of shape {shape}")
    flat = np.frombuffer(data, dtype, math.prod(shape), stream.tell())
    return flat.reshape(shape, order="F" if by_column else "C")


def load_npy(data: bytes, path: Path) -> Numbers:
    """The array in any .npy file."""
    try:
        return _array(data, path)
    except InputError:
        raise
    except _DAMAGE as error:
        raise damaged(path, "numpy", error) from None


def _members(data: bytes, path: Path) -> dict[str, Numbers]:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if not all(name.endswith(".npy") for name in archive.namelist()):
            raise InputError(f"{path}: this archive is not a .npz file; save a spreadsheet as CSV")
        if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
            raise InputError(
                f"{path}: it unpacks to over {MAX_UNPACKED_BYTES >> 20} MiB; save it sparse"
            )
        return {name[:-4]: _array(archive.read(name), path) for name in archive.namelist()}


def load_npz(data: bytes, path: Path) -> dict[str, Numbers]:
    try:
        return _members(data, path)
    except InputError:
        raise
    except _DAMAGE as error:
        raise damaged(path, "numpy", error) from None


def _sparse(members: dict[str, Numbers], source: Source) -> Table | MatrixFile:
    import scipy.sparse

    count, length = members["shape"].tolist()
    require_size(source.path, count, length, members["data"].size)
    return read_sparse(scipy.sparse.load_npz(io.BytesIO(source.data)), source)


def read_numpy(source: Source) -> Table | MatrixFile | None:
    data, path = source.data, source.path
    if not data.startswith((NPY_MAGIC, ZIP_MAGIC)):
        return None
    members = {"H": load_npy(data, path)} if data.startswith(NPY_MAGIC) else load_npz(data, path)
    try:
        if {"format", "shape", "data"} <= members.keys():
            return _sparse(members, source)
    except InputError:
        raise
    except _DAMAGE as error:
        raise source.damaged("numpy", error) from None
    # Stored schemes rely on H being taken from an archive, for a shaping code too.
    has_h = any(name.upper() == "H" and array.ndim == 2 for name, array in members.items())
    shapes = {name: array.shape for name, array in members.items()}
    name, notes = choose_matrix(shapes, "H" if has_h else source.symbol, path)
    return Table(rows_of(members[name], path), stated_lifting(scalars_of(members)), notes)
