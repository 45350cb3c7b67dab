"""The alist of a code over GF(q): q follows the sizes, and an entry follows each index."""

from dataclasses import dataclass

import numpy as np

from cosetshape.io.matrices.limits import require_size
from cosetshape.io.matrices.lines import Line, require_numbers
from cosetshape.io.matrices.source import Source
from cosetshape.matrices.field import USUAL_POLYNOMIALS, polynomial_text
from cosetshape.support.arrays import Integers
from cosetshape.support.errors import InputError


@dataclass(frozen=True, eq=False)
class FieldEntries:
    """A matrix over GF(`order`): the 0-based places of its nonzero entries, and those as written."""

    shape: tuple[int, int]
    order: int | None
    rows: Integers
    columns: Integers
    entries: Integers


def is_nonbinary(lines: list[Line]) -> bool:
    """Whether the lines are: columns, rows and q; perhaps the largest weights; then all weights."""
    if len(lines[0]) != 3 or len(lines) < 4:
        return False
    length, count, order = lines[0].values.tolist()
    widths = [len(line) for line in lines[1:4]]
    has_weights = widths[:2] == [length, count] or (widths[0] == 2 and widths[1] > 2)
    return order > 2 and order.bit_count() == 1 and length != count and has_weights


def field_needed(first: Line) -> InputError:
    """The error that asks for the field's polynomial and notation, which no alist states."""
    bits = int(first.values[2]).bit_length() - 1 if len(first) == 3 else None
    if bits and bits not in USUAL_POLYNOMIALS:
        return first.error(f"the field is GF({1 << bits}); allowed: GF(4) to GF(256)")
    usual = USUAL_POLYNOMIALS[bits or 3]
    field = f" over GF({1 << bits})" if bits else ""
    return first.error(
        f"this is a nonbinary alist{field}, which lacks its field's primitive polynomial; set "
        f"code.polynomial, such as {usual} for {polynomial_text(usual)}, "
        "and code.entries = elements or powers"
    )


def _triples(lines: list[Line], weights: Integers, size: int, owner: str) -> Integers:
    """(owner, index, entry) of each pair, from 0. Pairs with the index 0 are padding."""
    triples = []
    for number, (line, weight) in enumerate(zip(lines, weights, strict=True)):
        indices, entries = line.values[::2].astype(np.int64), line.values[1::2]
        if len(line) % 2 or np.count_nonzero(indices) != weight:
            raise line.error(f"{owner} {number + 1} needs {weight} pairs of an index and an entry")
        indices, entries = indices[indices != 0], entries[indices != 0]
        if len(np.unique(indices)) < weight or not ((indices > 0) & (indices <= size)).all():
            raise line.error(f"an index is repeated or out of range; allowed: 1 to {size}")
        triples.append(np.column_stack([np.full(weight, number), indices - 1, entries]))
    return np.concatenate(triples)


def read_nonbinary_alist(source: Source) -> FieldEntries:
    """Read one list a line. The column lists are optional, and must agree with the row lists."""
    require_numbers(source.lines)
    first, *lines = source.lines
    if len(first) not in (2, 3) or len(lines) < 3:
        raise source.error("code.polynomial and code.entries go only with a nonbinary alist")
    length, count, *order = first.values.tolist()
    require_size(first, count, length)
    if len(lines[0]) == 2 != length:
        del lines[0]
    if len(lines) < 2 or (len(lines[0]), len(lines[1])) != (length, count):
        raise lines[0].error(
            f"the weights of {length} columns and {count} rows must follow, a line each"
        )
    by_column, by_row, lists = lines[0].values, lines[1].values, lines[2:]
    if len(lists) not in (count, length + count):
        raise lines[-1].error(
            f"there are {len(lists)} lists; allowed: {length} columns and {count} rows, or the rows alone"
        )
    triples = _triples(lists[-count:], by_row, length, "row")
    if len(lists) > count:
        others = _triples(lists[:length], by_column, count, "column")[:, [1, 0, 2]]
        if strays := set(map(tuple, triples.tolist())) - set(map(tuple, others.tolist())):
            row, column, entry = min(strays)
            raise lists[length + row].error(
                f"row {row + 1} has {entry} in column {column + 1}, whose own list differs"
            )
    rows, columns, entries = triples.T
    if not np.array_equal(np.bincount(columns, minlength=length), by_column):
        raise lines[0].error("the columns' weights differ from those that the rows' lists give")
    return FieldEntries((count, length), order[0] if order else None, rows, columns, entries)


def format_nonbinary_alist(labels: Integers, order: int) -> str:
    """A matrix of GF(`order`) elements as alist text, with lists padded by pairs of zeros."""
    weights = [np.count_nonzero(labels, axis=axis) for axis in (0, 1)]
    widest = [int(each.max()) for each in weights]
    lines = [[*labels.shape[::-1], order], widest, *(each.tolist() for each in weights)]
    for table, width in zip((labels.T, labels), widest, strict=True):
        for line in table:
            pairs = [each for at in np.flatnonzero(line) for each in (at + 1, line[at])]
            lines.append(pairs + [0] * (2 * width - len(pairs)))
    return "".join(" ".join(map(str, line)) + "\n" for line in lines)
