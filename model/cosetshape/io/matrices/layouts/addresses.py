"""DVB's layout: a line of parity addresses for each group of information bits."""

import numpy as np

from cosetshape.io.matrices.layouts.lists import lists_indices, unpadded
from cosetshape.io.matrices.limits import require_size
from cosetshape.io.matrices.lines import Line
from cosetshape.io.matrices.source import MatrixFile, Source
from cosetshape.io.matrices.table import Table, transposed_rows
from cosetshape.matrices.address_table import GROUP, from_addresses

_FRAME_LENGTHS = 16_200, 32_400, 64_800


def _seems_zero_padded(rows: list[Line]) -> bool:
    return len(set(map(len, rows))) == 1 and sum(0 in row.values[-1:] for row in rows) > 1


def is_dvb_table(rows: list[Line], lifting: int | None) -> bool:
    if len(rows) < 3 or len(rows[0]) < 3:
        return False
    lines = unpadded(rows, int(_seems_zero_padded(rows)))
    widths = [len(line) for line in lines]
    if min(widths) < 2 or not all(map(lists_indices, lines)):
        return False
    highest = max(line.values.max() for line in lines)
    if len(set(widths)) == 1:
        is_qc = widths[0] == lines[0].values[0] == 3
        may_be_base = len(lines) <= widths[0] or lifting not in (None, GROUP)
        return not is_qc and not may_be_base and highest >= GROUP
    if len(set(map(len, rows))) == 1 and highest < (lifting or GROUP):
        return False  # What looks like padding is the end of a base matrix's rows.
    # One short line is a damaged row, and `columns rows Z` may head rows of two entries.
    return widths[0] > 3 and sum(width < widths[0] for width in widths) > 1


def _implied_length(lines: list[Line], group: int) -> int | None:
    """The shortest code length that holds every address, if it is a DVB frame length."""
    highest = max(int(line.values.max(initial=0)) for line in lines)
    length = group * (len(lines) + highest // group + 1)
    return length if group == GROUP and length in _FRAME_LENGTHS else None


def _require_addresses(lines: list[Line], source: Source, length: int, group: int) -> None:
    count = length - group * len(lines)
    sizes = f"{len(lines)} groups of {group} bits in a length of {length} leave {count} checks"
    if count <= 0 or count % group:
        raise source.error(
            f"{sizes}; allowed: a positive multiple of the group's size, which code.lifting sets"
        )
    require_size(source.path, count, length, group * sum(map(len, lines)) + 2 * count)
    for line in lines:
        if not len(line) or line.values.min() < 0 or line.values.max() >= count:
            raise line.error(f"{sizes}; allowed: addresses from 0 to {count - 1}")
        if len(np.unique(line.values)) < len(line):
            raise line.error("an address is repeated")
    reached = np.unique(np.concatenate([line.values for line in lines]) % (count // group))
    if len(reached) < count // group:
        raise source.error(f"{sizes}, some of which no address reaches; is code.length right?")


def read_dvb_table(table: Table, source: Source) -> MatrixFile:
    """Read a table of parity addresses. `code.lifting` is the number of bits in a group."""
    rows = transposed_rows(table.rows) if source.transpose else table.rows
    lines, group = unpadded(rows), source.lifting or table.lifting or GROUP
    if _seems_zero_padded(rows):
        raise source.error("the lines' last 0 may be addresses or padding; pad with -1 or NaN")
    length = source.length or _implied_length(lines, group)
    if length is None:
        raise source.error(
            "this is a table of parity addresses in the layout of DVB, which lacks the code's "
            f"length; set code.length, and code.lifting if a group is not {GROUP} bits, "
            "or code.layout if it is no such table"
        )
    _require_addresses(lines, source, length, group)
    checks = from_addresses([line.values.tolist() for line in lines], length, group)
    note = (
        f"read as a DVB table of parity addresses: {len(lines)} groups of {group} in {length} bits"
    )
    if 2 * table.values.max() < checks.count:
        note += (
            f"; no address is in the upper half of the {checks.count} checks, so check code.length"
        )
    return MatrixFile(checks, notes=(note,), from_addresses=True)
