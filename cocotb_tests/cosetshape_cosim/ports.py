"""Where a design's clock, reset and streams are, and which bits carry which field."""

from dataclasses import dataclass

Beat = dict[str, int]
"""One transfer: a value for each field."""


@dataclass(frozen=True)
class Bits:
    port: str
    offset: int
    width: int


@dataclass(frozen=True)
class StreamPorts:
    valid: str
    ready: str
    fields: dict[str, Bits]


@dataclass(frozen=True)
class Ports:
    clock: str
    reset: str
    reset_level: int
    """The level at which the reset is active."""
    inputs: StreamPorts
    outputs: StreamPorts

    @property
    def names(self) -> tuple[str, ...]:
        names = [self.clock, self.reset]
        for stream in self.inputs, self.outputs:
            names += [stream.valid, stream.ready, *(bits.port for bits in stream.fields.values())]
        return tuple(dict.fromkeys(names))
