"""Whether a design has the ports that the bench drives, with hints where it has not."""

import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass
from difflib import get_close_matches

from cosetshape_cosim.drivers.ports import Ports, StreamPorts, parts_of
from cosetshape_cosim.entries import Declared, Entries
from cosetshape_hdl.core import BYTE, beats
from cosetshape_hdl.export.axi import RESET

COUNT_ADVICE = (
    ", to count up to the scheme's decoder.iterations; set that to the design's own limit"
)
_ROLES = {
    "clock": "clk|clock",
    "reset": "rst|reset",
    "valid": "valid|vld",
    "ready": "ready|rdy",
    "last": "last",
}


@dataclass(frozen=True)
class _Need:
    is_input: bool
    least: int
    most: int | None
    role: str | None = None
    indices: tuple[int, ...] = ()
    """Bits that the port map names as they are declared."""
    advice: str = ""
    """Appended to the message if the port is too narrow."""

    def fits(self, port: Declared) -> bool:
        return self.least <= port.width <= (self.most or port.width)


def _role(name: str) -> str | None:
    return next((role for role, words in _ROLES.items() if re.search(words, name, re.I)), None)


def sounds_active_low(reset: str) -> bool:
    """Whether a reset's name suggests active low, as rst_n, aresetn, nrst and reset_b do."""
    return bool(
        re.search(r"(rst|reset)_?(n|b|l)(?![a-z]{2})|(^|_)n_?a?(rst|reset)|_n$", reset, re.I)
    )


def polarity_hint(ports: Ports) -> str | None:
    """A hint for a run that fails at once, if the reset's name suggests the opposite polarity."""
    if not ports.reset or _role(ports.reset) != "reset":
        return None
    if sounds_active_low(ports.reset) == (ports.reset_level == 0):
        return None
    driven, other, mark = ("high", "low", "") if ports.reset_level else ("low", "high", "~")
    return (
        f"{ports.reset} was driven as active {driven}; "
        f"if it is active {other}, map {RESET}={mark}{ports.reset}"
    )


def _stream_needs(stream: StreamPorts, is_input: bool) -> dict[str, _Need]:
    needs = {stream.valid: _Need(is_input, 1, 1, "valid")} if stream.valid else {}
    if stream.ready:
        needs[stream.ready] = _Need(not is_input, 1, 1, "ready")
    if stream.pulse_ready:
        needs[stream.pulse_ready] = _Need(False, 1, 1, "ready")
    needs |= {port: _Need(is_input, 1, None) for port in stream.sidebands}
    for port in stream.byte_qualifiers:
        data = stream.fields.get("data")
        count = beats(data.width) if data and not data.shared else None
        needs[port] = _Need(is_input, count or 1, count)
    for port in dict.fromkeys(bits.port for bits in stream.fields.values()):
        fields = {name: bits for name, bits in stream.fields.items() if bits.port == port}
        least = max(
            each.width + (0 if each.as_declared else each.offset) for each in fields.values()
        )
        bounded = not any(each.shared or each.counts for each in fields.values())
        most = beats(least) * BYTE if bounded else None
        indices = [
            index
            for each in fields.values()
            if each.as_declared
            for index in (each.offset, each.offset + each.width - 1)
        ]
        role = "last" if "last" in fields else None
        needs[port] = _Need(
            is_input, least, most, role, tuple(indices), COUNT_ADVICE * ("iterations" in fields)
        )
    return needs


def _hint(port: str, need: _Need, spare: Mapping[str, Declared]) -> str:
    """A "did you mean" for a missing port, from the unused ports of the right direction and width."""
    fitting = [
        name
        for name, each in spare.items()
        if each.is_input in (need.is_input, None) and need.fits(each)
    ]
    same_role = [name for name in fitting if _role(name) == need.role]
    nearest = get_close_matches(port, same_role, 1, 0 if need.role or len(same_role) == 1 else 0.6)
    nearest = nearest or get_close_matches(
        port, [name for name in fitting if not _role(name)], 1, 0.8
    )
    if not nearest:
        return ""
    if need.role == "reset":
        return (
            f" (did you mean {RESET}={'' if sounds_active_low(nearest[0]) else '~'}{nearest[0]}?)"
        )
    return f" (did you mean {nearest[0]}?)"


def _needs(ports: Ports) -> dict[str, _Need]:
    needs = {name: _Need(True, 1, 1, "clock") for name in parts_of(ports.clock)}
    if ports.reset:
        needs |= {name: _Need(True, 1, 1, "reset") for name in parts_of(ports.reset)}
    for stream in ports.streams:
        needs |= _stream_needs(stream, stream is ports.inputs)
    for name, value in ports.ties.items():
        needs[name] = _Need(True, max(value.bit_length(), 1), None)
    return needs


def _driven_twice(ports: Ports) -> list[str]:
    """A problem for each input that is mapped twice. Only the fields of one stream may share a port."""
    source, sink = ports.inputs, ports.outputs
    driven = [ports.clock, ports.reset, source.valid, sink.ready, *source.payload, *ports.ties]
    counts = Counter(part for name in driven if name for part in parts_of(name))
    return [f"{name} is mapped twice" for name, count in counts.items() if count > 1]


def port_problems(ports: Ports, entries: Entries) -> list[str]:
    """Everything that keeps the bench from driving a design, all at once."""
    used, problems = ports.names, _driven_twice(ports)
    spare = {name: port for name, port in entries.declared.items() if name not in used}
    for name, need in _needs(ports).items():
        direction, port = "input" if need.is_input else "output", entries.port(name)
        if port is None:
            hint = _hint(name, need, spare)
            problems.append(f"{direction} {name} ({need.least} bits) is missing{hint}")
        elif port.is_input is (not need.is_input):
            problems.append(f"{name} must be an {direction}")
        elif not port.width:
            problems.append(f"{name} is of a type that the simulator hides; wrap it in a vector")
        elif not need.fits(port):
            advice = need.advice * (port.width < need.least)
            problems.append(f"{name} has {port.width} bits, and needs {need.least}{advice}")
        elif outside := [at for at in need.indices if not 0 <= at - port.lowest < port.width]:
            highest = port.lowest + port.width - 1
            problems.append(f"{name} has bits {port.lowest} to {highest}, and no bit {outside[0]}")
    return problems + [
        f"input {name} is not driven" for name, port in spare.items() if port.is_input
    ]
