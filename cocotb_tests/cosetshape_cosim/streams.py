"""A valid/ready driver and a monitor that enforces the AXI4-Stream rules.

Call `sample` just after each rising clock edge, then `drive` for the next cycle.
"""

import random
from collections import deque
from collections.abc import Callable, Iterable
from typing import Any

from cosetshape_cosim.ports import Beat, StreamPorts

Pace = Callable[[], bool]
"""Asked once a cycle: whether to go ahead."""


class Violation(AssertionError):
    """The design broke a rule of the interface, rather than computing a wrong value."""


def always() -> bool:
    return True


def read_known(handle: Any, name: str) -> int:
    """A port's value, which must hold no X or Z."""
    text = str(handle.value)
    try:
        return int(text, 2)
    except ValueError:
        raise Violation(f"{name} is unknown (X or Z): {text}") from None


class StreamSource:
    """Offers queued beats. Between beats, and in unused bits, it drives random values."""

    def __init__(self, dut: Any, ports: StreamPorts, rng: random.Random) -> None:
        self._ports, self._rng = ports, rng
        self._valid = dut[ports.valid]
        self.ready = dut[ports.ready] if ports.ready else None
        self._payload = {bits.port: dut[bits.port] for bits in ports.fields.values()}
        self._queue: deque[Beat] = deque()
        self.pace: Pace = always
        self.offering = False
        self._put(None)

    @property
    def pending(self) -> int:
        return len(self._queue)

    def is_ready(self) -> bool:
        return self._ports.ready is None or bool(read_known(self.ready, self._ports.ready))

    def send(self, beats: Iterable[Beat]) -> None:
        self._queue.extend(beats)

    def clear(self) -> None:
        """Withdraw everything, as a source does in reset."""
        self._queue.clear()
        self._put(None)

    def sample(self) -> bool:
        """Return whether this edge transferred a beat."""
        taken = self.is_ready() and self.offering
        if taken:
            self._queue.popleft()
            self.offering = False
        return taken

    def drive(self) -> None:
        if not self.offering:
            self._put(self._queue[0] if self._queue and self.pace() else None)

    def _put(self, beat: Beat | None) -> None:
        self.offering = beat is not None
        self._valid.value = int(self.offering)
        words = {port: self._rng.getrandbits(len(handle)) for port, handle in self._payload.items()}
        for name, bits in self._ports.fields.items() if beat else ():
            mask = ((1 << bits.width) - 1) << bits.offset
            assert beat is not None
            words[bits.port] = words[bits.port] & ~mask | beat[name] << bits.offset & mask
        for port, word in words.items():
            self._payload[port].value = word


class StreamSink:
    """Takes beats, and checks that an offered beat is neither withdrawn nor changed."""

    def __init__(self, dut: Any, ports: StreamPorts) -> None:
        self._ports = ports
        self.valid = dut[ports.valid]
        self._ready = dut[ports.ready] if ports.ready else None
        self._payload = {bits.port: dut[bits.port] for bits in ports.fields.values()}
        self._held: Beat | None = None
        self._accepting = self._ready is None
        if self._ready is not None:
            self._ready.value = 0
        self.pace: Pace = always

    @property
    def stalling(self) -> bool:
        """Whether the last edge left a beat waiting."""
        return self._held is not None

    def clear(self) -> None:
        self._held = None

    def sample(self) -> Beat | None:
        """Return the beat that this edge transferred, if any."""
        ports = self._ports
        if not read_known(self.valid, ports.valid):
            if self._held is not None:
                raise Violation(f"{ports.valid} fell before {ports.ready} took the beat")
            return None
        words = {port: read_known(handle, port) for port, handle in self._payload.items()}
        beat = {
            name: words[bits.port] >> bits.offset & (1 << bits.width) - 1
            for name, bits in ports.fields.items()
        }
        if self._held is not None and beat != self._held:
            changed = ", ".join(name for name in beat if beat[name] != self._held[name])
            raise Violation(f"the output ({changed}) changed while {ports.ready} was low")
        self._held = None if self._accepting else beat
        return beat if self._accepting else None

    def drive(self) -> None:
        accepting = self.pace()
        if self._ready is not None and accepting != self._accepting:
            self._accepting = accepting
            self._ready.value = int(accepting)
