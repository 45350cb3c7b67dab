"""Where a design's clock, reset and streams are, and which bits carry which field."""

from dataclasses import dataclass, field
from typing import Literal

PERIOD_NS = 10

Beat = dict[str, int]
"""One transfer: a value for each field."""

PULSES = "pulse_before", "pulse_after"
"""Input fields that are high for a cycle of their own, with tvalid low, around each frame."""
LEAD = "lead"
"""Marks the first of the idle cycles in which a frame's mode is shown ahead of it."""
MARKS = "first", "last", "address", LEAD, *PULSES
"""Input fields that only say where in its frame a beat is."""


def parts_of(port: str) -> list[str]:
    """Split a comma-separated list of ports that act as one, the lowest bits first."""
    return port.split(",")


@dataclass(frozen=True)
class Bits:
    """A field's place in a port. A field that has a port to itself also owns the padding above it."""

    port: str
    offset: int
    width: int
    shared: bool = False
    """Whether the port may carry other things as well."""
    as_declared: bool = False
    """Whether `offset` is an index of the port's declaration, such as [20:1], not a count from 0."""
    inverted: bool = False
    counts: bool = False
    """Whether the field is a counter, whose port may be wider than it needs."""

    @property
    def flipped(self) -> int:
        return (1 << self.width) - 1 if self.inverted else 0

    def lowest_bit(self, right: int) -> int:
        """The field's offset from bit 0, in a single vector whose declared range ends at index `right`."""
        if not self.as_declared:
            return self.offset
        return min(abs(end - right) for end in (self.offset, self.offset + self.width - 1))


@dataclass(frozen=True)
class Handshake:
    """How a stream departs from AXI4-Stream."""

    valid_per_frame: bool = False
    """valid marks only a frame's first beat, and the others follow on every cycle."""
    ready_per_frame: bool = False
    """ready only allows a frame to start. Its beats are then taken whatever ready says."""
    gaps: bool = True
    """Whether a frame may be interrupted."""
    overlap: bool = True
    """Whether a frame may begin before the one before it has come out."""
    pause: int = 0
    """Idle cycles before each frame."""
    holds_idle: bool = False
    """Between beats the data stays as it was, instead of being random."""
    quiet_last: bool = False
    """Between beats `last` is low, instead of being random."""
    delay: int = 0
    """The cycles by which the design's ready or valid comes before the beat that it stands for."""
    mode_on_first: bool = False
    """Whether only a frame's first beat carries the `by_frame` fields."""
    mode_lead: int = 0
    """The idle cycles before a frame in which those fields are already set."""


@dataclass(frozen=True)
class StreamPorts:
    valid: str | None
    """None on an input that the design pulls: whenever it is ready, there must be a beat."""
    ready: str | None
    """None on a stream that is always ready."""
    fields: dict[str, Bits]
    dropped: tuple[str, ...] = ()
    """The core's fields that the port map leaves out."""
    sidebands: tuple[str, ...] = ()
    """Outputs whose every bit must be known, and stable in a stall: tuser, tid, tdest."""
    byte_qualifiers: tuple[str, ...] = ()
    """tkeep and tstrb, which are all ones since every byte is data."""
    active_low: tuple[str, ...] = ()
    """Which of the ports `valid` and `ready` are active low."""
    handshake: Handshake = Handshake()
    by_frame: tuple[str, ...] = ()
    """The input fields that hold for a whole frame, such as its mode. A beat may leave them out."""
    pulse_ready: str | None = None
    """The ready of a control stream, whose valid is `pulse_before`."""

    @property
    def payload(self) -> tuple[str, ...]:
        ports = [bits.port for bits in self.fields.values()]
        return tuple(dict.fromkeys([*ports, *self.sidebands, *self.byte_qualifiers]))

    @property
    def strobes(self) -> list[str]:
        """The input fields that are low between beats."""
        names = "first", *PULSES, *["last"] * self.handshake.quiet_last
        return [name for name in names if name in self.fields]

    @property
    def opener(self) -> str:
        """The input field that begins a frame."""
        if self.handshake.mode_lead:
            return LEAD
        return "pulse_before" if "pulse_before" in self.fields else "first"


Resets = Literal["any-time", "once", "each-frame"]


@dataclass(frozen=True)
class Ports:
    clock: str
    reset: str | None
    reset_level: int
    """The level at which the reset is active."""
    inputs: StreamPorts
    outputs: StreamPorts
    ties: dict[str, int] = field(default_factory=dict)
    """Further inputs, held at these values."""
    trace: StreamPorts | None = None
    resets: Resets = "any-time"
    reset_cycles: int = 4
    patience: int | None = None
    """The idle cycles that count as a hang, if the port map states them."""
    start_cycles: int = 0
    """If not 0, the outputs mean nothing during a reset and on so many edges after it."""

    @property
    def pulls(self) -> bool:
        """Whether the design has no input valid, and so takes a beat whenever it is ready."""
        return self.inputs.valid is None

    @property
    def can_be_filled(self) -> bool:
        stalls = self.inputs.valid and self.inputs.ready and self.outputs.ready
        return bool(stalls and self.inputs.handshake.overlap)

    @property
    def streams(self) -> list[StreamPorts]:
        return [stream for stream in (self.inputs, self.outputs, self.trace) if stream]

    @property
    def names(self) -> tuple[str, ...]:
        names: list[str | None] = [self.clock, self.reset, *self.ties]
        for stream in self.streams:
            names += [stream.valid, stream.ready, stream.pulse_ready, *stream.payload]
        return tuple(dict.fromkeys(part for name in names if name for part in parts_of(name)))
