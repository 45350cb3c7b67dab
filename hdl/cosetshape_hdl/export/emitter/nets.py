"""The nets of a design's signals. Each field of a structure is a net of its own."""

from collections.abc import Iterator
from typing import Any

from amaranth.hdl import Format, Signal, Value
from amaranth.hdl._ast import Concat, Operator, Slice

from cosetshape_hdl.export.emitter.expressions import Bits, Expression, Net, joined, number


def _fields(name: str, format: Any) -> Iterator[tuple[str, int]]:
    """The name and width of each. A signal keeps its layout only in the way that it is printed."""
    if isinstance(format, Format.Struct):
        for key, inner in format._fields.items():
            yield from _fields(f"{name.removesuffix('_payload')}_{key}", inner)
    else:
        yield name, len(format._chunks[0][0] if isinstance(format, Format) else format._value)


class Nets:
    """A net that is not among the `driven` keeps its initial value."""

    def __init__(self) -> None:
        self._known: dict[int, tuple[Signal, list[Net]]] = {}
        self.driven: set[Net] = set()

    def of(self, signal: Signal, name: str = "") -> list[Net]:
        """The first call for a signal may give it another name."""
        if id(signal) not in self._known:
            nets, init = [], signal.init
            for field, width in _fields(name or signal.name, signal._format):
                if width:
                    nets.append(Net(field, width, init % (1 << width), not signal.reset_less))
                init >>= width
            self._known[id(signal)] = signal, nets
        return self._known[id(signal)][1]

    def _pieces(self, signal: Signal, start: int, width: int) -> Iterator[Bits]:
        for net in self.of(signal):
            low, high = max(start, 0), min(start + width, net.width)
            if low < high:
                yield Bits(net, low, high - low)
            start -= net.width

    def read(self, signal: Signal, start: int, width: int) -> Expression:
        return joined(
            each
            if each.net in self.driven
            else number((each.net.init or 0) >> each.start, each.width)
            for each in self._pieces(signal, start, width)
        )

    def written(self, target: Value, start: int, width: int) -> Iterator[Bits]:
        """What an assignment to these bits of `target` writes, lowest first."""
        if isinstance(target, Signal):
            yield from self._pieces(target, start, width)
        elif isinstance(target, Slice):
            yield from self.written(target.value, target.start + start, width)
        elif isinstance(target, Operator):
            yield from self.written(target.operands[0], start, width)
        elif isinstance(target, Concat):
            for part in target.parts:
                low, high = max(start, 0), min(start + width, len(part))
                if low < high:
                    yield from self.written(part, low, high - low)
                start -= len(part)
        else:
            raise NotImplementedError(f"no Verilog for an assignment to {target!r}")
