"""Sparse matrices, as .mat, .npz and MatrixMarket hold them."""

from typing import Any

from cosetshape.io.matrices.limits import MAX_BLOCKS, require_size
from cosetshape.io.matrices.source import MatrixFile, Source
from cosetshape.io.matrices.table import Table, is_binary, rows_of, whole_numbers
from cosetshape.matrices.parity_checks import ParityChecks

_ABSENT_BLOCKS = (
    "what a sparse matrix leaves out may be shifts of 0 or empty blocks; "
    "save it full, with -1 for an empty block"
)


def read_sparse(
    matrix: Any, source: Source, lifting: int | None = None, notes: tuple[str, ...] = ()
) -> Table | MatrixFile:
    """Read a SciPy sparse matrix. A binary one skips `Table`, as it may be too large to make dense."""
    if hasattr(matrix, "check_format"):
        matrix.check_format(full_check=True)
        # SciPy skips this check when the last pointer is 0, and then writes out of bounds.
        if (matrix.indptr[1:] < matrix.indptr[:-1]).any() or matrix.indptr.min() < 0:
            raise ValueError("its index pointers do not ascend")
    entries = matrix.tocoo()
    entries.sum_duplicates()
    values, (count, length) = whole_numbers(entries.data, source.path), matrix.shape
    if is_binary(values) and source.layout in (None, "dense", "edges"):
        rows, columns = entries.row[values == 1], entries.col[values == 1]
        require_size(source.path, count, length, len(rows))
        return MatrixFile(ParityChecks.from_ones(rows, columns, count, length), notes=notes)
    if count * length > MAX_BLOCKS:
        raise source.error("a sparse matrix of this size must be H itself, with only 0 and 1")
    ruled_out = {} if (values < 0).any() else {"shifts": _ABSENT_BLOCKS}
    return Table(rows_of(entries.toarray(), source.path), lifting, notes, ruled_out=ruled_out)
