"""Linear algebra over GF(2) on Python integers, column j in bit j."""

from collections.abc import Iterable


def lowest_bit(word: int) -> int:
    return (word & -word).bit_length() - 1


def row_reduce(rows: Iterable[int]) -> list[int]:
    """The reduced row echelon form without its zero rows. A row's pivot is its lowest bit."""
    by_pivot: dict[int, int] = {}
    pivots = 0
    for row in rows:
        while shared := row & pivots:
            row ^= by_pivot[lowest_bit(shared)]
        if row:
            by_pivot[lowest_bit(row)] = row
            pivots |= row & -row
    for pivot in sorted(by_pivot, reverse=True):
        row = by_pivot[pivot]
        while shared := (row & pivots) ^ (1 << pivot):
            row ^= by_pivot[lowest_bit(shared)]
        by_pivot[pivot] = row
    return [by_pivot[pivot] for pivot in sorted(by_pivot)]
