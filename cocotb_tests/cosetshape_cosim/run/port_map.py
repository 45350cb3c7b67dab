"""A core's ports under a user's names."""

import re
from collections.abc import Mapping
from dataclasses import replace

from cosetshape import InputError
from cosetshape_cosim.benches.modes.signalling import BY_MODE
from cosetshape_cosim.drivers.ports import MARKS, PULSES, Bits, Ports, Resets, StreamPorts
from cosetshape_cosim.entries import ABSENT, Entries, Target
from cosetshape_cosim.run.handshakes import input_handshake, mode_handshake, output_handshake
from cosetshape_cosim.run.port_check import COUNT_ADVICE
from cosetshape_hdl.core import Core
from cosetshape_hdl.export import axi

_COUNTS = "iterations", "address", "mode", "out_mode", "iteration_limit"
_RESETS: tuple[Resets, ...] = "any-time", "once", "each-frame"


def _needed(key: str) -> InputError:
    return InputError(f"port {key} = {ABSENT}; allowed: a name, since the bench needs this port")


def _whole_port(entries: Entries, key: str, inverts: bool = True) -> Target | None:
    """The port that an entry names, which must not be a slice. The default is our own name."""
    target = entries.target(key, key)
    if target and (target.low is not None or (target.inverted and not inverts)):
        raise InputError(f"port {key} = {entries.take(key)!r}; allowed: a Verilog name")
    return target


def _name(entries: Entries, key: str) -> str | None:
    target = _whole_port(entries, key, inverts=False)
    return target.port if target else None


def _optional_ports(entries: Entries, prefix: str, *signals: str) -> tuple[str, ...]:
    """The design's ports for AXI4-Stream signals that our cores lack: mapped, or named like its tvalid."""
    stem = entries.take(f"{prefix}_tvalid") or f"{prefix}_tvalid"
    found = []
    for signal in signals:
        key = f"{prefix}_{signal}"
        alike = re.sub("tvalid", signal, stem.replace("TVALID", signal.upper()))
        if entries.ties_port(key) or entries.ties_port(alike):
            continue
        if entries.take(key):
            found.append(_name(entries, key))
        elif alike != stem and alike in entries.declared:
            found.append(alike)
    return tuple(filter(None, found))


def _own_bits(entries: Entries, key: str, width: int, default: str | None = None) -> Bits | None:
    target, counts = entries.target(key, default), key in _COUNTS or key.startswith(BY_MODE)
    if target is None:
        return None
    if target.low is None:
        return Bits(target.port, 0, width, inverted=target.inverted, counts=counts)
    named = target.high - target.low + 1
    if named < width or (named > width and not counts):
        advice = COUNT_ADVICE * (key == "iterations")
        raise InputError(f"port {key} = {entries.take(key)}; allowed: {width} bits{advice}")
    return Bits(target.port, target.low, named, True, True, target.inverted)


def _field(entries: Entries, name: str, at: axi.Field) -> Bits | None:
    if not at.port.endswith("tuser"):
        bits = _own_bits(entries, at.port, at.width, at.port)
        if bits is None and at.port.startswith(axi.SLAVE):
            raise _needed(at.port)
        return bits
    packed = _name(entries, at.port)
    if entries.take(name) is None:
        return Bits(packed, at.offset, at.width, shared=True) if packed else None
    return _own_bits(entries, name, at.width)


def _stream(entries: Entries, prefix: str, layout: object) -> StreamPorts:
    places = {name: _field(entries, name, at) for name, at in axi.fields_of(prefix, layout).items()}
    valid = _whole_port(entries, f"{prefix}_tvalid")
    ready = None if prefix == axi.TRACE else _whole_port(entries, f"{prefix}_tready")
    if valid is None and (prefix != axi.SLAVE or ready is None):
        raise _needed(f"{prefix}_tvalid")
    for target in valid, ready:
        if target and "," in target.port:
            raise InputError(f"{target.port} is given as a valid or a ready; allowed: one port")
    if prefix != axi.TRACE:
        places["first"] = _own_bits(entries, f"{prefix}_first", 1)
    return StreamPorts(
        valid.port if valid else None,
        ready.port if ready else None,
        {name: bits for name, bits in places.items() if bits},
        tuple(name for name, bits in places.items() if not bits and name != "first"),
        active_low=tuple(each.port for each in (valid, ready) if each and each.inverted),
    )


def _inputs(entries: Entries, core: Core) -> StreamPorts:
    prefix = axi.SLAVE
    stream = _stream(entries, prefix, core.i.payload.shape())
    marks = {name: _own_bits(entries, name, 1) for name in ("address", *PULSES)}
    fields = stream.fields | {name: bits for name, bits in marks.items() if bits}
    if "last" not in fields and (last := _optional_ports(entries, prefix, "tlast")):
        fields["last"] = Bits(last[0], 0, 1)
    qualifiers = _optional_ports(entries, prefix, "tkeep", "tstrb")
    stream = replace(stream, fields=fields, byte_qualifiers=qualifiers)
    if core.modes:
        by_beat = "data", "weights", *MARKS
        stream = replace(stream, by_frame=tuple(name for name in fields if name not in by_beat))
        if entries.take("pulse_ready") and (ready := _whole_port(entries, "pulse_ready")):
            if "pulse_before" not in fields:
                raise InputError(
                    "pulse_ready is the ready of a control stream; map pulse_before too"
                )
            inverted = (*stream.active_low, *[ready.port] * ready.inverted)
            stream = replace(stream, pulse_ready=ready.port, active_low=inverted)
    handshake = input_handshake(entries, stream, core.kind == "decoder")
    return replace(
        stream, handshake=mode_handshake(entries, stream, handshake) if core.modes else handshake
    )


def _outputs(entries: Entries, core: Core) -> StreamPorts:
    prefix, layout = axi.MASTER, core.o.payload.shape()
    stream = _stream(entries, prefix, layout)
    if not stream.fields.keys() - {"first", "last"}:
        raise InputError("the port map leaves no output to compare")
    sidebands = _optional_ports(entries, prefix, "tid", "tdest")
    if "last" not in core.output_fields:
        sidebands += _optional_ports(entries, prefix, "tlast")
    packed = [name for name, at in axi.fields_of(prefix, layout).items() if "tuser" in at.port]
    if not packed:
        sidebands += _optional_ports(entries, prefix, "tuser")
    elif not any(map(entries.take, packed)) and (port := _name(entries, f"{prefix}_tuser")):
        # With a field moved or dropped, the bits that it left may be undriven.
        sidebands += (port,)
    return replace(
        stream,
        sidebands=sidebands,
        byte_qualifiers=_optional_ports(entries, prefix, "tkeep", "tstrb"),
        handshake=output_handshake(entries, stream),
    )


def _trace(entries: Entries, core: Core) -> StreamPorts | None:
    key, layout = f"{axi.TRACE}_tvalid", core.trace.payload.shape()
    valid = _name(entries, key)
    if valid is None or (valid == key and entries.declared and key not in entries.declared):
        for name, at in axi.fields_of(axi.TRACE, layout).items():
            _field(entries, name, at)
        return None
    stream = _stream(entries, axi.TRACE, layout)
    if stream.dropped:
        raise InputError(f"a trace needs all its fields; to drop it, map {key} = none")
    return stream


def ports_of_design(core: Core, entries: Entries) -> Ports:
    """Like `ports_of`. Where the design's ports are known, optional ones are found by name."""
    clock, reset = _name(entries, axi.CLOCK), _whole_port(entries, axi.RESET)
    if clock is None:
        raise _needed(axi.CLOCK)
    inputs, outputs = _inputs(entries, core), _outputs(entries, core)
    trace = _trace(entries, core) if core.trace_fields else None
    resets = entries.choice("bench.resets", *(_RESETS if reset else _RESETS[1:2]))
    if resets == "each-frame" and not inputs.valid:
        raise InputError(
            "bench.resets = each-frame; allowed with s_axis_tvalid = none: any-time, once"
        )
    reset_cycles = entries.number("bench.reset_cycles", 4, 1_000_000) or 4
    start_cycles = entries.number("bench.start_cycles", 0, 1_000_000) or 0
    patience = entries.number("bench.patience", 1, 10**12)
    return Ports(
        clock,
        reset.port if reset else None,
        int(bool(reset and reset.inverted)),
        inputs,
        outputs,
        entries.ties(),
        trace,
        resets,
        reset_cycles,
        patience,
        start_cycles,
    )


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
    return ports_of_design(core, Entries(port_map or {}))
