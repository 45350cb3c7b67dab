"""Detecting a dump's format from its first lines, without looking at the expected words."""

import re
from collections.abc import Iterator
from itertools import chain

from cosetshape.io.dumps.dump import Dump
from cosetshape.io.dumps.lists import opens_list, read_lists
from cosetshape.io.dumps.named import names_in, read_named
from cosetshape.io.dumps.plain import is_labelled_line, is_plain_line, read_plain, skip_titles
from cosetshape.io.dumps.selection import Selection
from cosetshape.io.dumps.tables import find_table, needs_column, read_table
from cosetshape.io.dumps.text import (
    Block,
    numbered,
    uncommented,
    uncommented_head,
    without_prompts,
)
from cosetshape.support.errors import InputError
from cosetshape.support.files import read_text_blocks

_VCD = re.compile(r"\s*\$(?:date|version|timescale|comment|scope|var)\s.*?\$end", re.DOTALL)
_RADIX_LETTERS = {"h": 16, "d": 10, "u": 10, "o": 8, "b": 2, "16": 16, "10": 10, "2": 2}
_LINES_STUDIED = 4096
_CHARACTERS_STUDIED = 1 << 17


def _stated_radix(what: str, head: str) -> int | None:
    """The data or address radix (`what`) in the header of a .mem, .mif or .coe file."""
    stated = re.search(rf"(?:{what})_?radix *= *(\d+|\w)", head[:4096].lower())
    return _RADIX_LETTERS.get(stated[1]) if stated else None


def _first_data_line(lines: list[str]) -> int | None:
    for at, line in enumerate(lines[:_LINES_STUDIED]):
        start = (
            line if len(line) < _CHARACTERS_STUDIED else line[:_CHARACTERS_STUDIED].rstrip("+-.eE")
        )
        if is_plain_line(start) or is_labelled_line(start) or opens_list(start):
            return at
    return None


def _is_transcript(head: str) -> bool:
    prompts = ("\n" + head).count("\n#")
    if not prompts:
        return False
    lines = uncommented_head(head).split("\n")
    return prompts > sum(bool(line.strip()) for line in lines) and _first_data_line(lines) is None


def _from_line(blocks: Iterator[Block], skipped: int) -> Iterator[Block]:
    yield Block(skipped + 1, next(blocks).text.split("\n", skipped)[-1])
    yield from blocks


def _read_text(raw_head: str, blocks: Iterator[Block], dump: Dump, selection: Selection) -> None:
    head = uncommented_head(raw_head)
    lines = head.split("\n")
    first = _first_data_line(lines)
    column = selection.column or selection.signal
    by_number = bool(column and column.isdecimal())
    table = find_table(head, raw_head)
    if first is not None and opens_list(lines[first]):
        selection.allow_only(["column"], dump.path, "a list")
        skip_titles(lines[:first], dump)
        read_lists(_from_line(blocks, first), dump, lines[first], column)
    elif not by_number and _is_log(names := names_in(head), first, head):
        selection.allow_only(["column"], dump.path, "a log")
        read_named(blocks, dump, names, column)
    elif column:
        selection.allow_only(["column", "signal", "valid", "ready"], dump.path, "not a VCD")
        if table is None:
            raise InputError(f"{dump.path} holds no table, so --column does not apply")
        read_table(blocks, dump, table, column, selection)
    else:
        labelled = first is not None and is_labelled_line(lines[first])
        if table and len(table.names) > 1 and not labelled and "@" not in head:
            rows = sum(bool(line.strip()) for line in lines[table.first_line - 1 :])
            dump.doubt = needs_column(table, dump, rows)
        as_table = dump.doubt
        try:
            selection.allow_only([], dump.path, "not a VCD and --column is not given")
            _read_words(blocks, dump, lines, first, raw_head)
        except InputError as error:
            raise as_table or error from None


def _is_log(names: dict[str, str], first_data_line: int | None, head: str) -> bool:
    """Whether the dump is a log of assignments. Those only above plain words are titles instead."""
    if first_data_line is None:
        return bool(names)
    return bool(names) and any(names_in(head.split("\n", first_data_line)[-1]).values())


def _read_words(
    blocks: Iterator[Block], dump: Dump, lines: list[str], first: int | None, raw_head: str
) -> None:
    # If no line holds data, skip none as a title, so that the first non-number is reported.
    first = first or 0
    labelled = is_labelled_line(lines[first])
    skip_titles(lines[:first], dump, labelled)
    dump.radix = _stated_radix("data|initialization", raw_head)
    read_plain(_from_line(blocks, first), dump, labelled, _stated_radix("address", raw_head))


def read_words(raw_head: str, head: str, blocks: Iterator[Block], dump: Dump) -> None:
    """Fill a dump from lists or plain words, however they are split into rows and columns.

    `blocks` have had their comments removed. `head` is the first one's text, and `raw_head` the
    same with its comments.
    """
    lines = head.split("\n", _LINES_STUDIED)
    first = _first_data_line(lines)
    if first is not None and opens_list(lines[first]):
        skip_titles(lines[:first], dump)
        read_lists(_from_line(blocks, first), dump, lines[first], None)
    else:
        _read_words(blocks, dump, lines, first, raw_head)


def read_dump(dump: Dump, selection: Selection) -> None:
    """Fill a dump from its file."""
    texts = read_text_blocks(dump.path)
    head = next(texts)
    texts = chain([head], texts)
    if _VCD.match(head):
        from cosetshape.io.dumps.vcd import read_vcd

        read_vcd(texts, dump, selection)
        return
    if _is_transcript(head):
        head, texts = without_prompts(head), map(without_prompts, texts)
    _read_text(head, uncommented(numbered(texts), dump.path), dump, selection)
