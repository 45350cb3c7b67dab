"""Reading a matrix file, whose format is detected from its content."""

import gzip
import io
import zlib
from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import Any

from cosetshape.io.matrices.json_files import read_json
from cosetshape.io.matrices.layouts.choice import interpret
from cosetshape.io.matrices.limits import MAX_MATRIX_BYTES
from cosetshape.io.matrices.market import read_market
from cosetshape.io.matrices.mat_files import read_mat
from cosetshape.io.matrices.matlab_display import read_display
from cosetshape.io.matrices.numpy_files import read_numpy
from cosetshape.io.matrices.source import MatrixFile, Source
from cosetshape.io.matrices.source_code import read_source_code
from cosetshape.io.matrices.table import Table
from cosetshape.io.matrices.variables import stated_lifting
from cosetshape.support.files import read_bytes

# Tried in order. Each returns None for a file of another kind, and refuses a bad one of its own.
# Only a sparse binary matrix comes back as a `MatrixFile`. Any other file is read as plain text.
_CONTAINERS: tuple[Callable[[Source], Table | MatrixFile | None], ...] = (
    read_numpy,
    read_mat,
    read_json,
    read_source_code,
    read_display,
    read_market,
)
_GZIP_MAGIC = b"\x1f\x8b"


def unpacked(source: Source) -> Source:
    if not source.data.startswith(_GZIP_MAGIC):
        return source
    try:
        with gzip.GzipFile(fileobj=io.BytesIO(source.data)) as file:
            data = file.read(MAX_MATRIX_BYTES + 1)
    except (OSError, EOFError, zlib.error) as error:
        raise source.damaged("gzip", error) from None
    if len(data) > MAX_MATRIX_BYTES:
        raise source.error(f"it unpacks to over the limit of {MAX_MATRIX_BYTES >> 20} MiB")
    return replace(source, data=data)


def _read(source: Source) -> MatrixFile:
    held = next(filter(None, (read(source) for read in _CONTAINERS)), None)
    if isinstance(held, MatrixFile):
        return held.transposed(source)
    if held is None:
        held = Table(source.lines, stated_lifting({}, source.page.heading), page=source.page)
    return interpret(held, source)


@lru_cache(maxsize=4)
def parse_matrix(data: bytes, path: Path, lifting: int | None = None, **options: Any) -> MatrixFile:
    """Parse the bytes of a matrix file. `options` are the other fields of `Source`."""
    source = unpacked(Source(data, path, lifting=lifting, **options))
    found = _read(source)
    checks = found.checks.with_circulants()
    if source.length is not None and not found.from_addresses:
        raise source.error("code.length is set; allowed: only with a table of parity addresses")
    if lifting is not None and not found.from_addresses and checks.lifting != lifting:
        own = "none" if checks.base is None else checks.lifting
        raise source.error(f"code.lifting = {lifting}, and the file's own lifting size is {own}")
    notes = tuple(f"{path.name}: {note}" for note in found.notes)
    return MatrixFile(checks, found.punctured, notes)


def read_matrix(path: Path, lifting: int | None = None, **options: Any) -> MatrixFile:
    return parse_matrix(read_bytes(path, MAX_MATRIX_BYTES), path, lifting, **options)
