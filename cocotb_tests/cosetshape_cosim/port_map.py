"""Ports under a user's names, and the check that their design really has them."""

import re
from collections.abc import Mapping
from dataclasses import dataclass

from cosetshape import InputError
from cosetshape.errors import suggestion
from cosetshape_cosim.ports import Bits, Ports, StreamPorts
from cosetshape_hdl import axi
from cosetshape_hdl.core import BYTE, Core

_NAME = r"[A-Za-z_][A-Za-z0-9_$]*"
_ABSENT = "none"


@dataclass(frozen=True)
class Declared:
    """A port as the simulator found it."""

    is_input: bool
    width: int


class _Map:
    def __init__(self, entries: Mapping[str, object]) -> None:
        self.unused = {key.strip(): str(value).strip() for key, value in entries.items()}
        self._taken: dict[str, str | None] = {}
        self.keys: list[str] = []

    def take(self, key: str) -> str | None:
        self.keys.append(key)
        if key not in self._taken:
            spelled = next((given for given in self.unused if given.lower() == key), key)
            self._taken[key] = self.unused.pop(spelled, None)
        return self._taken[key]

    def optional(self, key: str) -> str | None:
        name = self.take(key) or key
        return None if name.lower() == _ABSENT else _identifier(key, name)

    def required(self, key: str) -> str:
        name = self.optional(key)
        if name is None:
            raise InputError(
                f"port {key} = {_ABSENT}; allowed: a name, since the bench needs this port"
            )
        return name


def _identifier(key: str, name: str) -> str:
    if not re.fullmatch(_NAME, name):
        raise InputError(f"port {key} = {name!r}; allowed: a Verilog name, or {_ABSENT}")
    return name


def _field(mapping: _Map, name: str, at: axi.Field) -> Bits | None:
    if not at.port.endswith("tuser"):
        port = (
            mapping.required(at.port)
            if at.port.startswith(axi.SLAVE)
            else mapping.optional(at.port)
        )
        return Bits(port, at.offset, at.width) if port else None
    packed, own = mapping.optional(at.port), mapping.take(name)
    if own is None or own.lower() == _ABSENT:
        return Bits(packed, at.offset, at.width) if packed and own is None else None
    if part := re.fullmatch(rf"({_NAME})\[(\d{{1,6}})(?::(\d{{1,6}}))?\]", own):
        high, low = int(part[2]), int(part[3] or part[2])
        if high - low + 1 != at.width:
            raise InputError(f"port {name} = {own}; allowed: {at.width} bits, the high one first")
        return Bits(part[1], low, at.width, shared=True)
    return Bits(_identifier(name, own), 0, at.width)


def _trace(mapping: _Map, core: Core) -> StreamPorts | None:
    valid = mapping.optional(f"{axi.TRACE}_tvalid")
    places = axi.fields_of(axi.TRACE, core.trace.payload.shape())
    fields = {name: bits for name, at in places.items() if (bits := _field(mapping, name, at))}
    if valid and len(fields) < len(places):
        raise InputError(f"a trace needs all its fields; to drop it, map {axi.TRACE}_tvalid = none")
    return StreamPorts(valid, None, fields) if valid else None


def ports_of(core: Core, port_map: Mapping[str, object] | None = None) -> Ports:
    """The ports of a core as it is exported, with those in `port_map` renamed, dropped or added."""
    mapping = _Map(port_map or {})

    def stream(prefix: str, layout: object) -> StreamPorts:
        fields = {
            name: _field(mapping, name, at) for name, at in axi.fields_of(prefix, layout).items()
        }
        present = {name: bits for name, bits in fields.items() if bits}
        if not present.keys() - {"last"}:
            raise InputError("the port map leaves no output to compare")
        return StreamPorts(
            mapping.required(f"{prefix}_tvalid"), mapping.optional(f"{prefix}_tready"), present
        )

    clock, reset = mapping.required(axi.CLOCK), mapping.take(axi.RESET) or axi.RESET
    active_high = reset.startswith(("~", "!"))
    reset = _identifier(axi.RESET, reset[active_high:].strip())
    inputs, outputs = (
        stream(axi.SLAVE, core.i.payload.shape()),
        stream(axi.MASTER, core.o.payload.shape()),
    )
    trace = _trace(mapping, core) if core.trace_fields else None
    for key, value in mapping.unused.items():
        if not re.fullmatch(r"[0-9]{1,300}", value) or not re.fullmatch(_NAME, key):
            raise InputError(
                f"unknown port {key!r}{suggestion(key, mapping.keys)}; allowed: "
                f"{', '.join(dict.fromkeys(mapping.keys))}, or an input of yours set to a number"
            )
    ties = {key: int(value) for key, value in mapping.unused.items()}
    return Ports(clock, reset, int(active_high), inputs, outputs, ties, trace)


def port_problems(ports: Ports, declared: Mapping[str, Declared]) -> list[str]:
    """Everything that keeps the bench from driving a design, all at once."""
    wanted: dict[str, tuple[bool, int, int | None]] = {
        ports.clock: (True, 1, 1),
        ports.reset: (True, 1, 1),
    }
    for stream in filter(None, (ports.inputs, ports.outputs, ports.trace)):
        is_input = stream is ports.inputs
        wanted[stream.valid] = is_input, 1, 1
        if stream.ready:
            wanted[stream.ready] = not is_input, 1, 1
        for port in dict.fromkeys(bits.port for bits in stream.fields.values()):
            fields = [bits for bits in stream.fields.values() if bits.port == port]
            least = max(bits.offset + bits.width for bits in fields)
            roomy = any(bits.shared for bits in fields) or port.endswith("tuser")
            wanted[port] = is_input, least, None if roomy else least + -least % BYTE
    wanted |= {port: (True, max(value.bit_length(), 1), None) for port, value in ports.ties.items()}
    spare = [name for name in declared if name not in wanted]
    problems = []
    for port, (is_input, least, most) in wanted.items():
        direction = "input" if is_input else "output"
        if port not in declared:
            problems.append(
                f"{direction} {port} ({least} bits) is missing{suggestion(port, spare)}"
            )
        elif declared[port].is_input != is_input:
            problems.append(f"{port} must be an {direction}")
        elif not least <= declared[port].width <= (most or declared[port].width):
            problems.append(f"{port} has {declared[port].width} bits, and needs {least}")
    return problems + [f"input {name} is not driven" for name in spare if declared[name].is_input]
