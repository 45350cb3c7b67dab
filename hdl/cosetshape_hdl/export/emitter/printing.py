"""The text of expressions and statements."""

import textwrap
from collections.abc import Iterable, Iterator
from typing import TypeGuard

from cosetshape_hdl.export.emitter.expressions import Bits, Expression, Net, Number, Operation
from cosetshape_hdl.export.emitter.statements import ALWAYS, Assignment, Statement

COLUMNS, INDENT = 100, "  "
_BRACKETED = ("join", "repeat", "[]", "$signed")
_ASSOCIATIVE = ("&", "|", "^", "+")
# Icarus refuses a literal of more digits than its buffer holds.
_WIDEST_LITERAL = 256


def wrapped(line: str, depth: int = 1) -> list[str]:
    first, later = INDENT * depth, INDENT * (depth + 2)
    if len(first + line) <= COLUMNS:
        return [first + line]
    return textwrap.wrap(
        line, COLUMNS, initial_indent=first, subsequent_indent=later, break_long_words=False
    )


def packed(pieces: Iterable[str], depth: int) -> list[str]:
    """As many pieces on each line as fit."""
    lines: list[str] = []
    for piece in pieces:
        if lines and len(lines[-1]) + len(piece) < COLUMNS:
            lines[-1] += f" {piece}"
        else:
            lines += wrapped(piece, depth)
    return lines


def span(width: int) -> str:
    return f"[{width - 1}:0] " if width > 1 else ""


def literal(value: int, width: int) -> str:
    if value.bit_length() > _WIDEST_LITERAL:
        starts = range(0, width, _WIDEST_LITERAL)[::-1]
        sizes = [min(width - start, _WIDEST_LITERAL) for start in starts]
        parts = (literal((value >> at) % (1 << n), n) for at, n in zip(starts, sizes, strict=True))
        return f"{{{', '.join(parts)}}}"
    if width == 1:
        return f"1'b{value}"
    return f"{width}'d{value}" if width < 16 or value < 10 else f"{width}'h{value:x}"


def _is_equality(expression: Expression) -> TypeGuard[Operation]:
    return isinstance(expression, Operation) and expression.symbol == "=="


class Printer:
    """A net has a name, or is `inlined`: its expression then stands where it is read."""

    def __init__(self, names: dict[Net, str], inlined: dict[Net, Expression]) -> None:
        self._names, self._inlined = names, inlined

    def _resolved(self, expression: Expression) -> Expression:
        if isinstance(expression, Bits) and expression.net in self._inlined:
            return self._resolved(self._inlined[expression.net])
        return expression

    def _operand(self, operand: Expression, bare: tuple[str, ...] = ()) -> str:
        """In parentheses, unless none are needed or it is a binary operation that may be `bare`."""
        operand, text = self._resolved(operand), self.text(operand)
        if not isinstance(operand, Operation) or operand.symbol in _BRACKETED:
            return text
        if operand.symbol in bare and len(operand.operands) > 1:
            return text
        is_inverted = operand.symbol == "~" and not _is_equality(
            self._resolved(operand.operands[0])
        )
        return text if is_inverted else f"({text})"

    def text(self, expression: Expression) -> str:
        expression = self._resolved(expression)
        if isinstance(expression, Number):
            return literal(expression.value, expression.width)
        if isinstance(expression, Bits):
            return self._selection(expression)
        symbol, operands = expression.symbol, expression.operands
        first = operands[0]
        match symbol:
            case "join":
                return f"{{{', '.join(map(self.text, reversed(operands)))}}}"
            case "repeat":
                return f"{{{expression.width // first.width}{{{self.text(first)}}}}}"
            case "[]":
                return f"{self.text(first)}[{self.text(operands[1])}]"
            case "$signed":
                return f"$signed({self.text(first)})"
            case "?":
                if_set, if_clear = self._operand(operands[1]), self._operand(operands[2], ("?",))
                return f"{self._operand(first)} ? {if_set} : {if_clear}"
        if len(operands) == 1:
            return self._unary(symbol, self._resolved(first))
        left = self._operand(first, (symbol,) if symbol in _ASSOCIATIVE else ())
        return f"{left} {symbol} {self._operand(operands[1])}"

    def _unary(self, symbol: str, operand: Expression) -> str:
        if symbol == "~" and _is_equality(operand):
            return "{} != {}".format(*map(self._operand, operand.operands))
        text = self._operand(operand)
        return f"{symbol}({text})" if text[0] == "~" else symbol + text

    def _selection(self, bits: Bits) -> str:
        name = self._names[bits.net] + (f"[{self.text(bits.address)}]" if bits.address else "")
        if bits.width == bits.net.width:
            return name
        highest = f"{bits.start + bits.width - 1}:" if bits.width > 1 else ""
        return f"{name}[{highest}{bits.start}]"

    def _assignment(self, statement: Assignment) -> str:
        return f"{self.text(statement.target)} <= {self.text(statement.value)};"

    def lines(self, statements: list[Statement], depth: int) -> Iterator[str]:
        for statement in statements:
            if isinstance(statement, Assignment):
                yield from wrapped(self._assignment(statement), depth)
                continue
            (condition, body), *others = statement.cases
            if not others and len(body) == 1 and isinstance(body[0], Assignment):
                yield from wrapped(
                    f"if ({self.text(condition)}) {self._assignment(body[0])}", depth
                )
                continue
            for place, (condition, body) in enumerate(statement.cases):
                test = "" if condition == ALWAYS else f"if ({self.text(condition)}) "
                yield from wrapped(f"{'end else ' * bool(place)}{test}begin", depth)
                yield from self.lines(body, depth + 1)
            yield INDENT * depth + "end"
