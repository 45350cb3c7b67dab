"""The words that a stream carries in a value change dump. pyvcd parses the file."""

import io
import re
from collections.abc import Iterable, Iterator
from itertools import chain, islice
from typing import Any, cast

import numpy as np
from vcd.reader import Token, TokenKind, VCDParseError, tokenize

from cosetshape.io.dumps.dump import UNKNOWN, Dump
from cosetshape.io.dumps.selection import Selection
from cosetshape.io.dumps.text import blanked
from cosetshape.io.dumps.vcd_signals import Signal, Signals
from cosetshape.io.dumps.words import words_of
from cosetshape.support.errors import InputError

_END_OF_HEADER = re.compile(r"\$enddefinitions\s+\$end")
_REMARK = re.compile(r"\$(?:date|version|timescale|comment|attrbegin|attrend)\s.*?\$end", re.DOTALL)
_NINE_STATES = re.compile(r"^(?:[bB][01xXzZ]*[uUwWlLhH-]\S*|[uUwWlLhH-])", re.M)
_FOUR_STATES = str.maketrans("uUwW-lLhH", "xxxxx0011")
_BATCH = 1 << 16


class _Stream(io.RawIOBase):
    def __init__(self, texts: Iterable[str]) -> None:
        self._texts, self._block = iter(texts), io.BytesIO()

    def readinto(self, buffer: Any) -> int:
        while not (size := self._block.readinto(buffer)):
            if (text := next(self._texts, None)) is None:
                break
            self._block = io.BytesIO(text.encode("ascii", "replace"))
        return size


def _tokens(texts: Iterable[str], dump: Dump, lines_above: int) -> Iterator[Token]:
    last_line = 1
    try:
        for token in tokenize(_Stream(chain(texts, [" "]))):
            last_line = token.span.start.line
            yield token
    except VCDParseError as error:
        cause = str(error).partition(" ")[2]
        raise dump.error(lines_above + error.loc.line, f"not a valid VCD: {cause!r}") from None
    except InputError:
        raise
    except ValueError:
        raise dump.error(lines_above + last_line, "not a valid VCD after this") from None


def _split_header(texts: Iterator[str], dump: Dump) -> tuple[str, Iterator[str]]:
    header = ""
    for text in texts:
        if end := _END_OF_HEADER.search(text):
            return header + text[: end.start()], chain([text[end.end() :]], texts)
        header += text
    raise dump.error(header.rstrip().count("\n") + 1, "the VCD ends before $enddefinitions")


def _standard_header(header: str) -> str:
    """Rewrite the nonstandard scope types, variable types and names that pyvcd would refuse."""
    header = _REMARK.sub(lambda remark: blanked(remark[0]), header)
    header = re.sub(r"(\$scope\s+)\w+(\s+)(?:(?=\$end)|\$?(?=\S))", r"\1module\2", header)
    header = re.sub(r"(\$scope\s+module\s+)(?=\$end)", r"\1unnamed ", header)
    return re.sub(r"(\$var\s+)\w+(\s+\d+\s+\S+\s+)(?:\$(?!end))?", r"\1wire\2", header)


def _changes_of(codes: Iterable[str], texts: Iterable[str]) -> Iterator[str]:
    """Keep only the value changes of these signals, and map VHDL's nine logic states to four."""
    # pyvcd is slow, so the lines of other signals are emptied before it sees them.
    wanted = "|".join(map(re.escape, codes))
    other = re.compile(rf"\n(?:[bBrRsS]\S* |[01xXzZuUwWlLhH-])(?!(?:{wanted})\n)\S+(?=\n)")
    for text in texts:
        kept = other.sub("\n", text)
        yield _NINE_STATES.sub(lambda value: value[0].translate(_FOUR_STATES), kept)


def _digits(value: int | str, size: int) -> str:
    """A value as `size` binary digits. A VCD omits leading zeros, and leading repeats of X or Z."""
    text = f"{value:b}" if isinstance(value, int) else value
    return text.rjust(size, "0" if text[0] in "01" else "x")[-size:]


def _rising_edges(
    tokens: Iterator[Token], clock: Signal, sizes: dict[str, int]
) -> Iterator[tuple[int, dict[str, str]]]:
    """The line of each rising clock edge, and the signals' values just before its time step."""
    values = {code: "x" * size for code, size in sizes.items()}
    before, now = dict(values), None
    for kind, span, data in tokens:
        if kind is TokenKind.CHANGE_TIME and data != now:
            before, now = dict(values), data
        elif kind is TokenKind.CHANGE_SCALAR or kind is TokenKind.CHANGE_VECTOR:
            code, value = cast(tuple[str, int | str], data)
            if code in sizes:
                was_low = clock.digits(values) == "0"
                values[code] = _digits(value, sizes[code])
                if was_low and clock.digits(values) == "1":
                    yield span.start.line, before


def _transfers(
    edges: Iterable[tuple[int, dict[str, str]]], elements: list[Signal], handshakes: list[Signal]
) -> Iterator[tuple[int, str]]:
    """The line and word of each transfer. An X on valid or ready gives an unknown word."""
    started = False  # Before the reset, an X on the handshake is not a transfer.
    for line, values in edges:
        levels = {handshake.digits(values) for handshake in handshakes}
        started = started or levels <= {"0", "1"}
        if started and "0" not in levels:
            for element in elements:
                yield line, element.digits(values) if levels <= {"1"} else UNKNOWN


def read_vcd(texts: Iterator[str], dump: Dump, selection: Selection) -> None:
    selection.allow_only(["signal", "valid", "ready", "clock"], dump.path, "a VCD")
    header, body = _split_header(texts, dump)
    signals = Signals(_tokens([_standard_header(header)], dump, 0), dump.path)
    if not selection.signal:
        raise InputError(f"{dump.path} is a VCD; name the words with --signal: {signals.names()}")
    elements = [signals.find("--signal", name.strip()) for name in selection.signal.split(",")]
    data = elements[0]
    if any(element.width != data.width for element in elements):
        raise InputError(f"--signal {selection.signal}; allowed: signals of one width")
    named = {"--valid": selection.valid, "--ready": selection.ready}
    handshakes = [signals.find_bit(option, name, data) for option, name in named.items() if name]
    clock = signals.clock(selection.clock, data)
    if not selection.valid:
        dump.doubt = InputError(f"{dump.path}: not every edge carries a word; add --valid")
    elif not selection.ready and (ready := signals.ready_of(handshakes[0])):
        dump.doubt = InputError(f"{dump.path}: the stream may stall; add --ready {ready.name}")
    dump.radix, dump.width = 2, data.width

    sizes = {
        part.code: part.size for signal in (*elements, *handshakes, clock) for part in signal.parts
    }
    lines_above = header.count("\n")
    tokens = _tokens(_changes_of(sizes, body), dump, lines_above)
    transfers = _transfers(_rising_edges(tokens, clock, sizes), elements, handshakes)
    while batch := list(islice(transfers, _BATCH)):
        lines, words = zip(*batch, strict=True)
        dump.add(words_of(words), np.array(lines) + lines_above)
