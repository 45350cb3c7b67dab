"""Codes defined by a table of rows, columns and shifts, as in 5G NR."""

import numpy as np

from cosetshape.support.arrays import Integers

SET_OF_LIFTING = {
    first << doublings: index
    for index, first in enumerate((2, 3, 5, 7, 9, 11, 13, 15))
    for doublings in range(8)
    if first << doublings <= 384
}
"""Table 5.3.2-1 of TS 38.212: the 51 lifting sizes, each with the index of its set."""


def base_of(table: Integers, shifts: int, lifting: int) -> Integers:
    """The base matrix from table lines of (row, column, shift of each set). `shifts` is the set index."""
    rows, columns = table[:, 0], table[:, 1]
    base = np.full((rows.max() + 1, columns.max() + 1), -1)
    base[rows, columns] = table[:, 2 + shifts] % lifting
    return base
