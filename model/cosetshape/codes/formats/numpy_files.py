""".npy and .npz, the latter also as `scipy.sparse.save_npz` writes it. Nothing is unpickled."""

import io
import math
import zipfile
import zlib
from pathlib import Path
from tokenize import TokenError

import numpy as np
from numpy.lib import format as npy

from cosetshape.arrays import Array, as_integers
from cosetshape.codes.formats.grids import from_grid
from cosetshape.codes.formats.limits import MAX_MATRIX_BYTES, require_size
from cosetshape.codes.matrix import ParityChecks
from cosetshape.errors import InputError

NPY_MAGIC, ZIP_MAGIC = npy.MAGIC_PREFIX, b"PK\x03\x04"
_MAX_UNPACKED_BYTES = 4 * MAX_MATRIX_BYTES
_DAMAGE = (
    *(ValueError, TypeError, KeyError, IndexError, EOFError, OSError, SyntaxError, OverflowError),
    *(RuntimeError, TokenError, zipfile.BadZipFile, zlib.error),
)


def _array(data: bytes, path: Path) -> Array:
    """numpy would allocate whatever a header claims, so the claim is checked first."""
    stream = io.BytesIO(data)
    read_header = (
        npy.read_array_header_1_0 if npy.read_magic(stream) == (1, 0) else npy.read_array_header_2_0
    )
    shape, _, dtype = read_header(stream)
    if dtype.hasobject:
        raise InputError(
            f"{path}: it holds pickled objects, which are never loaded; save plain numbers"
        )
    if math.prod(shape) * max(dtype.itemsize, 1) > len(data) - stream.tell():
        raise InputError(f"{path}: the file is cut: it is too short for an array of shape {shape}")
    return np.load(io.BytesIO(data), allow_pickle=False)


def _members(data: bytes, path: Path) -> dict[str, Array]:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if not all(name.endswith(".npy") for name in archive.namelist()):
            raise InputError(f"{path}: this archive is no .npz file; save a spreadsheet as CSV")
        if sum(member.file_size for member in archive.infolist()) > _MAX_UNPACKED_BYTES:
            raise InputError(
                f"{path}: it unpacks to over {_MAX_UNPACKED_BYTES >> 20} MiB; save it sparse"
            )
        return {name[:-4].lower(): _array(archive.read(name), path) for name in archive.namelist()}


def _sparse(members: dict[str, Array], data: bytes, path: Path) -> ParityChecks:
    from scipy.sparse import load_npz

    count, length = members["shape"].tolist()
    require_size(path, count, length, members["data"].size)
    matrix = load_npz(io.BytesIO(data))
    if hasattr(matrix, "check_format"):
        matrix.check_format(full_check=True)
    entries = matrix.tocoo()
    entries.sum_duplicates()
    ones = as_integers(entries.data, 0, 1, str(path)) == 1
    require_size(path, count, length, int(ones.sum()))
    return ParityChecks.from_ones(entries.row[ones], entries.col[ones], count, length)


def parse_numpy(data: bytes, path: Path, lifting: int | None) -> ParityChecks:
    try:
        members = {"h": _array(data, path)} if data.startswith(NPY_MAGIC) else _members(data, path)
        if {"format", "shape", "data"} <= members.keys():
            return _sparse(members, data, path)
    except InputError:
        raise
    except _DAMAGE as error:
        raise InputError(
            f"{path}: the numpy file is damaged: {' '.join(str(error).split())[:80]}"
        ) from None
    matrices = {name: array for name, array in members.items() if array.ndim == 2}
    if "h" not in matrices and len(matrices) != 1:
        found = ", ".join(f"{name} {array.shape}" for name, array in members.items())
        raise InputError(
            f"{path}: it holds {found or 'nothing'}; allowed: one 2-D array, or one named H"
        )
    grid = matrices.get("h", next(iter(matrices.values())))
    require_size(path, *grid.shape)
    as_integers(grid, -(2**31), 2**31, str(path))
    return from_grid(grid, lifting, lambda row: f"{path}, row {row + 1}")
