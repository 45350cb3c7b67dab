"""The layouts in which 5G and DVB print their codes. Neither holds all that defines the matrix."""

from itertools import pairwise

import numpy as np

from cosetshape.codes.formats.labels import counts_up
from cosetshape.codes.formats.lines import Line
from cosetshape.codes.formats.source import Source
from cosetshape.codes.formats.variables import stated_lifting

_DVB_GROUP = 360


def _is_5g_table(lines: list[Line]) -> bool:
    """A line for each block: its row, given at least where it changes, its column and its shifts."""
    if len(lines) > 1 and len(lines[0]) < len(lines[1]) and counts_up(lines[0].values):
        lines = lines[1:]
    width = len(lines[0])
    if width < 3 or any(len(line) not in (width, width - 1) for line in lines):
        return False
    if len(lines) <= width and all(len(line) == width for line in lines):
        return False
    columns: dict[int, list[int]] = {}
    row = 0
    for line in lines:
        if len(line) == width:
            if line.values[0] < row:
                return False
            row = int(line.values[0])
        columns.setdefault(row, []).append(int(line.values[1 - width]))
    return (
        len(columns) > 1
        and counts_up(np.array(list(columns)))
        and len(lines) >= 3 * len(columns)
        and all(0 <= left < right for each in columns.values() for left, right in pairwise(each))
    )


def refuse_5g_table(source: Source) -> None:
    if _is_5g_table(source.lines):
        raise source.error(
            "this is a table in the layout of 5G NR (row, column, a shift for each set), which "
            "lacks the set index and lifting size and is not read; write one set's shifts as a "
            "base matrix"
        )


def _is_dvb_table(lines: list[Line], lifting: int | None) -> bool:
    """A line of distinct parity addresses for each group of columns."""
    widths = [len(line) for line in lines]
    if len(lines) < 3 or widths[0] < 3 or min(widths) < 2:
        return False
    if any(line.values.min() < 0 or len(np.unique(line.values)) < len(line) for line in lines):
        return False
    if len(set(widths)) == 1:
        if widths[0] == lines[0].values[0] == 3:  # A .qc file of three columns.
            return False
        may_be_base = len(lines) <= widths[0] or lifting not in (None, _DVB_GROUP)
        return not may_be_base and max(line.values.max() for line in lines) >= _DVB_GROUP
    # One short line is a damaged row, and `columns rows Z` may head rows of two entries.
    return widths[0] > 3 and sum(width < widths[0] for width in widths) > 1


def refuse_dvb_table(source: Source) -> None:
    if _is_dvb_table(source.lines, source.lifting or stated_lifting({}, source.page.heading)):
        raise source.error(
            "this is a table of parity addresses in the layout of DVB, which lacks the code's "
            "length and group size and is not read; name a built-in DVB code, or give an alist"
        )
