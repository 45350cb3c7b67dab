"""From Amaranth's values to Verilog expressions.

Verilog cannot take bits of an expression. So a slice is pushed down to the operands where that is
possible, and otherwise the expression gets a wire, named after the net that it goes into.
"""

import operator
from collections.abc import Callable

from amaranth.hdl import Const, Shape, Signal, Value
from amaranth.hdl._ast import Concat, Operator, Part, Slice, SwitchValue

from cosetshape_hdl.export.emitter.expressions import (
    Bits,
    Expression,
    Net,
    Number,
    Operation,
    chosen,
    combined,
    inverted,
    is_wiring,
    joined,
    number,
    repeated,
    top_bit,
    whole,
)

_ORDERINGS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_REDUCTIONS = {"b": "|", "r|": "|", "r&": "&", "r^": "^"}
_RESULT_NAMES = {"+": "sum", "-": "difference", "*": "product", "<<": "shifted", ">>": "shifted"}


def _extremes(value: Value) -> tuple[int, int]:
    if isinstance(value, Const):
        return value.value, value.value
    lowest = -(1 << len(value) - 1) if value.shape().signed else 0
    return lowest, lowest + (1 << len(value)) - 1


class Lowering:
    """For one module. `wires` gathers each wire's expression, and `target` names the new ones."""

    def __init__(self, signal_bits: Callable[[Signal, int, int], Expression]) -> None:
        self._signal_bits = signal_bits
        self._named: dict[Expression, Net] = {}
        self.wires: dict[Net, Expression] = {}
        self.target = ""

    def _wire(self, expression: Expression, role: str) -> Net:
        if expression not in self._named:
            self._named[expression] = net = Net(f"{self.target}_{role}", expression.width)
            self.wires[net] = expression
        return self._named[expression]

    def whole(self, value: Value) -> Expression:
        return self.bits(value, 0, len(value))

    def bits(self, value: Value, start: int, width: int) -> Expression:
        """Bits beyond the value's width are those of its sign, or zero."""
        if isinstance(value, Const) or not width:
            return number(value.value >> start if width else 0, width)
        shape = value.shape()
        inside = max(min(width, shape.width - start), 0)
        if inside == width or (shape.signed and self._widens(value, start)):
            return self._inner_bits(value, start, width)
        low = self.bits(value, start, inside)
        if not shape.signed:
            return joined([low, Number(0, width - inside)])
        if not (sign := top_bit(low) if inside else self.bits(value, shape.width - 1, 1)):
            low = whole(net := self._wire(low, "operand"))
            sign = Bits(net, inside - 1, 1)
        return joined([low, repeated(sign, width - inside)])

    @staticmethod
    def _widens(value: Value, start: int) -> bool:
        """Whether computing on extended operands extends the result."""
        if isinstance(value, Operator) and value.operator in ("+", "-", "*"):
            return start == 0
        return isinstance(value, SwitchValue)

    def _inner_bits(self, value: Value, start: int, width: int) -> Expression:
        if isinstance(value, Signal):
            return self._signal_bits(value, start, width)
        if isinstance(value, Slice):
            return self.bits(value.value, value.start + start, width)
        if isinstance(value, Concat):
            return self._concatenation(value, start, width)
        if isinstance(value, Part):
            return self._part(value, start, width)
        if isinstance(value, SwitchValue):
            return self._multiplexer(value, start, width)
        if isinstance(value, Operator):
            return self._operation(value, start, width)
        raise NotImplementedError(f"no Verilog for {value!r}")

    def _concatenation(self, value: Concat, start: int, width: int) -> Expression:
        parts, offset = [], 0
        for part in value.parts:
            low, high = max(start - offset, 0), min(start + width - offset, size := len(part))
            if low < high:
                parts.append(self.bits(part, low, high - low))
            offset += size
        return joined(parts)

    def _part(self, value: Part, start: int, width: int) -> Expression:
        source, offset = value.value, value.offset
        if value.stride == value.width == 1 < len(source) == 1 << len(offset):
            table = whole(self._wire(self.whole(source), "table"))
            index = self.whole(offset)
            index = index if is_wiring(index) else whole(self._wire(index, "index"))
            return Operation("[]", (table, index), 1)
        return self.bits(source >> (offset * value.stride), start, width)

    def _multiplexer(self, value: SwitchValue, start: int, width: int) -> Expression:
        result: Expression = Number(0, width)
        for patterns, case in reversed(value.cases):
            condition, taken = self.matches(value.test, patterns), self.bits(case, start, width)
            if isinstance(condition, Operation) and condition.symbol == "~":
                result = chosen(inverted(condition), result, taken)
            else:
                result = chosen(condition, taken, result)
        return result

    def matches(self, test: Value, patterns: tuple[str, ...] | None) -> Expression:
        """Whether `test` is one of the patterns of 0, 1 and -. None stands for any value."""
        if patterns is None:
            return Number(1, 1)
        result: Expression = Number(0, 1)
        for pattern in patterns:
            result = combined("|", result, self._matches(test, pattern[::-1]))
        return result

    def _matches(self, test: Value, lowest_first: str) -> Expression:
        digits = lowest_first.replace("-", "")
        if digits == lowest_first:
            tested = self.whole(test)
        else:
            places = (at for at, digit in enumerate(lowest_first) if digit != "-")
            tested = joined(self.bits(test, at, 1) for at in places)
        return self._equal(tested, Number(int("0" + digits[::-1], 2), len(digits)))

    @staticmethod
    def _equal(left: Expression, right: Expression) -> Expression:
        if isinstance(left, Number) and isinstance(right, Number):
            return Number(int(left == right), 1)
        if isinstance(right, Number) and right.width == 1:
            return left if right.value else inverted(left)
        return Operation("==", (left, right), 1)

    def _operation(self, value: Operator, start: int, width: int) -> Expression:
        symbol, (first, *others) = value.operator, value.operands
        if symbol in ("u", "s"):
            return self.bits(first, start, width)
        if symbol == "~":
            return inverted(self.bits(first, start, width))
        if symbol in _REDUCTIONS:
            return self._reduction(_REDUCTIONS[symbol], self.whole(first))
        if symbol in ("&", "|", "^"):
            return combined(symbol, *(self.bits(each, start, width) for each in value.operands))
        if symbol in ("==", "!=", *_ORDERINGS):
            return self._comparison(symbol, first, *others)
        if symbol in ("<<", ">>") and isinstance(others[0], Const):
            start += others[0].value if symbol == ">>" else -others[0].value
            zeros = min(max(-start, 0), width)
            return joined([Number(0, zeros), self.bits(first, max(start, 0), width - zeros)])
        if symbol not in _RESULT_NAMES:
            raise NotImplementedError(f"no Verilog for {value!r}")
        if start == 0 and symbol != ">>":
            return self._arithmetic(value, width)
        result = self._arithmetic(value, len(value))
        return Bits(self._wire(result, _RESULT_NAMES[symbol]), start, width)

    def _arithmetic(self, value: Operator, width: int) -> Expression:
        """The low bits of a result, which need only the low bits of the operands."""
        symbol, (first, *others) = value.operator, value.operands
        left = self.bits(first, 0, width)
        if not others:
            return left if symbol == "+" else Operation("-", (left,), width)
        if symbol not in ("<<", ">>"):
            return combined(symbol, left, self.bits(others[0], 0, width))
        amount = self.bits(others[0], 0, max(len(others[0]), 1))
        if symbol == ">>" and first.shape().signed:
            return Operation(">>>", (Operation("$signed", (left,), width), amount), width)
        return Operation(symbol, (left, amount), width)

    @staticmethod
    def _reduction(symbol: str, operand: Expression) -> Expression:
        if isinstance(operand, Number):
            ones = operand.value.bit_count()
            return Number(
                int({"|": ones > 0, "&": ones == operand.width, "^": ones % 2}[symbol]), 1
            )
        return operand if operand.width == 1 else Operation(symbol, (operand,), 1)

    def _comparison(self, symbol: str, left: Value, right: Value) -> Expression:
        """One that the operands' ranges decide becomes a constant, since linters object to it."""
        (left_low, left_high), (right_low, right_high) = _extremes(left), _extremes(right)
        if symbol in _ORDERINGS:
            holds = _ORDERINGS[symbol]
            if holds(left_low, right_high) == holds(left_high, right_low):
                return Number(int(holds(left_low, right_high)), 1)
        elif left_high < right_low or right_high < left_low:
            return Number(int(symbol == "!="), 1)
        shape = Shape.cast(range(min(left_low, right_low), max(left_high, right_high) + 1))
        operands = tuple(self.bits(each, 0, shape.width) for each in (left, right))
        if symbol not in _ORDERINGS:
            equal = self._equal(*operands)
            return equal if symbol == "==" else inverted(equal)
        if shape.signed:
            operands = tuple(Operation("$signed", (each,), shape.width) for each in operands)
        return Operation(symbol, operands, 1)
