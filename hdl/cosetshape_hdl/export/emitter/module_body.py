"""The text of one module: its declarations, logic and instances."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from itertools import groupby
from typing import NamedTuple

from cosetshape_hdl.export.emitter.expressions import (
    Bits,
    Expression,
    Net,
    bits_read,
    is_wiring,
    joined,
    parts_of,
    whole,
)
from cosetshape_hdl.export.emitter.hierarchy import Instance
from cosetshape_hdl.export.emitter.names import Scope
from cosetshape_hdl.export.emitter.printing import INDENT, Printer, literal, packed, span, wrapped

# With more instances than this, as in a row of lanes, their ports share lines.
_MOST_SPACIOUS_INSTANCES = 12


class Written(NamedTuple):
    """A module's name, and that of each port of one of its instances."""

    module: str
    ports: dict[Net, str]


class ModuleBody:
    """Wires that only pass a value on are left out, where another name serves as well."""

    def __init__(self, instance: Instance, children: dict[Instance, Written]) -> None:
        self._instance, self._children = instance, children
        self._reads = list(instance.reads())
        self._reads += [whole(net) for net in self._child_ports("input")]
        self._registers = instance.registers
        self._wires, self._inlined = dict(instance.wires), dict[Net, Expression]()
        self._output_registers: dict[Net, Net] = {}
        self._inline_connections()
        self._assigns = [each for net in self._wires for each in self._assignments(net)]
        self._memories = [*{bits.net: None for bits in self._reads if bits.net.words}]
        self._scope = Scope()
        self.names = self._claim_names()
        self._printer = Printer(self.names, self._inlined)

    def _child_ports(self, direction: str) -> list[Net]:
        ports = (port for child in self._children for port in child.ports.items())
        return [net for net, its_direction in ports if its_direction == direction]

    def _inline_connections(self) -> None:
        """What only an instance or a memory takes is written where it is connected."""
        instance, counts = self._instance, Counter(bits.net for bits in self._reads)
        self._read_once = {
            bits.net for bits in self._reads if bits.is_whole and counts[bits.net] == 1
        }
        self._read_once -= instance.ports.keys()
        members = {net for child in self._children for net in child.members}
        self._outputs = members.intersection(self._child_ports("output"))
        wired = [
            net for net in instance.memory_ports if is_wiring(self._wires.get(net, whole(net)))
        ]
        for net in [*members.intersection(self._child_ports("input")), *wired]:
            if net in self._wires and net in self._read_once:
                self._inlined[net] = self._wires.pop(net)

    def _assignments(self, net: Net) -> Iterator[tuple[Bits, Expression]]:
        """An instance drives the wire directly, and a register is itself the output port."""
        value, ports = self._wires[net], self._instance.ports
        if net in ports and self._instance.parent and isinstance(value, Bits) and value.is_whole:
            source = value.net
            loses_no_name = source in self._read_once or source.name == net.name
            is_free = source not in (*ports, *self._output_registers)
            if source in self._registers and is_free and loses_no_name:
                self._output_registers[source] = net
                return

        def is_direct(part: Expression) -> bool:
            return (
                isinstance(part, Bits) and part.net in self._outputs and part.net in self._read_once
            )

        start = 0
        for direct, group in groupby(parts_of(value), is_direct):
            for part in group if direct else [joined(group)]:
                if direct and isinstance(part, Bits):
                    self._inlined[part.net] = Bits(net, start, part.width)
                else:
                    yield Bits(net, start, part.width), part
                start += part.width

    def _claim_names(self) -> dict[Net, str]:
        instance, wanted = self._instance, dict[Net, str]()
        for child, written in self._children.items():
            own = (
                net for net in child.ports if net in child.members or child.ports[net] == "output"
            )
            wanted |= {net: f"{child.name}_{written.ports[net].rstrip('_')}" for net in own}
        wanted |= {net: net.name for net in instance.members}
        names = {net: self._scope.claim(wanted.get(net, net.name)) for net in instance.ports}
        names |= {source: names[port] for source, port in self._output_registers.items()}
        self._instance_names = {child: self._scope.claim(child.name) for child in self._children}
        for net in *self._memories, *self._registers, *self._wires, *self._child_ports("output"):
            if net not in names and net not in self._inlined:
                names[net] = self._scope.claim(wanted.get(net, net.name))
        return names

    def port_declarations(self) -> list[str]:
        clocked = {*self._registers, *self._output_registers.values()}
        return [
            f"{direction} {'reg ' * (net in clocked)}{span(net.width)}{self.names[net]}"
            for net, direction in self._instance.ports.items()
        ]

    def lines(self) -> list[str]:
        ahead, logic = self._continuous_assignments()
        paragraphs = [
            [*self._declare_state(), *ahead],
            logic,
            list(self._initial_values()),
            list(self._clocked_block()),
            *map(self._instantiation, self._children),
            self._unused_bits(),
        ]
        return [line for paragraph in paragraphs if paragraph for line in ("", *paragraph)]

    def _declare_state(self) -> Iterator[str]:
        for net in self._memories:
            pairs = [
                key if value is True else f'{key} = "{value}"'
                for key, value in net.attributes.items()
            ]
            attributes = f"(* {', '.join(pairs)} *) " if pairs else ""
            name, last = self.names[net], len(net.words) - 1
            yield f"{INDENT}{attributes}reg {span(net.width)}{name} [0:{last}];"
        for net in self._registers:
            if not net.words and net not in (*self._instance.ports, *self._output_registers):
                yield f"{INDENT}reg {span(net.width)}{self.names[net]};"

    def _first_reads(self, expression: Expression) -> Iterator[Net]:
        for bits in bits_read(expression):
            inlined = self._inlined.get(bits.net)
            yield from self._first_reads(inlined) if inlined else [bits.net]

    def _continuous_assignments(self) -> tuple[list[str], list[str]]:
        """The wires that must be declared ahead, and the assignments, which declare the others."""
        known, logic = set(self._instance.ports), []
        declared = {*known, *self._registers, *self._memories}
        for target, value in self._assigns:
            known.update(self._first_reads(value))
            start = "assign "
            if target.is_whole and target.net not in known:
                declared.add(target.net)
                start = f"wire {span(target.width)}"
            logic += wrapped(f"{start}{self._printer.text(target)} = {self._printer.text(value)};")
        ahead = (net for net in self.names if net not in declared)
        return [f"{INDENT}wire {span(net.width)}{self.names[net]};" for net in ahead], logic

    def _initial_values(self) -> Iterator[str]:
        pieces = [
            f"{self.names[net]} = {literal(net.init, net.width)};"
            for net in self._registers
            if net.init is not None
        ]
        filled = [net for net in self._memories if any(net.words)]
        for net in filled:
            name, words = self.names[net], enumerate(net.words)
            pieces += [f"{name}[{at}] = {literal(word, net.width)};" for at, word in words]
        if cleared := [net for net in self._memories if net not in filled]:
            at = self._scope.claim("address")
            yield f"{INDENT}integer {at};"
            for net in cleared:
                loop = f"for ({at} = 0; {at} < {len(net.words)}; {at} = {at} + 1)"
                pieces.append(f"{loop} {self.names[net]}[{at}] = {literal(0, net.width)};")
        if pieces:
            yield from [f"{INDENT}initial begin", *packed(pieces, 2), f"{INDENT}end"]

    def _clocked_block(self) -> Iterator[str]:
        if clock := self._instance.clock:
            yield f"{INDENT}always @(posedge {self.names[clock]}) begin"
            yield from self._printer.lines(self._instance.clocked, 2)
            yield f"{INDENT}end"

    def _instantiation(self, child: Instance) -> list[str]:
        module, ports = self._children[child]
        pieces = [f".{name}({self._printer.text(whole(net))})," for net, name in ports.items()]
        pieces[-1] = pieces[-1].removesuffix(",")
        if len(self._children) > _MOST_SPACIOUS_INSTANCES:
            connections = packed(pieces, 2)
        else:
            connections = [line for piece in pieces for line in wrapped(piece, 2)]
        return [f"{INDENT}{module} {self._instance_names[child]} (", *connections, f"{INDENT});"]

    def _unused_bits(self) -> list[str]:
        """Linters take a net named `unused` as the place for bits that are dropped on purpose."""
        read: dict[Net, int] = defaultdict(int)
        for bits in self._reads:
            read[bits.net] |= (1 << bits.width) - 1 << bits.start
        dropped = []
        for net in self.names:
            if self._instance.ports.get(net) != "output":
                start = 0
                for digit, run in groupby(f"{read[net]:0{net.width}b}"[::-1]):
                    width = len(list(run))
                    dropped += [self._printer.text(Bits(net, start, width))] * (digit == "0")
                    start += width
        if not dropped:
            return []
        return wrapped(f"wire {self._scope.claim('unused')} = &{{1'b0, {', '.join(dropped)}}};")
