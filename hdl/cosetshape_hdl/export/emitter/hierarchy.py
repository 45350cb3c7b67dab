"""A design's modules: their logic, less what no output needs, and the ports that it implies."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from amaranth.hdl import ClockDomain, Const, Fragment, Signal, Value
from amaranth.hdl._mem import MemoryInstance
from amaranth.lib import wiring

from cosetshape_hdl.export.emitter.expressions import (
    Bits,
    Expression,
    Net,
    Number,
    bits_read,
    whole,
)
from cosetshape_hdl.export.emitter.lowering import Lowering
from cosetshape_hdl.export.emitter.nets import Nets
from cosetshape_hdl.export.emitter.statements import (
    Assignment,
    Branch,
    Statement,
    add_wires,
    assignments,
    clocked,
    expressions,
    pruned,
    targets,
)


@dataclass(eq=False)
class Instance:
    """`origin` is the component that it was made from, and `members` are that one's own ports.

    `memory_ports` are the nets of the addresses, data and enables that its memories take.
    """

    name: str
    origin: object
    parent: "Instance | None"
    members: list[Net] = field(default_factory=list)
    memory_ports: list[Net] = field(default_factory=list)
    children: list["Instance"] = field(default_factory=list)
    wires: dict[Net, Expression] = field(default_factory=dict)
    clocked: list[Statement] = field(default_factory=list)
    clock: Net | None = None
    ports: dict[Net, str] = field(default_factory=dict)

    @property
    def registers(self) -> list[Net]:
        """Memories that are written count too."""
        return list(dict.fromkeys(each.target.net for each, _ in assignments(self.clocked)))

    def reads(self) -> Iterator[Bits]:
        """What its own logic reads."""
        clock = [whole(self.clock)] if self.clock else []
        for expression in *clock, *self.wires.values(), *expressions(self.clocked):
            yield from bits_read(expression)

    def lineage(self) -> list["Instance"]:
        return [self, *(self.parent.lineage() if self.parent else [])]


def _members(origin: Any) -> Iterator[tuple[str, Any]]:
    if isinstance(origin, wiring.Component):
        for path, _, value in origin.signature.flatten(origin):
            yield "_".join(map(str, path)), Value.cast(value)
    else:
        yield from ((name, value) for name, value in vars(origin).items() if name[0] != "_")


class _Builder:
    def __init__(self) -> None:
        self.nets = Nets()
        self.fragments: dict[Instance, Fragment] = {}

    def declare(self, fragment: Fragment, name: str, parent: Instance | None) -> Instance:
        """Name the ports first, so that no logic comes across them under other names."""
        instance = Instance(name, fragment.origins[0], parent)
        self.fragments[instance] = fragment
        for member, value in _members(instance.origin):
            if isinstance(value, Signal):
                instance.members += self.nets.of(value, member)
        for inner, inner_name, _ in fragment.subfragments:
            if isinstance(inner, MemoryInstance):
                self._declare_memory(instance, inner, inner_name)
            else:
                instance.children.append(self.declare(inner, inner_name, instance))
        return instance

    def _declare_memory(self, instance: Instance, memory: MemoryInstance, name: str) -> None:
        for role, ports in ("read", memory._read_ports), ("write", memory._write_ports):
            for port in ports:
                signals = {"address": port._addr, "enable": port._en, "data": port._data}
                for part, signal in signals.items():
                    if isinstance(signal, Signal):
                        instance.memory_ports += self.nets.of(signal, f"{name}_{role}_{part}")
        for port in memory._read_ports:
            for net in self.nets.of(port._data):
                net.init, net.resets = None, False
                self.nets.driven.add(net)

    def find_drivers(self) -> None:
        for fragment in self.fragments.values():
            for domain, statements in fragment.statements.items():
                driven = {target.net for target in targets(self.nets, statements)}
                if domain not in ("comb", "sync") or driven & self.nets.driven:
                    raise NotImplementedError("a net must have one driver, in `comb` or in `sync`")
                self.nets.driven |= driven

    def lower(self, instance: Instance, reset: Net) -> None:
        fragment, lowering = self.fragments[instance], Lowering(self.nets.read)
        add_wires(self.nets, lowering, fragment.statements.get("comb", []))
        instance.clocked += clocked(self.nets, lowering, fragment.statements.get("sync", []))
        resets: list[Statement] = [
            Assignment(whole(net), Number(net.init or 0, net.width))
            for net in instance.registers
            if net.resets
        ]
        for inner, name, _ in fragment.subfragments:
            if isinstance(inner, MemoryInstance):
                instance.clocked += self._lower_memory(inner, name, lowering)
        instance.clocked = pruned([*instance.clocked, Branch([(whole(reset), resets)])])
        instance.wires = lowering.wires

    def _lower_memory(
        self, memory: MemoryInstance, name: str, lowering: Lowering
    ) -> Iterator[Statement]:
        words = [Const.cast(word).value for word in memory._data.init]
        net = Net(name, memory._data.shape, words=words, attributes=dict(memory._attrs))
        for port in memory._write_ports:
            address, size = lowering.bits(port._addr, 0, len(port._addr) or 1), port._granularity
            for part, enable in enumerate(port._en):
                target = Bits(net, part * size, size, address)
                write = Assignment(target, lowering.bits(port._data, part * size, size))
                yield Branch([(lowering.whole(enable), [write])])
        for port in memory._read_ports:
            if port._transparent_for:
                raise NotImplementedError("no Verilog for a transparent read port")
            word = Bits(net, 0, net.width, lowering.bits(port._addr, 0, len(port._addr) or 1))
            for data in self.nets.of(port._data):
                if port._domain == "comb":
                    lowering.wires[data] = word
                else:
                    yield Branch([(lowering.whole(port._en), [Assignment(whole(data), word)])])


def _live_nets(instances: list[Instance], outputs: list[Net], clock: Net) -> set[Net]:
    needs: dict[Net, list[Expression]] = defaultdict(list)
    for instance in instances:
        for net, expression in instance.wires.items():
            needs[net].append(expression)
        for each, conditions in assignments(instance.clocked):
            needs[each.target.net] += [*expressions([each]), *conditions, whole(clock)]
    live, unvisited = set(outputs), list(outputs)
    while unvisited:
        found = {bits.net for each in needs[unvisited.pop()] for bits in bits_read(each)} - live
        live |= found
        unvisited += found
    return live


def _add_ports(instances: list[Instance], top: Instance) -> None:
    """A net is a port of each module that lies between its driver and one of its readers."""
    drivers = {net: each for each in instances for net in (*each.wires, *each.registers)}
    for reader in instances:
        for net in dict.fromkeys(bits.net for bits in reader.reads() if not bits.net.words):
            upward, downward = drivers.get(net, top).lineage(), reader.lineage()
            for crossed in set(upward) ^ set(downward):
                crossed.ports[net] = "output" if crossed in upward else "input"


def instances_of(component: wiring.Component) -> Instance:
    """The top one. Unless it drives its clock domain itself, it gets the ports `clk` and `rst`."""
    builder, fragment = _Builder(), Fragment.get(component, None)
    domain = fragment.domains.get("sync") or ClockDomain("sync")
    (clock,), (reset,) = builder.nets.of(domain.clk, "clk"), builder.nets.of(domain.rst, "rst")
    top = builder.declare(fragment, "", None)
    builder.find_drivers()
    top.ports = {} if fragment.domains else {clock: "input", reset: "input"}
    for _, member, value in component.signature.flatten(component):
        if isinstance(signal := Value.cast(value), Signal):
            direction = "input" if member.flow == wiring.In else "output"
            top.ports |= dict.fromkeys(builder.nets.of(signal), direction)
    outputs = [net for net, direction in top.ports.items() if direction == "output"]
    undriven = [net for net in outputs if net not in builder.nets.driven]
    builder.nets.driven |= top.ports.keys()
    instances = list(builder.fragments)
    for instance in instances:
        builder.lower(instance, reset)
    top.wires |= {net: Number(net.init or 0, net.width) for net in undriven}

    live = _live_nets(instances, outputs, clock)
    for instance in instances:
        instance.wires = {net: each for net, each in instance.wires.items() if net in live}
        instance.clocked = pruned(instance.clocked, live)
        instance.clock = clock if instance.clocked else None
    _add_ports(instances, top)
    for instance in instances:
        instance.children = [child for child in instance.children if child.ports]
        order = [net for net in (clock, reset, *instance.members) if net in instance.ports]
        instance.ports = {net: instance.ports[net] for net in (*order, *instance.ports)}
    return top
