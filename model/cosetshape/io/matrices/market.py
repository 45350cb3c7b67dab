"""MatrixMarket, in coordinate or array form."""

import re

import numpy as np

from cosetshape.io.matrices.layouts.entries import require_distinct
from cosetshape.io.matrices.limits import require_size
from cosetshape.io.matrices.lines import as_grid, require_numbers
from cosetshape.io.matrices.source import MatrixFile, Source
from cosetshape.io.matrices.sparse import read_sparse
from cosetshape.io.matrices.table import Table, rows_of
from cosetshape.io.matrices.variables import stated_lifting


def read_market(source: Source) -> Table | MatrixFile | None:
    # SciPy's reader would silently sum repeated entries, and allocate what the header claims.
    banner = re.search(r"%%MatrixMarket.*", source.page.heading, re.IGNORECASE)
    if not banner:
        return None
    words, (header, *body) = re.split(r"[\s,;]", banner[0].lower()), source.lines
    require_numbers([header])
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
        raise source.lines[-1].error(
            f"the file has {len(body)} entries, and its header announces {entries}"
        )
    lifting = stated_lifting({}, source.page.heading)
    if not listed:
        return Table(rows_of(as_grid(body, 1).reshape(length, count).T, source.path), lifting)
    from scipy.sparse import coo_array

    grid = as_grid(body, 2 if "pattern" in words else 3)
    if (outside := np.argwhere((grid[:, :2] < 1) | (grid[:, :2] > (count, length)))).size:
        at, axis = outside[0]
        what, most = (("row", count), ("column", length))[axis]
        raise body[at].error(f"the {what} is {grid[at, axis]}; allowed: 1 to {most}")
    require_distinct(grid, body)
    values = grid[:, 2:].prod(axis=1)
    return read_sparse(coo_array((values, tuple(grid.T[:2] - 1)), (count, length)), source, lifting)
