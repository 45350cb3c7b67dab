"""Codes defined by a table of parity addresses, as in DVB-S2, and their quasi-cyclic form.

With q = checks / 360, rows b, b + q, b + 2q, … make block row b, and the parity bits at those
offsets make a block column. Every block is then a sum of circulants, but for one missing edge:
check 0 does not reach back to the last parity bit.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from cosetshape.matrices.parity_checks import ParityChecks
from cosetshape.support.arrays import Integers

GROUP = 360


def from_addresses(table: Sequence[Sequence[int]], length: int, size: int = GROUP) -> ParityChecks:
    """Expand a table: bit 360g + i is in check (x + qi) mod (n − k) for each address x on line g."""
    k = size * len(table)
    count, bit = length - k, np.arange(size)
    staircase = np.arange(count)
    rows, columns = [staircase, staircase[1:]], [k + staircase, k + staircase[:-1]]
    for group, addresses in enumerate(table):
        rows += [(x + count // size * bit) % count for x in addresses]
        columns += [size * group + bit] * len(addresses)
    return ParityChecks.from_ones(np.concatenate(rows), np.concatenate(columns), count, length)


def block_row_count(checks: ParityChecks) -> int:
    """q = checks / 360 if the matrix is the expansion of some address table, else 0."""
    k = checks.length - checks.count
    if checks.base is not None or k <= 0 or k % GROUP or checks.count % GROUP:
        return 0
    rows = np.repeat(np.arange(checks.count), np.diff(checks.starts))
    leading = checks.columns % GROUP == 0
    rows, groups = rows[leading], checks.columns[leading] // GROUP
    table = [rows[groups == group].tolist() for group in range(k // GROUP)]
    same = from_addresses(table, checks.length).digest == checks.digest
    return checks.count // GROUP if same else 0


def by_block_rows(checks: ParityChecks) -> ParityChecks:
    """Reorder the rows of an address-table matrix so that each block row is one layer."""
    return replace(checks.with_row_stride(checks.count // GROUP), layer_size=GROUP)


def circulants(checks: ParityChecks) -> Integers:
    """List each circulant as (block row, block column, shift): row r has its 1 at (r + shift) mod 360."""
    step, k = checks.count // GROUP, checks.length - checks.count
    # Row 1 of each block row, since row 0 of the first lacks an edge.
    starts = checks.starts[step : 2 * step + 1]
    columns = checks.columns[starts[0] : starts[-1]].astype(np.int64)
    blocks = np.where(columns < k, columns // GROUP, k // GROUP + (columns - k) % step)
    places = np.where(columns < k, columns % GROUP, (columns - k) // step)
    block_rows = np.repeat(np.arange(step), np.diff(starts))
    return np.unique(np.column_stack([block_rows, blocks, (places - 1) % GROUP]), axis=0)
