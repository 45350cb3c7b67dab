"""Choosing the layout of a table of numbers. It is decided only here, for every file format."""

from collections.abc import Callable

from cosetshape.io.matrices.alist import read_alist
from cosetshape.io.matrices.layouts.addresses import is_dvb_table, read_dvb_table
from cosetshape.io.matrices.layouts.entries import (
    is_nr_table,
    may_be_entries,
    read_edges,
    read_nr_table,
)
from cosetshape.io.matrices.layouts.grids import read_grid
from cosetshape.io.matrices.layouts.lists import may_be_lists, read_lists
from cosetshape.io.matrices.qc import read_qc
from cosetshape.io.matrices.source import MatrixFile, Source
from cosetshape.io.matrices.table import Table, is_binary, transposed_rows
from cosetshape.support.errors import InputError

_FEW_VALUES = 1 << 18
LAYOUTS: dict[str, Callable[[Table, Source], MatrixFile]] = {
    "dense": read_grid,
    "shifts": read_grid,
    "nr": read_nr_table,
    "dvb": read_dvb_table,
    "edges": read_edges,
    "row-lists": read_lists,
    "column-lists": read_lists,
}
"""The reader for each value of `code.layout`. Each applies `code.transpose` itself."""


def _evident_layout(table: Table, source: Source) -> str | None:
    if is_binary(table.values):
        return None
    if source.length is not None:
        return "dvb"
    if is_nr_table(table.rows):
        return "nr"
    is_dvb = is_dvb_table(table.rows, source.lifting or table.lifting)
    return "dvb" if is_dvb and not may_be_lists(table.rows) else None


def _require_no_other_layout(table: Table, source: Source) -> None:
    if is_binary(table.values):
        return
    others = may_be_entries(table.rows, source.transpose) or may_be_lists(table.rows)
    if not others and len(set(map(len, table.rows))) == 1 and table.values.size < _FEW_VALUES:
        advice = " with code.transpose = true" * (not source.transpose)
        others = may_be_lists(transposed_rows(table.rows), advice)
    if others:
        raise source.error(
            "the table does not look like a dense or base matrix; "
            f"set code.layout = {', or '.join(others)}, or shifts if it is a base matrix after all"
        ) from None


def _read_without_layout(table: Table, source: Source) -> MatrixFile:
    """Read a table of unknown layout as an alist, a .qc file, or a dense or base matrix.

    Any integers could be shifts, so an unlikely base matrix is refused if another layout fits.
    """
    try:
        # In text, the first lines may be the header of an alist or a .qc file, which leaves no doubt.
        if table.page and (headed := read_alist(source) or read_qc(source)):
            return headed.transposed(source)
        found = read_grid(table, source)
    except InputError:
        _require_no_other_layout(table, source)
        raise
    checks = found.checks
    if checks.base is not None and (
        checks.count > checks.length or table.values.max() > checks.lifting
    ):
        _require_no_other_layout(table, source)
    return found


def interpret(table: Table, source: Source) -> MatrixFile:
    if not table.values.size:
        raise source.error("the table is empty")
    if layout := source.layout or _evident_layout(table, source):
        found = LAYOUTS[layout](table, source)
    else:
        found = _read_without_layout(table, source)
    return found.noting(*table.notes)
