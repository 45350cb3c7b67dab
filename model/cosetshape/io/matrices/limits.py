"""The sizes beyond which a matrix is refused, before anything is allocated for it."""

from cosetshape.support.errors import InputError

MAX_MATRIX_BYTES = 64 << 20
MAX_UNPACKED_BYTES = 4 * MAX_MATRIX_BYTES
MAX_LENGTH = 1 << 18
MAX_EDGES = 1 << 21
MAX_BLOCKS = 1 << 22


def require_size(where: object, rows: int, columns: int, ones: int = 1) -> None:
    for count, what, most in (
        (columns, "columns", MAX_LENGTH),
        (rows, "rows", MAX_LENGTH),
        (ones, "ones", MAX_EDGES),
    ):
        if not 1 <= count <= most:
            raise InputError(f"{where}: the matrix has {count} {what}; allowed: 1 to {most}")
