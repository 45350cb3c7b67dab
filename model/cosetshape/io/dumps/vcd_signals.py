"""Resolving a signal name that the user gives to the VCD variables that hold its bits."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from vcd.reader import Token, TokenKind

from cosetshape.io.dumps.selection import BIT_RANGE, SLICE, listed, matching
from cosetshape.support.errors import InputError

_CLOCK = re.compile(r"(?:^|_)a?(?:clk|clock)(?:_|$)", re.I)
# Verilator repeats the ports of the top module in a scope of its own.
_PORT_COPIES = "rootio", "TOP"
_WIDEST = 1 << 20


class Bits(NamedTuple):
    """Digits `start` to `stop`, counted from the left, of the `size`-bit VCD variable `code`."""

    code: str
    size: int
    start: int
    stop: int


@dataclass(frozen=True)
class Signal:
    """A bus [`left`:`right`]. Its `parts` run from the most significant bit, whose index is `left`."""

    name: str
    parts: tuple[Bits, ...]
    left: int
    right: int

    @property
    def width(self) -> int:
        return sum(part.stop - part.start for part in self.parts)

    @property
    def scope(self) -> str:
        return self.name.rpartition(".")[0]

    def digits(self, values: Mapping[str, str]) -> str:
        return "".join([values[code][start:stop] for code, _, start, stop in self.parts])

    def sliced(self, left: int, right: int) -> "Signal | None":
        step = 1 if self.right > self.left else -1
        start, stop = (left - self.left) * step, (right - self.left) * step + 1
        if not 0 <= start < stop <= self.width:
            return None
        if len(self.parts) > 1:
            return Signal(self.name, self.parts[start:stop], left, right)
        return Signal(self.name, (self.parts[0]._replace(start=start, stop=stop),), left, right)


def _declared(tokens: Iterator[Token]) -> Iterator[Signal]:
    scopes: list[str] = []
    single_bits: dict[str, dict[int, Bits]] = {}
    for token in tokens:
        if token.kind is TokenKind.SCOPE:
            scopes.append(token.scope.ident)
        elif token.kind is TokenKind.UPSCOPE:
            del scopes[-1:]
        elif token.kind is TokenKind.VAR and 0 < token.var.size <= _WIDEST:
            var = token.var
            name, whole = ".".join([*scopes, var.ref_str]), Bits(var.id_code, var.size, 0, var.size)
            left, right = var.size - 1, 0
            if bits := BIT_RANGE.search(name):
                left, right = int(bits[1]), int(bits[2])
            elif isinstance(var.bit_index, int) and var.size == 1:
                single_bits.setdefault(name.rpartition("[")[0], {})[var.bit_index] = whole
            yield Signal(name, (whole,), left, right)
    # Questa dumps a bus bit by bit.
    for name, bus in single_bits.items():
        left, right = max(bus), min(bus)
        if len(bus) == left - right + 1:
            parts = tuple(bus[index] for index in range(left, right - 1, -1))
            yield Signal(f"{name}[{left}:{right}]", parts, left, right)


class Signals:
    def __init__(self, header: Iterator[Token], path: Path) -> None:
        self._path = path
        self._all = sorted(_declared(header), key=lambda signal: signal.name.count("."))

    def names(self) -> str:
        return listed(signal.name for signal in self._all)

    def _named(self, wanted: str) -> list[Signal]:
        return [self._all[at] for at in matching(wanted, [signal.name for signal in self._all])]

    def _only(self, found: list[Signal], option: str, beside: Signal | None) -> Signal:
        """The one net among the matches, which may have several names. Prefers the scope of `beside`."""
        found = [signal for signal in found if signal.scope not in _PORT_COPIES] or found
        if beside:
            found = [signal for signal in found if signal.scope == beside.scope] or found
        if len({signal.parts for signal in found}) > 1:
            names = listed(signal.name for signal in found)
            raise InputError(f"{self._path}: {option} fits several signals; name one of: {names}")
        return found[0]

    def find(self, option: str, wanted: str, beside: Signal | None = None) -> Signal:
        if found := self._named(wanted):
            return self._only(found, f"{option} {wanted}", beside)
        bits = SLICE.fullmatch(wanted)
        if not bits or not (found := self._named(bits[1])):
            leaf = wanted.rpartition(".")[2].casefold()
            near = listed(signal.name for signal in self._all if leaf in signal.name.casefold())
            raise InputError(
                f"{self._path} has no signal {wanted!r} for {option}; it has {near or self.names()}"
            )
        whole = self._only(found, f"{option} {wanted}", beside)
        if part := whole.sliced(int(bits[2]), int(bits[3] or bits[2])):
            return part
        raise InputError(
            f"{self._path}: {option} {wanted}; allowed: bits of {whole.name}, in order"
        )

    def find_bit(self, option: str, wanted: str, beside: Signal) -> Signal:
        signal = self.find(option, wanted, beside)
        if signal.width != 1:
            raise InputError(f"{self._path}: {option} {wanted} has {signal.width} bits; allowed: 1")
        return signal

    def clock(self, wanted: str | None, beside: Signal) -> Signal:
        if wanted:
            return self.find_bit("--clock", wanted, beside)
        bits = [signal for signal in self._all if signal.width == 1]
        if found := [signal for signal in bits if _CLOCK.search(signal.name.rpartition(".")[2])]:
            return self._only(found, "--clock", beside)
        names = listed(signal.name for signal in bits)
        raise InputError(f"{self._path}: name the clock with --clock, one of: {names}")

    def ready_of(self, valid: Signal) -> Signal | None:
        """The signal named like `valid`, with "ready" in place of "valid"."""
        name = valid.name.casefold().replace("valid", "ready")
        others = (signal for signal in self._all if signal.name != valid.name)
        return next((signal for signal in others if signal.name.casefold() == name), None)
