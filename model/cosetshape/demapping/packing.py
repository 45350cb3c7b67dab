"""A demapper's table with several rows in each word, so that one load finds them all."""

import weakref

import numpy as np

from cosetshape.support.arrays import Integers

_BY_TABLE: dict[int, Integers] = {}


def packed_rows(table: Integers) -> Integers:
    """Pack a read-only (rows, …) table as uint32 (groups, entries). Cached while the table lives."""
    if id(table) not in _BY_TABLE:
        together = 4 // table.itemsize
        rows = np.pad(table.reshape(len(table), -1), ((0, -len(table) % together), (0, 0)))
        groups = rows.reshape(-1, together, rows.shape[1]).mT
        _BY_TABLE[id(table)] = np.ascontiguousarray(groups).view(np.uint32)[..., 0].copy()
        weakref.finalize(table, _BY_TABLE.pop, id(table), None)
    return _BY_TABLE[id(table)]
