"""MatrixMarket, in coordinate or array form."""

import re

import numpy as np

from cosetshape.codes.formats.grids import from_dense
from cosetshape.codes.formats.limits import require_size
from cosetshape.codes.formats.lines import Line, as_grid, require_numbers
from cosetshape.codes.formats.source import MatrixFile, Source
from cosetshape.codes.matrix import ParityChecks


def _parse(banner: str, lines: list[Line]) -> ParityChecks:
    """scipy's reader would add repeated entries up in silence, and allocate by the header."""
    words, (header, *body) = banner.lower().split(), lines
    listed = "array" not in words
    if "general" not in words or "complex" in words:
        raise header.error("the banner names a symmetric or complex matrix; allowed: general ones")
    if len(header) != 2 + listed:
        raise header.error(
            f"the size line has {len(header)} numbers, and {2 + listed} are expected"
        )
    count, length, *rest = header.values.tolist()
    require_size(header, count, length, *rest)
    entries = rest[0] if listed else count * length
    if len(body) != entries:
        raise lines[-1].error(
            f"the file has {len(body)} entries, and its header announces {entries}"
        )
    if not listed:
        return from_dense(as_grid(body, 1).reshape(length, count).T, lambda row: header.path).checks
    grid = as_grid(body, 2 if "pattern" in words else 3)
    bounds = np.array([(1, count), (1, length), (0, 1)][: grid.shape[1]])
    if (outside := np.argwhere((grid < bounds[:, 0]) | (grid > bounds[:, 1]))).size:
        at, field = outside[0]
        what, (low, high) = ("row", "column", "value")[field], bounds[field]
        raise body[at].error(f"the {what} is {grid[at, field]}; allowed: {low} to {high}")
    _, firsts = np.unique(grid[:, :2], axis=0, return_index=True)
    if (repeats := np.setdiff1d(np.arange(entries), firsts)).size:
        at = repeats[0]
        raise body[at].error(f"entry ({grid[at, 0]}, {grid[at, 1]}) is given twice")
    ones = grid[grid[:, 2:].all(axis=1)]
    require_size(header, count, length, len(ones))
    return ParityChecks.from_ones(ones[:, 0] - 1, ones[:, 1] - 1, count, length)


def read_market(source: Source) -> MatrixFile | None:
    banner = re.search(r"%%MatrixMarket.*", source.page.heading, re.IGNORECASE)
    if not banner:
        return None
    require_numbers(source.lines)
    return MatrixFile(_parse(banner[0].replace(",", " ").replace(";", " "), source.lines))
