"""Where a design's clock, reset and streams are, and which bits carry which field."""

from dataclasses import dataclass, field

Beat = dict[str, int]
"""One transfer: a value for each field."""


@dataclass(frozen=True)
class Bits:
    port: str
    offset: int
    width: int
    shared: bool = False
    """Whether the port may carry other things as well."""


@dataclass(frozen=True)
class StreamPorts:
    valid: str
    ready: str | None
    """None on a stream that is always ready."""
    fields: dict[str, Bits]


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
    def names(self) -> tuple[str, ...]:
        names: list[str | None] = [self.clock, self.reset, *self.ties]
        for stream in filter(None, (self.inputs, self.outputs, self.trace)):
            names += [stream.valid, stream.ready, *(bits.port for bits in stream.fields.values())]
        return tuple(dict.fromkeys(filter(None, names)))
