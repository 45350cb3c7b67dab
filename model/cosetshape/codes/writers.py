"""Parity-check matrices as text that other tools read."""

from cosetshape.codes.matrix import ParityChecks


def _line(numbers: list[int], width: int = 0) -> str:
    return " ".join(map(str, [*numbers, *[0] * (width - len(numbers))])) + "\n"


def format_alist(checks: ParityChecks) -> str:
    """MacKay's alist, padded with zeros."""
    rows = [[column + 1 for column in row] for row in checks.rows()]
    columns: list[list[int]] = [[] for _ in range(checks.length)]
    for number, row in enumerate(rows, 1):
        for column in row:
            columns[column - 1].append(number)
    weights = [list(map(len, lists)) for lists in (columns, rows)]
    widest = [max(each) for each in weights]
    lines = [_line([checks.length, checks.count]), _line(widest), *map(_line, weights)]
    lines += [_line(column, widest[0]) for column in columns]
    return "".join([*lines, *(_line(row, widest[1]) for row in rows)])
