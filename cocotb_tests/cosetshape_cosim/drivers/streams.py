"""A valid/ready driver and a monitor that enforces the AXI4-Stream rules.

Call `sample` just after each rising clock edge, then `drive` for the next cycle.
"""

import random
from collections import deque
from collections.abc import Callable, Iterable
from typing import Any

from cosetshape_cosim.drivers.items import Violation
from cosetshape_cosim.drivers.ports import Beat, Bits, StreamPorts

Pace = Callable[[], bool]
"""Asked once a cycle: whether to go ahead."""


class SampledBeat(dict[str, int]):
    """A beat from a design, which knows the fields that its port map left out on purpose."""

    dropped: tuple[str, ...] = ()


def always() -> bool:
    return True


def never() -> bool:
    return False


def _known(text: str, name: str) -> int:
    try:
        return int(text, 2)
    except ValueError:
        raise Violation(f"{name} is unknown (X or Z): {text}") from None


def read_known(handle: Any, name: str) -> int:
    """A port's value, which must hold no X or Z."""
    return _known(str(handle.value), name)


def _lowest_bit(bits: Bits, handle: Any) -> int:
    """Where a field begins, counted from the port's least significant bit."""
    if not bits.as_declared or len(handle) == 1:
        return 0 if bits.as_declared else bits.offset
    ends = bits.offset, bits.offset + bits.width - 1
    return min(abs(end - handle.range.right) for end in ends)


class StreamSource:
    """Offers queued beats. Between beats, and in unused bits, it drives random values.

    Args:
        dut: cocotb's handle of the design.
        ports: `ports_of(core).inputs`.
        rng: Draws the random values.

    Attributes:
        pace: Called in each cycle in which a beat could be offered; it is if this returns true.

    Example:
        >>> async def send_one(dut, ports):
        ...     source = StreamSource(dut, ports.inputs, random.Random(0))
        ...     source.send([{"data": 5}])
        ...     while source.pending:
        ...         source.drive()
        ...         await dut.aclk.rising_edge
        ...         source.sample()
    """

    def __init__(self, dut: Any, ports: StreamPorts, rng: random.Random) -> None:
        self._ports, self._rng = ports, rng
        self._valid = dut[ports.valid]
        self.ready = dut[ports.ready] if ports.ready else None
        self._payload = {bits.port: dut[bits.port] for bits in ports.fields.values()}
        self._offsets = {
            name: _lowest_bit(bits, dut[bits.port]) for name, bits in ports.fields.items()
        }
        for port in ports.byte_qualifiers:
            dut[port].value = (1 << len(dut[port])) - 1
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
        """Queue beats. A field other than `data` that a beat leaves out is 0."""
        fields = self._ports.fields.keys()
        for beat in beats:
            unknown = beat.keys() - fields - {"last", *self._ports.dropped}
            if "data" not in beat or (unknown and fields - beat.keys() - {"last"}):
                raise Violation(
                    f"an input beat has the fields {', '.join(beat) or 'none'}, "
                    f"and the design has {', '.join(fields)}"
                )
            self._queue.append(beat)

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
        """Set the inputs for the next edge."""
        if not self.offering:
            self._put(self._queue[0] if self._queue and self.pace() else None)

    def _put(self, beat: Beat | None) -> None:
        self.offering = beat is not None
        self._valid.value = int(self.offering)
        words = {port: self._rng.getrandbits(len(handle)) for port, handle in self._payload.items()}
        if beat is not None:
            for name, bits in self._ports.fields.items():
                offset = self._offsets[name]
                mask = ((1 << bits.width) - 1) << offset
                words[bits.port] = words[bits.port] & ~mask | beat.get(name, 0) << offset & mask
        for port, word in words.items():
            self._payload[port].value = word


class StreamSink:
    """Takes beats, and checks that an offered beat is known, and neither withdrawn nor changed.

    Args:
        dut: cocotb's handle of the design.
        ports: `ports_of(core).outputs`.

    Attributes:
        pace: Called once a cycle; tready is what it returns.

    Example:
        >>> async def take_one(dut, ports):
        ...     sink, beat = StreamSink(dut, ports.outputs), None
        ...     while beat is None:
        ...         sink.drive()
        ...         await dut.aclk.rising_edge
        ...         beat = sink.sample()
        ...     return beat
    """

    def __init__(self, dut: Any, ports: StreamPorts) -> None:
        self._ports = ports
        self.valid = dut[ports.valid]
        self._ready = dut[ports.ready] if ports.ready else None
        self.payload = {port: dut[port] for port in ports.payload}
        self._slices = {
            name: self._slice(bits, dut[bits.port]) for name, bits in ports.fields.items()
        }
        self._held: list[tuple[str, int]] | None = None
        self._accepting = self._ready is None
        if self._ready is not None:
            self._ready.value = 0
        self.pace: Pace = always

    @staticmethod
    def _slice(bits: Bits, handle: Any) -> slice:
        """The field's digits in the port's value as text, which has the high bit first."""
        if not bits.shared:
            return slice(None)
        end = len(handle) - _lowest_bit(bits, handle)
        return slice(end - bits.width, end)

    @property
    def stalling(self) -> bool:
        """Whether the last edge left a beat waiting."""
        return self._held is not None

    def clear(self) -> None:
        self._held = None

    def sample(self) -> Beat | None:
        """Return the beat that this edge transferred, if any. Padding counts as part of its field."""
        ports = self._ports
        if not read_known(self.valid, ports.valid):
            if self._held is not None:
                raise Violation(f"{ports.valid} fell before {ports.ready} took the beat")
            return None
        texts = {port: str(handle.value) for port, handle in self.payload.items()}
        beat = SampledBeat()
        beat.dropped = ports.dropped
        for name, bits in ports.fields.items():
            beat[name] = _known(texts[bits.port][self._slices[name]], bits.port)
        for port in ports.byte_qualifiers:
            if _known(texts[port], port).bit_count() < len(texts[port]):
                raise Violation(
                    f"{port} is {texts[port]}, which marks bytes of the result as no data"
                )
        offered = [(bits.port, beat[name]) for name, bits in ports.fields.items()]
        offered += [(port, _known(texts[port], port)) for port in ports.sidebands]
        if self._held is not None and offered != self._held:
            changed = sorted({port for port, _ in set(offered) ^ set(self._held)})
            raise Violation(
                f"{', '.join(changed) or 'the output'} changed while {ports.ready} was low"
            )
        self._held = None if self._accepting else offered
        return beat if self._accepting else None

    def drive(self) -> None:
        """Set tready for the next edge."""
        accepting = self.pace()
        if self._ready is not None and accepting != self._accepting:
            self._accepting = accepting
            self._ready.value = int(accepting)
