"""A valid/ready driver and a monitor that enforces the AXI4-Stream rules.

Call `sample` just after each rising clock edge, then `drive` for the next cycle.
"""

import random
from collections import deque
from collections.abc import Iterable
from typing import Any

from cosetshape_cosim.drivers import rules
from cosetshape_cosim.drivers.items import Violation
from cosetshape_cosim.drivers.paces import Pace, always, never
from cosetshape_cosim.drivers.pins import Level, Pins, known
from cosetshape_cosim.drivers.ports import LEAD, MARKS, PULSES, Beat, Bits, StreamPorts


class SampledBeat(dict[str, int]):
    """A beat from a design, which knows the fields that its port map left out on purpose."""

    dropped: tuple[str, ...] = ()


def _level(dut: Any, ports: StreamPorts, name: str | None) -> Level | None:
    return Level(dut, name, name in ports.active_low) if name else None


class _Delay:
    """A delay line of `edges` clock edges for one bit."""

    def __init__(self, edges: int) -> None:
        self._edges, self.waiting = edges, 0

    def step(self, level: bool) -> bool:
        """Call once an edge."""
        self.waiting, delayed = divmod(self.waiting | level << self._edges, 2)
        return bool(delayed)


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
        self._ports, self._handshake, self._rng = ports, ports.handshake, rng
        self._valid, self.ready = _level(dut, ports, ports.valid), _level(dut, ports, ports.ready)
        self._pulse_ready = _level(dut, ports, ports.pulse_ready)
        self._payload = {bits.port: Pins(dut, bits.port) for bits in ports.fields.values()}
        self._places = {name: self._place(bits) for name, bits in ports.fields.items()}
        self._words = dict.fromkeys(self._payload, 0)
        self._zeros = {name: 0 for name in ports.fields if name not in ports.by_frame}
        self._idle_beat, self._opener = dict.fromkeys(ports.strobes, 0), ports.opener
        for port in ports.byte_qualifiers:
            Pins(dut, port).write(-1)
        self._queue: deque[Beat] = deque()
        self.offering = False
        self.pace: Pace = always
        self.is_occupied: Pace = never
        """Whether an earlier frame has yet to come out."""
        self.clear()

    def _place(self, bits: Bits) -> tuple[str, int, int, int]:
        """A field's port, its offset, the port's bits that it sets, and those that it inverts."""
        pins = self._payload[bits.port]
        offset = pins.lowest_bit(bits)
        width = pins.width if bits.counts and not bits.shared else bits.width
        return bits.port, offset, (1 << width) - 1 << offset, bits.flipped

    @property
    def pending(self) -> int:
        return len(self._queue)

    def is_ready(self) -> bool:
        return self.ready is None or self.ready.is_active()

    @property
    def waits_for_design(self) -> bool:
        """Whether nothing will be sent until the design's ready or its output changes."""
        if not self._queue:
            return True
        if self.offering and "data" not in self._queue[0]:
            return False
        if self.offering:
            return not (self._is_taken(self.is_ready()) or self._delay.waiting)
        if not self._queue[0].get(self._opener):
            return False
        uninvited = self._handshake.ready_per_frame and not self._pause_left and not self.is_ready()
        return uninvited or self._is_held_back()

    def send(self, beats: Iterable[Beat]) -> None:
        """Queue beats. A field other than `data` that a beat leaves out is 0."""
        fields = self._ports.fields.keys()
        for beat in beats:
            unknown = beat.keys() - fields - {*MARKS, *self._ports.dropped}
            lacks_data = "data" not in beat and beat.keys().isdisjoint([LEAD, *PULSES])
            if lacks_data or (unknown and fields - beat.keys() - {*MARKS, *self._ports.by_frame}):
                given = [name for name in beat if name not in MARKS]
                raise Violation(
                    f"an input beat has the fields {', '.join(given) or 'none'}, "
                    f"and the design has {', '.join(fields)}"
                )
            self._queue.append(beat)

    def clear(self) -> None:
        """Withdraw everything, as a source does in reset."""
        self._queue.clear()
        self._pause_left, self._invited = self._handshake.pause, False
        self._delay = _Delay(self._handshake.delay)
        self._put(None)

    def _is_held_back(self) -> bool:
        return not self._handshake.overlap and self.is_occupied()

    def _is_taken(self, ready: bool) -> bool:
        beat = self._queue[0]
        if "data" not in beat:
            waits = self._pulse_ready if beat.get("pulse_before") else None
            return waits is None or waits.is_active()
        is_invited = self._handshake.ready_per_frame and (self._valid or not beat.get("first"))
        return ready or bool(is_invited)

    def sample(self) -> bool:
        """Return whether this edge transferred a beat."""
        ready = self._delay.step(self.is_ready())
        taken = self.offering and self._is_taken(ready)
        if taken:
            self._queue.popleft()
            self.offering = False
        # On the edge that takes a frame's last beat, ready is stale, and does not allow the next.
        self._invited = ready and not taken
        restarts = taken or self._is_held_back()
        self._pause_left = self._handshake.pause if restarts else max(self._pause_left - 1, 0)
        return taken

    def _may_offer(self, beat: Beat) -> bool:
        handshake = self._handshake
        if not self._valid:
            return True
        if not beat.get(self._opener):
            return not handshake.gaps or self.pace()
        if self._pause_left or self._is_held_back():
            return False
        return (self._invited or not handshake.ready_per_frame) and self.pace()

    def drive(self) -> None:
        """Set the inputs for the next edge."""
        if not self.offering:
            self._put(self._queue[0] if self._queue and self._may_offer(self._queue[0]) else None)

    def _put(self, beat: Beat | None) -> None:
        self.offering = beat is not None
        if beat is not None and "data" in beat:
            is_valid = bool(beat.get("first")) or not self._handshake.valid_per_frame
            values = self._zeros | beat
        else:
            is_valid, values = False, self._idle_beat | (beat or {})
        if self._valid:
            self._valid.set(is_valid)
        words = self._words
        if not self._handshake.holds_idle:
            words = {
                port: self._rng.getrandbits(pins.width) for port, pins in self._payload.items()
            }
        for name, (port, offset, mask, flipped) in self._places.items():
            if name in values:
                words[port] = words[port] & ~mask | (values[name] ^ flipped) << offset & mask
        for port, word in words.items():
            self._payload[port].write(word)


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
        valid, self._ready = _level(dut, ports, ports.valid), _level(dut, ports, ports.ready)
        assert valid
        self.valid, self._delay = valid, _Delay(ports.handshake.delay)
        self.payload = {port: Pins(dut, port) for port in ports.payload}
        self._slices = {name: self._slice(bits) for name, bits in ports.fields.items()}
        self._held: list[tuple[str, int]] | None = None
        self._accepting = self._ready is None
        if self._ready is not None:
            self._ready.set(False)
        self._was_active = True
        self.pace: Pace = always
        self.is_within_frame: Pace = never
        """Whether a frame has begun to come out, and not ended."""

    def _slice(self, bits: Bits) -> slice:
        """The field's digits in the port's value as text, which has the high bit first."""
        if not bits.shared:
            return slice(None)
        pins = self.payload[bits.port]
        end = pins.width - pins.lowest_bit(bits)
        return slice(end - bits.width, end)

    @property
    def stalling(self) -> bool:
        """Whether the last edge left a beat waiting."""
        return self._held is not None

    def clear(self) -> None:
        self._held, self._was_active, self._delay.waiting = None, True, 0

    @property
    def expects_beat(self) -> bool:
        """Whether a valid has been seen whose beat is still to come."""
        return bool(self._delay.waiting)

    def offers(self) -> bool:
        """Whether there is a beat on this edge. Ask once an edge."""
        active = self._delay.step(self.valid.is_active())
        if not self._ports.handshake.valid_per_frame:
            return active
        rose, self._was_active = active and not self._was_active, active
        return rose or self.is_within_frame()

    def offers_or_announces(self) -> bool:
        """As `offers`, but a valid that comes ahead of its beat counts at once."""
        return self.offers() or (self.expects_beat and not self._ports.handshake.valid_per_frame)

    def _check_qualifier(self, port: str, text: str, data_mask: int) -> None:
        needed = sum(bool(data_mask >> 8 * byte & 0xFF) << byte for byte in range(len(text)))
        if known(text, port, needed) != needed:
            raise rules.null_bytes(port, text)

    def sample(self, masks: Beat | None = None) -> Beat | None:
        """Return the beat that this edge transferred, if any. Padding counts as part of its field.

        Of a field in `masks`, only those bits are read. The others may be anything, and count as 0.
        """
        ports, masks = self._ports, masks or {}
        if not self.offers():
            if self._held is not None:
                raise rules.withdrawn(ports)
            return None
        texts = {port: pins.text() for port, pins in self.payload.items()}
        beat = SampledBeat()
        beat.dropped = ports.dropped
        for name, bits in ports.fields.items():
            mask, text = masks.get(name, -1), texts[bits.port][self._slices[name]]
            beat[name] = known(text, bits.port, mask) ^ bits.flipped & mask
        for port in ports.byte_qualifiers:
            self._check_qualifier(port, texts[port], masks.get("data", -1))
        offered = [(bits.port, beat[name]) for name, bits in ports.fields.items()]
        masked = [bits.port for name, bits in ports.fields.items() if name in masks]
        offered += [
            (port, known(texts[port], port)) for port in ports.sidebands if port not in masked
        ]
        if self._held is not None and offered != self._held:
            raise rules.changed(ports, (port for port, _ in set(offered) ^ set(self._held)))
        self._held = None if self._accepting else offered
        return beat if self._accepting else None

    def drive(self) -> None:
        """Set tready for the next edge."""
        accepting = self.pace()
        if self._ready is not None and accepting != self._accepting:
            self._accepting = accepting
            self._ready.set(accepting)
