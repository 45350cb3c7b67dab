"""AFF3CT's .qc: columns, rows and Z; the base matrix; perhaps a row with 0 for punctured blocks."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from cosetshape.io.matrices.layouts.grids import from_base
from cosetshape.io.matrices.limits import require_size
from cosetshape.io.matrices.lines import Line, as_grid, require_numbers
from cosetshape.io.matrices.source import MatrixFile, Source
from cosetshape.matrices.parity_checks import ParityChecks
from cosetshape.support.errors import InputError


def _is_qc(lines: list[Line], lifting: int | None) -> bool:
    if len(lines[0]) != 3:
        return False
    width, height, own = lines[0].values.tolist()
    widths = {len(line) for line in lines[1:]}
    if len(lines) > 1 and len(lines[1]) != 3:
        # If all rows have one width and it is not `width`, this is a size line in another order.
        return width in widths or len(widths) > 1
    # Three columns throughout: a header, unless the line can be a row of the matrix.
    if lifting is not None:
        return own == lifting
    return width > 1 and (width != 3 or len(lines) - height in (1, 2))


def read_qc(source: Source) -> MatrixFile | None:
    lines = source.lines
    if not _is_qc(lines, source.lifting):
        return None
    require_numbers(lines[:1])
    width, height, lifting = lines[0].values.tolist()
    if min(width, height, lifting) < 1:
        raise lines[0].error("a .qc file's columns, rows and lifting size must be 1 or more")
    require_size(lines[0], height * lifting, width * lifting)
    body = lines[1:]
    if len(body) > height + 1:
        raise body[height + 1].error(
            f"there are more rows than the {height} that the header announces"
        )
    grid = as_grid(body, width)
    if len(body) < height:
        raise lines[-1].error(f"the file ends after {len(body)} of its {height} rows")
    sent = grid[height] if len(body) > height else np.ones(width, int)
    if not np.isin(sent, (0, 1)).all():
        raise body[height].error(
            f"after the {height} rows only a puncturing row of 0 and 1 may follow"
        )
    found = from_base(grid[:height], lifting, body.__getitem__)
    return replace(found, punctured=np.flatnonzero(np.repeat(sent, lifting) == 0))


def format_qc(checks: ParityChecks, punctured: Sequence[int]) -> str:
    if checks.base is None:
        raise InputError(
            "the matrix is not made of single circulants, so it has no .qc form; use alist"
        )
    height, width = checks.base.shape
    sent = ~np.isin(np.arange(checks.length), punctured).reshape(width, checks.lifting)
    if (sent.any(axis=1) != sent.all(axis=1)).any():
        raise InputError("a .qc file can only puncture whole blocks of columns; use alist")
    parts = [[[width, height, checks.lifting]], checks.base.tolist()]
    if len(punctured):
        parts.append([sent[:, 0].astype(int).tolist()])
    return "\n".join("".join(" ".join(map(str, row)) + "\n" for row in part) for part in parts)
