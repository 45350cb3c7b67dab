"""Where a design's clock, reset and streams are, and which bits carry which field."""

from dataclasses import dataclass, field

PERIOD_NS = 10

Beat = dict[str, int]
"""One transfer: a value for each field."""


@dataclass(frozen=True)
class Bits:
    """A field's place. One that has a port to itself owns the padding above it too."""

    port: str
    offset: int
    width: int
    shared: bool = False
    """Whether the port may carry other things as well."""
    as_declared: bool = False
    """Whether `offset` is an index of the port's declaration, such as [20:1], not a count from 0."""


@dataclass(frozen=True)
class StreamPorts:
    valid: str
    ready: str | None
    """None on a stream that is always ready."""
    fields: dict[str, Bits]
    dropped: tuple[str, ...] = ()
    """The core's fields that the port map leaves out."""
    sidebands: tuple[str, ...] = ()
    """Outputs whose every bit must be known, and stable in a stall: tuser, tid, tdest."""
    byte_qualifiers: tuple[str, ...] = ()
    """tkeep and tstrb, which are all ones since every byte is data."""

    @property
    def payload(self) -> tuple[str, ...]:
        ports = [bits.port for bits in self.fields.values()]
        return tuple(dict.fromkeys([*ports, *self.sidebands, *self.byte_qualifiers]))


@dataclass(frozen=True)
class Ports:
    clock: str
    reset: str
    reset_level: int
    """The level at which the reset is active."""
    inputs: StreamPorts
    outputs: StreamPorts
    ties: dict[str, int] = field(default_factory=dict)
    """Further inputs, held at these values."""
    trace: StreamPorts | None = None

    @property
    def streams(self) -> list[StreamPorts]:
        return [stream for stream in (self.inputs, self.outputs, self.trace) if stream]

    @property
    def names(self) -> tuple[str, ...]:
        names: list[str | None] = [self.clock, self.reset, *self.ties]
        for stream in self.streams:
            names += [stream.valid, stream.ready, *stream.payload]
        return tuple(dict.fromkeys(filter(None, names)))
