"""Reading a matrix file, whose format is told from its content."""

import re
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import Path

import numpy as np

from cosetshape.arrays import Array
from cosetshape.codes.formats.alist import parse_alist
from cosetshape.codes.formats.grids import from_grid, parse_qc
from cosetshape.codes.formats.limits import MAX_MATRIX_BYTES
from cosetshape.codes.formats.lines import Line, as_grid, number_lines
from cosetshape.codes.formats.market import parse_market
from cosetshape.codes.formats.numpy_files import NPY_MAGIC, ZIP_MAGIC, parse_numpy
from cosetshape.codes.matrix import ParityChecks
from cosetshape.errors import InputError
from cosetshape.files import decode_text, read_bytes

_STATED_LIFTING = re.compile(r"\b(?:z|zc|lifting(?:[ _]size)?)\s*[=:]\s*(\d{1,9})\b", re.IGNORECASE)


@dataclass(frozen=True, eq=False)
class MatrixFile:
    checks: ParityChecks
    punctured: Array = field(default_factory=lambda: np.empty(0, np.int64))


def _is_qc(lines: list[Line], lifting: int | None) -> bool:
    if len(lines[0]) != 3:
        return False
    if len(lines) > 1 and len(lines[1]) != 3:
        return True
    # Three columns throughout: a header, unless the line can be a row of the matrix.
    width, height, _ = lines[0].values.tolist()
    return lifting is None and width > 1 and (width != 3 or len(lines) - height in (1, 2))


def _parse_text(text: str, path: Path, lifting: int | None) -> MatrixFile:
    lines, heading = number_lines(text, path)
    if banner := re.search(r"%%MatrixMarket.*", heading, re.IGNORECASE):
        return MatrixFile(parse_market(banner[0].replace(",", " ").replace(";", " "), lines))
    if _is_qc(lines, lifting):
        return MatrixFile(*parse_qc(lines))
    if (
        len(lines[0]) == 2
        and lines[0].values.max() > 1
        and (lifting is None or len(set(map(len, lines))) > 1)
    ):
        if len(lines) < 2 or len(lines[1]) != 2:
            raise lines[:2][-1].error(
                "an alist's second line must hold the largest column and row weights"
            )
        return MatrixFile(parse_alist(lines))
    if len(lines[0]) == 1 and len(lines) > 1 and len(lines[1]) > 1:
        lifting, lines = int(lines[0].values[0]), lines[1:]
    grid = as_grid(lines, len(lines[0]))
    if (
        lifting is None
        and not np.isin(grid, (0, 1)).all()
        and (stated := _STATED_LIFTING.search(heading))
    ):
        lifting = int(stated[1])
    return MatrixFile(from_grid(grid, lifting, lines.__getitem__))


@lru_cache(maxsize=4)
def parse_matrix(data: bytes, path: Path, lifting: int | None = None) -> MatrixFile:
    """`lifting` makes a bare grid of numbers a base matrix."""
    if data.startswith((NPY_MAGIC, ZIP_MAGIC)):
        found = MatrixFile(parse_numpy(data, path, lifting))
    else:
        found = _parse_text(decode_text(data, path), path, lifting)
    if lifting is not None and (found.checks.base is None or found.checks.lifting != lifting):
        own = "none" if found.checks.base is None else found.checks.lifting
        raise InputError(
            f"{path}: code.lifting = {lifting}, and the file's own lifting size is {own}"
        )
    return MatrixFile(found.checks.with_circulants(), found.punctured)


def read_matrix(path: Path, lifting: int | None = None) -> MatrixFile:
    return parse_matrix(read_bytes(path, MAX_MATRIX_BYTES), path, lifting)
