"""Verilog expressions in which every operand has exactly the width that its operator needs.

No net is declared signed and nothing is extended implicitly, so Verilog's rules for widths and
signs never come into play.
"""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field


@dataclass(eq=False)
class Net:
    """A wire or a register; or a memory, if it has `words`, which are its initial contents."""

    name: str
    width: int
    init: int | None = None
    resets: bool = False
    words: list[int] = field(default_factory=list)
    attributes: dict[str, object] = field(default_factory=dict)


@dataclass(frozen=True)
class Bits:
    """Some neighbouring bits of a net, or of a memory's word at `address`."""

    net: Net
    start: int
    width: int
    address: "Expression | None" = None

    @property
    def is_whole(self) -> bool:
        return self.width == self.net.width and self.address is None


@dataclass(frozen=True)
class Number:
    value: int
    width: int


@dataclass(frozen=True)
class Operation:
    """`symbol` is a Verilog operator, `?`, `[]`, `$signed`, `repeat`, or `join` (lowest part first)."""

    symbol: str
    operands: tuple["Expression", ...]
    width: int


Expression = Bits | Number | Operation


def whole(net: Net) -> Bits:
    return Bits(net, 0, net.width)


def number(value: int, width: int) -> Number:
    return Number(value % (1 << width), width)


def parts_of(expression: Expression) -> tuple[Expression, ...]:
    if isinstance(expression, Operation) and expression.symbol == "join":
        return expression.operands
    return (expression,)


def repeated(bit: Expression, count: int) -> Expression:
    if isinstance(bit, Number):
        return number(-bit.value, count)
    return bit if count == 1 else Operation("repeat", (bit,), count * bit.width)


def _merged(low: Expression, high: Expression) -> Expression | None:
    width = low.width + high.width
    if isinstance(low, Number) and isinstance(high, Number):
        return Number(low.value | high.value << low.width, width)
    if isinstance(low, Bits) and high == Bits(low.net, low.start + low.width, high.width):
        return Bits(low.net, low.start, width)
    low, high = (
        part.operands[0] if isinstance(part, Operation) and part.symbol == "repeat" else part
        for part in (low, high)
    )
    return repeated(low, width // low.width) if low == high else None


def joined(parts: Iterable[Expression]) -> Expression:
    """A concatenation, lowest part first."""
    kept: list[Expression] = []
    for part in (each for given in parts for each in parts_of(given) if each.width):
        if kept and (both := _merged(kept[-1], part)):
            kept[-1] = both
        else:
            kept.append(part)
    if len(kept) < 2:
        return kept[0] if kept else Number(0, 0)
    return Operation("join", tuple(kept), sum(part.width for part in kept))


def is_wiring(expression: Expression) -> bool:
    """Whether it only picks and joins bits. Icarus lets any other index grow beyond its width."""
    return not any(isinstance(part, Operation) for part in parts_of(expression))


def top_bit(expression: Expression) -> Expression | None:
    """None if Verilog cannot select that bit without naming the expression."""
    last = parts_of(expression)[-1]
    if last.width == 1:
        return last
    if isinstance(last, Number):
        return Number(last.value >> last.width - 1, 1)
    if isinstance(last, Bits):
        return Bits(last.net, last.start + last.width - 1, 1)
    return top_bit(last.operands[0]) if last.symbol == "repeat" else None


def inverted(operand: Expression) -> Expression:
    if isinstance(operand, Number):
        return number(~operand.value, operand.width)
    if isinstance(operand, Operation) and operand.symbol == "~":
        return operand.operands[0]
    return Operation("~", (operand,), operand.width)


def combined(symbol: str, left: Expression, right: Expression) -> Expression:
    """A bitwise or arithmetic operation on equal widths, less an operand that changes nothing."""
    zero, ones = Number(0, left.width), number(-1, left.width)
    neutral = {"&": ones, "*": Number(1, left.width)}.get(symbol, zero)
    if right == neutral:
        return left
    if left == neutral and symbol != "-":
        return right
    if (absorbing := {"&": zero, "|": ones}.get(symbol)) and absorbing in (left, right):
        return absorbing
    return Operation(symbol, (left, right), left.width)


def chosen(condition: Expression, if_set: Expression, if_clear: Expression) -> Expression:
    if isinstance(condition, Number):
        return if_set if condition.value else if_clear
    if if_set == if_clear:
        return if_set
    if (if_set, if_clear) == (Number(1, 1), Number(0, 1)):
        return condition
    return Operation("?", (condition, if_set, if_clear), if_set.width)


def bits_read(expression: Expression) -> Iterator[Bits]:
    if isinstance(expression, Bits):
        yield expression
        if expression.address:
            yield from bits_read(expression.address)
    elif isinstance(expression, Operation):
        for operand in expression.operands:
            yield from bits_read(operand)
