"""The message for each protocol violation, shared by the cocotb bench and the compiled one."""

from collections.abc import Iterable

from cosetshape_cosim.drivers.items import Violation
from cosetshape_cosim.drivers.ports import Ports, StreamPorts


def high_in_reset(port: str | None) -> Violation:
    return Violation(f"{port} is high during reset")


def high_after_reset(port: str | None) -> Violation:
    return Violation(f"{port} is high on the first edge after reset")


def withdrawn(stream: StreamPorts) -> Violation:
    return Violation(f"{stream.valid} fell before {stream.ready} took the beat")


def changed(stream: StreamPorts, ports: Iterable[str]) -> Violation:
    named = ", ".join(sorted(set(ports))) or "the output"
    return Violation(f"{named} changed while {stream.ready} was low")


def null_bytes(port: str, digits: str) -> Violation:
    return Violation(f"{port} is {digits}, which marks bytes of the result as no data")


def unasked() -> Violation:
    return Violation("an output came that no input asked for")


def hang(
    ports: Ports, patience: int, in_flight: int, sink_is_ready: bool, given: int, due: int
) -> Violation:
    """The message for a hang. The oldest item in flight has output `given` beats, and owes `due` more."""
    waited = f"stayed low for {patience} cycles"
    if not in_flight or ports.pulls:
        return Violation(f"the design hangs: {ports.inputs.ready} {waited}")
    hint = "" if sink_is_ready else " (it must not wait for ready)"
    lost = f"{in_flight} items that went in never came out"
    if given:
        lost += f" whole: the first ended after {given} of its {given + due} beats"
    return Violation(f"the design hangs: {ports.outputs.valid} {waited}{hint}, and {lost}")


def never_answers(ports: Ports, frames: int) -> Violation:
    return Violation(
        f"the design pulled {frames} more items, and {ports.outputs.valid} still owes one"
    )
