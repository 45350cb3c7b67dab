"""Dumps of plain words in order, with or without addresses, perhaps under title lines."""

import re
from collections.abc import Iterable
from contextlib import suppress
from itertools import compress, cycle, islice, repeat

import numpy as np

from cosetshape.io.dumps.addresses import Addresses
from cosetshape.io.dumps.dump import Dump
from cosetshape.io.dumps.grid import grid_of
from cosetshape.io.dumps.spelling import is_number
from cosetshape.io.dumps.text import Block, only_numbers, split_words, words_in
from cosetshape.io.dumps.words import words_of

_VERILOG_ADDRESS = re.compile(r"@[0-9a-f_]+\b", re.I)
# `3: words`, `frame 3: words`, `[3] words` or `[3..7]: words`
_LABEL = re.compile(
    r"^[ \t]*(?:(?:[a-z]+ +)?@?((?:0x)?[0-9a-f]+)[ \t]*:"
    r"|\[ *((?:0x)?[0-9a-f]+)(?: *\.\. *\w+ *)?\][ \t]*[:=]?)",
    re.I | re.M,
)
_RANGE = re.compile(r"^[ \t]*\[ *(\w+) *\.\. *(\w+) *\][ \t]*[:=]?(.*)", re.M)
_LONGEST_RANGE = 1 << 24
_ADDRESS = re.compile(r"\s*\d[0-9a-fx]* *:(?!\d)", re.I)
_END_OF_MIF = re.compile(r"^[ \t]*end;\s*\Z", re.I | re.M)
_DATE_OR_TIME = re.compile(r"\d+([-/.:])\d+\1\d+.*")
_NUMBER_LIKE = re.compile(r"[-+−@]?\.?\d(?!\d*-[a-z]).*|[-+]?(?:nan|inf)", re.I)
_INDEXED = re.compile(r"[\[(] *\d+ *[\])] *[=:] *[-+]?\d")


def is_plain_line(line: str) -> bool:
    return only_numbers(_VERILOG_ADDRESS.sub("0", line))


def is_labelled_line(line: str) -> bool:
    label = _LABEL.match(line)
    return bool(label and only_numbers(line[label.end() :]))


def skip_titles(lines: list[str], dump: Dump, labelled: bool = False) -> None:
    """Skip the lines above the data with a note, but refuse one that looks like damaged data."""
    titles = [(number, line) for number, line in enumerate(lines, 1) if re.search(r"[^\W_]", line)]
    for number, line in titles:
        words = [
            word for word in re.findall(r'[^\s,;|"=()\[\]{}]+', line) if re.search(r"\w", word)
        ]
        numeric = [
            bool(_NUMBER_LIKE.fullmatch(word) or (is_number(word) and re.search(r"\d", word)))
            for word in words
            if not _DATE_OR_TIME.fullmatch(word)
        ]
        culprit = next((word for word in words_in(line) if not is_number(word)), line)
        error = dump.error(number, f"{culprit[:26]!r} is not a number")
        opens_with_number = any(numeric[:1])
        # A title that starts with text may have one more number than it has words: `seed 1 2`.
        allowed = numeric.count(False) + (0 if opens_with_number else 1)
        if sum(numeric) > allowed or _INDEXED.search(line) or (labelled and _ADDRESS.match(line)):
            raise error
        if opens_with_number:
            dump.doubt = dump.doubt or error
    if titles:
        number, line = titles[0]
        more = f", and {len(titles) - 1} more" if len(titles) > 1 else ""
        dump.notes.append(f"skipped as a title: line {number}, {line.strip()[:40]!r}{more}")


def _with_verilog_labels(text: str) -> str:
    """Rewrite every label in Verilog's form, `@address`."""
    return _LABEL.sub(lambda label: f"@{label[1] or label[2]} ", _END_OF_MIF.sub("", text))


def _without_ranges(block: Block, dump: Dump, radix: int) -> str:
    """Expand .mif ranges: `[3..7]: 1 0` repeats its words until they fill the addresses 3 to 7."""

    def filled(entry: re.Match[str]) -> str:
        words, count = words_in(entry[3]), 0
        with suppress(ValueError):
            count = int(entry[2], radix) - int(entry[1], radix) + 1
        if not 0 < len(words) <= count <= _LONGEST_RANGE:
            raise dump.error(
                block.line_at(entry.start()),
                f"{entry[0].strip()[:26]!r}; allowed: rising addresses, at most {_LONGEST_RANGE:,}, "
                "with at least one word and no more words than addresses",
            )
        return f"{entry[1]}: {' '.join(islice(cycle(words), count))}"

    return _RANGE.sub(filled, block.text)


def _read_grid(block: Block, dump: Dump, addresses: Addresses, labelled: bool) -> bool:
    """Fast path for a block whose every line is a label and words. Returns False for any other."""
    if not (labelled or "@" in block.text) or (grid := grid_of(block)) is None:
        return False
    label, *words = grid.first_fields
    line = _with_verilog_labels(grid.first_line) if labelled else grid.first_line
    if not words or words_in(line) != [f"@{label}", *words]:
        return False
    if not addresses.add_field(grid, 0, len(words)):
        return False
    dump.add(grid.words(slice(1, None)), grid.lines.repeat(len(words)))
    return True


def read_plain(blocks: Iterable[Block], dump: Dump, labelled: bool, radix: int | None) -> None:
    """Fill a dump from plain words. `radix` is that of the addresses, if the file states it."""
    if labelled:
        addresses = Addresses(dump, ":", [radix] if radix else [16, 10])
    else:
        addresses = Addresses(dump, "@", [16])
    for first_line, text in blocks:
        if labelled and "[" in text and _RANGE.search(text):
            text = _without_ranges(Block(first_line, text), dump, addresses.allow_ranges())
        if _read_grid(Block(first_line, text), dump, addresses, labelled):
            continue
        text = _with_verilog_labels(text) if labelled else text.replace("_", "")
        words, lines = split_words(Block(first_line, text))
        if "@" in text:
            texts = words.strings()
            is_label = np.fromiter(map(str.startswith, texts, repeat("@")), bool, len(texts))
            labels = [label[1:] for label in compress(texts, is_label.tolist())]
            starts = np.flatnonzero(is_label) - np.arange(len(labels)) + dump.length
            addresses.add(labels, starts, lines[is_label])
            words, lines = words_of(list(compress(texts, (~is_label).tolist()))), lines[~is_label]
        dump.add(words, lines)
    addresses.place()
