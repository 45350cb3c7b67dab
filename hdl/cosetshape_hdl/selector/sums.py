"""Sums of ± powers of two, held in as few bits as they need."""

from dataclasses import dataclass, replace

from amaranth import Cat, Const, Value

from cosetshape_hdl.lib.dataflow import Node, parity


@dataclass(frozen=True)
class Sum:
    """The value ±(`unit`·`node` + `offset`), which never exceeds `bound` in magnitude.

    Flipping a term's sign moves a sum by twice its weight, so the bits below `unit` are constant
    and need no hardware. The sign in front is free as well: the next adder absorbs it.
    """

    node: Node
    unit: int
    bound: int
    negated: bool = False

    @property
    def offset(self) -> int:
        return self.bound % self.unit

    def __neg__(self) -> "Sum":
        return replace(self, negated=not self.negated)

    def in_units(self, value: Value, unit: int) -> Value:
        """The node's value counted in a finer unit."""
        extra = (self.unit // unit).bit_length() - 1
        return Cat(Const(self.offset // unit, extra), value).as_signed() if extra else value


def span(unit: int, bound: int) -> range:
    """The values that the node of a sum can take."""
    return range(-bound // unit, bound // unit + 1)


def signed_weight(block: Node, bits: tuple[int, ...], weight: int) -> Sum:
    """+weight where the XOR of the block's bits is 0, else −weight."""
    mask = sum(1 << bit for bit in bits)
    flip = int(weight < 0)
    node = Node(
        "term", range(-1, 1), lambda word: (parity(word, mask) ^ flip)[0].as_signed(), block
    )
    return Sum(node, 2 * abs(weight), abs(weight))


class Adders:
    """Adds sums, and builds each distinct adder once."""

    def __init__(self) -> None:
        self._built: dict[tuple[Sum, Sum, bool], Sum] = {}

    def add(self, a: Sum | None, b: Sum | None) -> Sum | None:
        """None stands for zero."""
        if a is None or b is None:
            return a or b
        if a.negated and b.negated:
            return -self._adder(-a, -b, subtract=False)
        if a.negated:
            return self._adder(b, -a, subtract=True)
        return self._adder(a, replace(b, negated=False), subtract=b.negated)

    def _adder(self, a: Sum, b: Sum, subtract: bool) -> Sum:
        unit, bound = min(a.unit, b.unit), a.bound + b.bound
        # What the constant low bits carry into, or borrow from, the bits that are kept.
        carry = (a.offset % unit + (-1 if subtract else 1) * (b.offset % unit)) // unit

        def compute(left: Value, right: Value) -> Value:
            left, right = a.in_units(left, unit), b.in_units(right, unit)
            if subtract and carry:
                # A borrow from one more low bit is cheaper than inverting a whole operand.
                return (Cat(0, left).as_signed() - Cat(1, right).as_signed()) >> 1
            if subtract:
                return left - right
            return left + right + 1 if carry else left + right

        if (a, b, subtract) not in self._built:
            node = Node("sum", span(unit, bound), compute, a.node, b.node, registered=True)
            self._built[a, b, subtract] = Sum(node, unit, bound)
        return self._built[a, b, subtract]
