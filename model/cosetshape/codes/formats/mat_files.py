"""MATLAB's .mat, up to version 7."""

import io
import math
import struct
import warnings
from typing import Any

from cosetshape.codes.formats.grids import from_array, from_sparse
from cosetshape.codes.formats.limits import MAX_UNPACKED_BYTES, require_size
from cosetshape.codes.formats.source import MatrixFile, Source
from cosetshape.codes.formats.variables import choose_matrix, scalars_of, stated_lifting
from cosetshape.errors import InputError

_VERSION_5, _VERSION_7_3 = (b"\0\1IM", b"\1\0MI"), (b"\0\2IM", b"\2\0MI")
_HDF5_MAGIC = b"\x89HDF"
_NUMERIC = ("double", "single", "logical", "sparse", "int", "uint")


def _is_version_4(data: bytes) -> bool:
    """It has no magic number, only a header that must make sense."""
    if len(data) < 22:
        return False
    kind, _, _, imaginary, name_bytes = struct.unpack_from("<5i", data)
    return 0 <= kind <= 52 and imaginary in (0, 1) and 2 <= name_bytes <= 64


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
    # A sparse logical matrix is listed as logical, like a full one.
    may_be_sparse = any(each == name and kind in ("sparse", "logical") for each, _, kind in listed)
    if not may_be_sparse and 8 * math.prod(shapes[name]) > 4 * MAX_UNPACKED_BYTES:
        raise source.error(f"{name!r} {shapes[name]} is too large as a full matrix; save it sparse")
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
        # SciPy only warns of a variable that it cannot read.
        with warnings.catch_warnings():
            warnings.simplefilter("error", UserWarning)
            return _load(source)
    except InputError:
        raise
    except Exception as error:
        # Its reader raises errors of many types on a damaged file.
        raise source.damaged(".mat", error) from None
