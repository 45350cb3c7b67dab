"""A core's ports under a user's names."""

import re
from collections.abc import Collection, Mapping

from cosetshape import InputError
from cosetshape.support.errors import suggestion
from cosetshape_cosim.drivers.ports import Bits, Ports, StreamPorts
from cosetshape_hdl.core import Core
from cosetshape_hdl.export import axi

_NAME = r"[A-Za-z_][A-Za-z0-9_$]*"
_ABSENT = "none"


class _Map:
    """`declared` names the ports that the design is known to have."""

    def __init__(self, entries: Mapping[str, object], declared: Collection[str]) -> None:
        self.unused = {key.strip(): str(value).strip() for key, value in entries.items()}
        self._declared = declared
        self._taken: dict[str, str | None] = {}

    @property
    def keys(self) -> list[str]:
        return list(self._taken)

    def take(self, key: str) -> str | None:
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

    def extras(self, prefix: str, *signals: str) -> tuple[str, ...]:
        """AXI4-Stream signals that our cores lack: as mapped, or named like the stream's tvalid."""
        stem = self.required(f"{prefix}_tvalid")
        found = []
        for signal in signals:
            key = f"{prefix}_{signal}"
            alike = re.sub("tvalid", signal, stem.replace("TVALID", signal.upper()))
            if self.unused.get(key, self.unused.get(alike, "")).isdecimal():
                continue  # tied to a number
            if self.take(key):
                found.append(self.optional(key))
            elif alike != stem and alike in self._declared:
                found.append(alike)
        return tuple(filter(None, found))


def _identifier(key: str, name: str) -> str:
    if not re.fullmatch(_NAME, name):
        raise InputError(f"port {key} = {name!r}; allowed: a Verilog name, or {_ABSENT}")
    return name


def _field(mapping: _Map, name: str, at: axi.Field) -> Bits | None:
    if not at.port.endswith("tuser"):
        needed = at.port.startswith(axi.SLAVE)
        port = mapping.required(at.port) if needed else mapping.optional(at.port)
        return Bits(port, at.offset, at.width) if port else None
    packed, own = mapping.optional(at.port), mapping.take(name)
    if own is None:
        return Bits(packed, at.offset, at.width, shared=True) if packed else None
    if own.lower() == _ABSENT:
        return None
    if part := re.fullmatch(rf"({_NAME})\[(-?\d{{1,6}})(?::(-?\d{{1,6}}))?\]", own):
        low, high = sorted([int(part[2]), int(part[3] or part[2])])
        if high - low + 1 != at.width:
            raise InputError(f"port {name} = {own}; allowed: {at.width} bits")
        return Bits(part[1], low, at.width, shared=True, as_declared=True)
    return Bits(_identifier(name, own), 0, at.width)


def _fields(mapping: _Map, prefix: str, layout: object) -> tuple[dict[str, Bits], tuple[str, ...]]:
    """The fields that the design has, and the names of the others."""
    places = {name: _field(mapping, name, at) for name, at in axi.fields_of(prefix, layout).items()}
    present = {name: bits for name, bits in places.items() if bits}
    return present, tuple(name for name in places if name not in present)


def _inputs(mapping: _Map, core: Core) -> StreamPorts:
    prefix = axi.SLAVE
    fields, dropped = _fields(mapping, prefix, core.i.payload.shape())
    valid, ready = mapping.required(f"{prefix}_tvalid"), mapping.optional(f"{prefix}_tready")
    if last := mapping.extras(prefix, "tlast"):
        fields["last"] = Bits(last[0], 0, 1)
    qualifiers = mapping.extras(prefix, "tkeep", "tstrb")
    return StreamPorts(valid, ready, fields, dropped, byte_qualifiers=qualifiers)


def _outputs(mapping: _Map, core: Core) -> StreamPorts:
    prefix, layout = axi.MASTER, core.o.payload.shape()
    fields, dropped = _fields(mapping, prefix, layout)
    if not fields.keys() - {"last"}:
        raise InputError("the port map leaves no output to compare")
    valid, ready = mapping.required(f"{prefix}_tvalid"), mapping.optional(f"{prefix}_tready")
    sidebands = mapping.extras(prefix, "tid", "tdest")
    if "last" not in fields and "last" not in dropped:
        sidebands += mapping.extras(prefix, "tlast")
    packed = [name for name, at in axi.fields_of(prefix, layout).items() if "tuser" in at.port]
    if not packed:
        sidebands += mapping.extras(prefix, "tuser")
    elif not any(map(mapping.take, packed)) and (port := mapping.optional(f"{prefix}_tuser")):
        # With a field moved or dropped, the bits that it left may be undriven.
        sidebands += (port,)
    qualifiers = mapping.extras(prefix, "tkeep", "tstrb")
    return StreamPorts(valid, ready, fields, dropped, sidebands, qualifiers)


def _trace(mapping: _Map, core: Core) -> StreamPorts | None:
    valid = mapping.optional(f"{axi.TRACE}_tvalid")
    fields, dropped = _fields(mapping, axi.TRACE, core.trace.payload.shape())
    if valid and dropped:
        raise InputError(f"a trace needs all its fields; to drop it, map {axi.TRACE}_tvalid = none")
    return StreamPorts(valid, None, fields) if valid else None


def ports_of_design(core: Core, port_map: Mapping[str, object], declared: Collection[str]) -> Ports:
    """Like `ports_of`, for a design whose ports are known: optional ones are found by name."""
    trace_valid = f"{axi.TRACE}_tvalid"
    mapping = _Map(port_map, declared)
    clock, reset = mapping.required(axi.CLOCK), mapping.take(axi.RESET) or axi.RESET
    active_high = reset.startswith(("~", "!"))
    reset = _identifier(axi.RESET, reset[active_high:].strip())
    inputs, outputs = _inputs(mapping, core), _outputs(mapping, core)
    trace = _trace(mapping, core) if core.trace_fields else None
    if trace and trace.valid == trace_valid and declared and trace_valid not in declared:
        trace = None
    for key, value in mapping.unused.items():
        if not re.fullmatch(r"[0-9]{1,300}", value) or not re.fullmatch(_NAME, key):
            raise InputError(
                f"unknown port {key!r}{suggestion(key, mapping.keys)}; allowed: "
                f"{', '.join(mapping.keys)}, or an input of yours set to a number"
            )
    ties = {key: int(value) for key, value in mapping.unused.items()}
    return Ports(clock, reset, int(active_high), inputs, outputs, ties, trace)


def ports_of(core: Core, port_map: Mapping[str, object] | None = None) -> Ports:
    """The ports of a core as it is exported, with some renamed, dropped or added.

    Args:
        core: The core that a design stands for.
        port_map: The design's name for each of our ports, as `cosim --port` takes them.

    Returns:
        What `Harness` takes. Its `inputs` and `outputs` are the two streams.

    Example:
        >>> ports = ports_of(Selector(cs.load_scheme("M3")), {"aresetn": "~rst", "energy": "none"})
        >>> ports.reset, list(ports.outputs.fields)
        ('rst', ['data', 'index'])
    """
    return ports_of_design(core, port_map or {}, declared=())
