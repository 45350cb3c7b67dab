"""A log of `name[i] = value` or `name = value`, among whatever else the simulator printed."""

import re
from collections.abc import Iterable
from itertools import repeat

import numpy as np

from cosetshape.io.dumps.addresses import Addresses
from cosetshape.io.dumps.dump import Dump
from cosetshape.io.dumps.grid import grid_of
from cosetshape.io.dumps.selection import chosen_name, several_names
from cosetshape.io.dumps.spelling import is_number
from cosetshape.io.dumps.text import Block, only_numbers
from cosetshape.io.dumps.words import words_of
from cosetshape.support.arrays import Integers
from cosetshape.support.errors import InputError

_NAME = r"(?<![\w.$/])[A-Za-z_/][\w.$/]*+(?:\[\d+:\d+\])?"
_INDEX = r" *(?:[\[(] *(\w+) *(?:\]\[|\)\(|,))?+(?:(?<=[\[(,])|[\[(]) *(\w+) *[\])]"
_IS = r"[ \t]*(?:[:<]?=>?|:)[ \t]*"
_VALUE = r'"?([^\s,;"]++)"?'
# Only another assignment or a time may follow a value: a further number might be a word too.
_END = r"(?=[ \t,;|]*+(?:\n|\Z|(?:@|at\b)|[A-Za-z_][\w.\[\]() ]*[=:]))"
_ASSIGNMENT = re.compile(f"({_NAME})({_INDEX})?{_IS}(?={_VALUE})")
_OTHER_INDEXED = re.compile(f"({_NAME}){_INDEX}{_IS}[-+]?[0-9]")
_SAMPLE = 1 << 18


def names_in(head: str) -> dict[str, str]:
    """The names that are assigned numbers, each mapped to its index's opening bracket, or ""."""
    if "=" not in head and ":" not in head:
        return {}
    found = _ASSIGNMENT.findall(head[:_SAMPLE])
    return {name: index.strip()[:1] for name, index, _, _, value in found if is_number(value)}


def _check_rest(rest: Block, name: str, dump: Dump, alone: bool) -> int:
    """Refuse data in the text between the assignments, and return how many lines are skipped."""
    # In `rest`, a NUL stands for each assignment.
    if not rest.text.strip("\0\n\t ,;"):
        return 0
    if broken := re.search(
        rf"{re.escape(name)}(?<![\w.].{{{len(name)}}}) *(?:[\[(=]|: *[-+]?\w*\d).*", rest.text
    ):
        cause = f"{broken[0][:40]!r} does not give {name} one word"
        raise dump.error(rest.line_at(broken.start()), cause)
    has_bracket = "[" in rest.text or "(" in rest.text
    if alone and has_bracket and (other := _OTHER_INDEXED.search(rest.text)):
        raise several_names([name, other[1]], dump.path)
    skipped = 0
    for number, line in enumerate(rest.text.split("\n"), rest.first_line):
        if "\0" not in line and line.strip():
            if only_numbers(line):
                raise dump.error(number, f"{line.strip()[:26]!r} has no name, unlike other words")
            skipped += 1
    return skipped


def _require_rows_in_order(rows: list[str], lines: Integers, dump: Dump) -> None:
    """In `name[i][j]`, only j is used as the address, so i must never decrease."""
    numbers = [(len(digits), digits) for digits in (row.lstrip("0") for row in rows)]
    for at in range(1, len(numbers)):
        if numbers[at] < numbers[at - 1]:
            raise dump.error(lines[at], "the first index goes back; allowed: frame after frame")


def _read_grid(block: Block, assignment: re.Pattern[str], dump: Dump, addresses: Addresses) -> bool:
    """Fast path for one assignment a line, in lines that differ only in numbers. False otherwise."""
    if (grid := grid_of(block)) is None or not (first := assignment.search(grid.first_line)):
        return False
    label, word = grid.field_at(first.span(2)), grid.field_at(first.span(3))
    if word is None or first[1] or grid.ends[0, -1] > first.end():
        return False
    if _OTHER_INDEXED.search(grid.first_line[: first.start()]):
        return False
    others = set(range(word)) - {label}
    if not all(grid.is_constant(at) or grid.numbers(at, 10) is not None for at in others):
        return False
    if first[2] and not (label is not None and addresses.add_field(grid, label, 1)):
        return False
    dump.add(grid.words(word), grid.lines)
    return True


def read_named(
    blocks: Iterable[Block], dump: Dump, names: dict[str, str], wanted: str | None
) -> None:
    indexed = [name for name, bracket in names.items() if bracket]
    name = chosen_name(wanted, indexed if indexed and not wanted else list(names), dump.path)
    index = _INDEX if names[name] else "()()"
    # The lookbehind follows the name, since a pattern that starts with a literal is faster.
    whole_name = rf"{re.escape(name)}(?<![\w.$/].{{{len(name)}}})"
    assignment = re.compile(f"{whole_name}{index}{_IS}{_VALUE}{_END}")
    addresses, skipped = Addresses(dump, names[name], [10, 16]), 0
    for first_line, text in blocks:
        if _read_grid(Block(first_line, text), assignment, dump, addresses):
            continue
        parts = assignment.split(text)
        gaps, rows, labels, words = (parts[part::4] for part in range(4))
        rest = Block(first_line, "\0".join(gaps))
        skipped += _check_rest(rest, name, dump, alone=wanted is None)
        breaks = np.fromiter(map(str.count, gaps, repeat("\n")), int, len(words))
        lines = first_line + breaks.cumsum()
        if any(rows):
            _require_rows_in_order([row or "" for row in rows], lines, dump)
        if names[name]:
            addresses.add(labels, dump.length + np.arange(len(words)), lines)
        dump.add(words_of(words), lines)
    if not dump.length:
        raise InputError(f"{dump.path}: no line gives {name} one word")
    addresses.place()
    if skipped:
        dump.notes.append(f"skipped {skipped} lines that do not assign to {name}")
