"""Feed-forward pipelines that balance their own registers.

A graph is plain data, so its latency is known before any hardware is built.
"""

from collections import Counter
from collections.abc import Callable, Iterable
from operator import xor
from typing import TypeVar

from amaranth import Cat, Const, Module, Mux, Shape, Signal, Value
from amaranth.lib import wiring

from cosetshape_hdl.lib.storage import wire

T = TypeVar("T")


class Node:
    """`compute(*inputs)`, cut to `shape`, which is there `stage` clock edges after the graph's source."""

    def __init__(
        self,
        name: str,
        shape: Shape | range | int,
        compute: Callable[..., Value],
        *inputs: "Node",
        registered: bool = False,
    ) -> None:
        self.name, self.shape = name, Shape.cast(shape)
        self.compute, self.inputs, self.registered = compute, inputs, registered
        self.stage: int = max((node.stage for node in inputs), default=0) + registered


class Pipeline(wiring.Component):
    """Builds a graph's nodes, each once. A kind of pipeline names and documents the ports.

    `inputs` come in their own stage. `outputs` leave in `stage`, or each in its own if that is None.
    """

    def __init__(
        self, inputs: dict[str, Node], outputs: dict[str, Node], stage: int | None = None
    ) -> None:
        self._inputs, self._outputs, self._stage = inputs, outputs, stage
        super().__init__(
            {name: wiring.In(node.shape) for name, node in inputs.items()}
            | {name: wiring.Out(node.shape) for name, node in outputs.items()}
        )

    def elaborate(self, platform: object) -> Module:
        m, numbers = Module(), Counter[str]()
        built = {(node, node.stage): getattr(self, name) for name, node in self._inputs.items()}

        def signal(node: Node, stage: int) -> Value:
            """The node's value, delayed to a stage no earlier than its own."""
            if not node.inputs and (node, 0) not in built:
                return Const(node.compute(), node.shape)
            if (node, stage) not in built:
                if stage > node.stage:
                    value, registered = signal(node, stage - 1), True
                else:
                    before = stage - node.registered
                    value = node.compute(*(signal(source, before) for source in node.inputs))
                    registered = node.registered
                name = f"stage{stage}_{node.name}"
                built[node, stage] = Signal(
                    node.shape, name=f"{name}_{numbers[name]}", reset_less=True
                )
                numbers[name] += 1
                m.d["sync" if registered else "comb"] += built[node, stage].eq(value)
            return built[node, stage]

        for name, node in self._outputs.items():
            value = signal(node, node.stage if self._stage is None else self._stage)
            m.d.comb += getattr(self, name).eq(value)
        return m


def source(name: str, shape: Shape | int) -> Node:
    """A node whose value a `Pipeline` takes from a port."""
    return Node(name, shape, NotImplemented)


def balanced(combine: Callable[[T, T], T], items: Iterable[T]) -> T:
    """Combine neighbours level by level. A long chain would be slow, and overflow the stack."""
    level = list(items)
    while len(level) > 1:
        paired = [combine(a, b) for a, b in zip(level[::2], level[1::2], strict=False)]
        level = paired + level[2 * len(paired) :]
    return level[0]


def parity(word: Value, mask: int) -> Value:
    """The XOR of the bits of `word` that `mask` names."""
    bits = [word[bit] for bit in range(mask.bit_length()) if mask >> bit & 1]
    return balanced(xor, bits) if bits else Const(0, 1)


def look_up(table: list[int], index: Value) -> Value:
    """table[index] in logic: a truth table for each bit of the result."""
    truth_tables = (
        sum((entry >> bit & 1) << at for at, entry in enumerate(table))
        for bit in range(max(table).bit_length())
    )
    return Cat(Const(each, len(table)).bit_select(index, 1) for each in truth_tables)


def choose(m: Module, name: str, index: Value, options: list[Value]) -> Value:
    """options[index] as a tree of multiplexers. An index past the end gives some option."""
    level = options
    for bit in range((len(options) - 1).bit_length()):
        pairs = enumerate(zip(level[::2], level[1::2], strict=False))
        chosen = [
            wire(m, f"{name}_{bit}_{place}", Mux(index[bit], high, low))
            for place, (low, high) in pairs
        ]
        level = chosen + level[2 * len(chosen) :]
    return level[0]
