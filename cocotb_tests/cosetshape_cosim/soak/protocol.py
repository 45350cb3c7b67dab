"""What Python tells the C++ bench, as 64-bit words. The constructors there read them in this order."""

import math
import random
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from enum import IntEnum

from cosetshape_cosim.drivers import paces
from cosetshape_cosim.drivers.batch import WORD
from cosetshape_cosim.drivers.ports import Beat, Bits, Ports, StreamPorts, parts_of
from cosetshape_cosim.run.job import Job
from cosetshape_cosim.run.simulators.verilator import HeaderPort

# These three enums must match bench/message.h.
Command = IntEnum("Command", "RESET RUN DRAIN IS_REFUSED DRAW FINISH", start=0)
PaceKind = IntEnum("PaceKind", "SAME ALWAYS NEVER CHANCE BURSTS AFTER_VALID", start=0)
Fault = IntEnum(
    "Fault",
    "NONE MISMATCH VALID_IN_RESET VALID_AFTER_RESET READY_IN_RESET "
    "WITHDRAWN CHANGED NULL_BYTES UNASKED HANG ENDED",
    start=0,
)


def words_for(bits: int) -> int:
    return -(-bits // WORD)


def split(value: int, bits: int) -> list[int]:
    return [value >> at & (1 << WORD) - 1 for at in range(0, bits, WORD)]


def joined(words: Sequence[int]) -> int:
    return sum(word << WORD * at for at, word in enumerate(words))


def counted(words: Sequence[int]) -> list[int]:
    return [len(words), *words]


def _several(things: Iterable[list[int]]) -> list[int]:
    listed = list(things)
    return [len(listed), *(word for thing in listed for word in thing)]


def is_traced(job: Job) -> bool:
    return job.ports.trace is not None and any(item.trace for item in job.items)


def pace_words(pace: paces.Pace) -> list[int]:
    if isinstance(pace, paces.Chance):
        return [PaceKind.CHANCE, math.ceil(pace.probability * 2**53)]
    if isinstance(pace, paces.Bursts):
        return [PaceKind.BURSTS, pace.longest_run, pace.longest_pause]
    if isinstance(pace, paces.AfterValid):
        return [PaceKind.AFTER_VALID]
    return [{paces.always: PaceKind.ALWAYS, paces.never: PaceKind.NEVER}[pace]]


@dataclass(frozen=True)
class Place:
    """A field's position in its port, counted from the least significant bit."""

    offset: int
    width: int


class Wiring:
    """A port map, resolved to the vectors that Verilator made of the design's ports."""

    def __init__(
        self, ports: Ports, declared: Sequence[HeaderPort], ascending: Collection[str]
    ) -> None:
        self.ports = ports
        self._right_ends = {
            port.name: port.lowest + (port.width - 1) * (port.name in ascending)
            for port in declared
        }
        self._vectors: dict[str, list[tuple[int, int]]] = {}
        first = 0
        for port in declared:
            self._vectors[port.name] = [(first + at, port.width) for at in range(port.elements)]
            first += port.elements

    def _vectors_of(self, port: str) -> list[tuple[int, int]]:
        """The index and the width of each vector that makes up a port."""
        return [vector for part in parts_of(port) for vector in self._vectors[part]]

    def width(self, port: str) -> int:
        return sum(width for _, width in self._vectors_of(port))

    def _place(self, bits: Bits, fills_port: bool) -> Place:
        if fills_port and not bits.shared:
            return Place(0, self.width(bits.port))
        if len(self._vectors_of(bits.port)) > 1:
            return Place(bits.offset, bits.width)
        return Place(bits.lowest_bit(self._right_ends[bits.port]), bits.width)

    def places(self, stream: StreamPorts) -> dict[str, Place]:
        """Each field's place. An output's padding counts as part of its field, and an input's is random."""
        is_output = stream is not self.ports.inputs
        return {
            name: self._place(bits, is_output or bits.counts)
            for name, bits in stream.fields.items()
        }

    def segments(self, stream: StreamPorts, words: Sequence[int]) -> list[tuple[str, int]]:
        """A sampled beat, as the port and the value of each field and then of each sideband."""
        widths = [(stream.fields[name].port, at.width) for name, at in self.places(stream).items()]
        found = []
        for port, width in [*widths, *((port, self.width(port)) for port in stream.sidebands)]:
            found.append((port, joined(words[: words_for(width)])))
            words = words[words_for(width) :]
        return found

    def beat(self, stream: StreamPorts, words: Sequence[int]) -> Beat:
        values = (value for _, value in self.segments(stream, words))
        return dict(zip(stream.fields, values, strict=False))

    def _level(self, port: str | None, active_low: bool) -> list[int]:
        return counted([self._vectors[port][0][0], active_low] if port else [])

    def _pins(self, port: str) -> list[int]:
        return _several(map(list, self._vectors_of(port)))

    def _stream(self, stream: StreamPorts, pins: Sequence[str]) -> list[int]:
        fields = []
        for name, at in self.places(stream).items():
            bits = stream.fields[name]
            inverted = counted(split(bits.flipped, at.width))
            fields.append([pins.index(bits.port), at.offset, at.width, *inverted])
        return [
            *self._level(stream.valid, stream.valid in stream.active_low),
            *self._level(stream.ready, stream.ready in stream.active_low),
            *_several(map(self._pins, pins)),
            *_several(fields),
        ]

    def _source(self) -> list[int]:
        stream, handshake = self.ports.inputs, self.ports.inputs.handshake
        return [
            *self._stream(
                stream, list(dict.fromkeys(bits.port for bits in stream.fields.values()))
            ),
            *counted([name in stream.strobes for name in stream.fields]),
            *counted([name in stream.by_frame for name in stream.fields]),
            *self._level(stream.pulse_ready, stream.pulse_ready in stream.active_low),
            *(handshake.valid_per_frame, handshake.ready_per_frame, handshake.gaps),
            *(handshake.overlap, handshake.holds_idle, handshake.pause, handshake.delay),
        ]

    def _sink(self, stream: StreamPorts) -> list[int]:
        return [
            *self._stream(stream, stream.payload),
            *counted([stream.payload.index(port) for port in stream.sidebands]),
            *counted([stream.payload.index(port) for port in stream.byte_qualifiers]),
            [*stream.fields, "data"].index("data"),
            *(stream.handshake.valid_per_frame, stream.handshake.delay),
        ]

    def setup(self, job: Job) -> list[int]:
        """The first message to the bench: its random state, its wiring and its limits."""
        ports = self.ports
        ties = dict.fromkeys(ports.inputs.byte_qualifiers, -1) | ports.ties
        resets = parts_of(ports.reset) if ports.reset else []
        return [
            *counted(random.Random(job.seed).getstate()[1][:-1]),
            *self._source(),
            *self._sink(ports.outputs),
            *self._sink(ports.trace or StreamPorts("", None, {})),
            *_several(self._level(clock, False) for clock in parts_of(ports.clock)),
            *_several(self._level(reset, not ports.reset_level) for reset in resets),
            *(job.limits.patience, job.timing.exact, is_traced(job)),
            *(paces.QUIET_BEFORE_SLEEP, paces.LONGEST_SLEEP),
            *_several(map(self._pins, ties)),
            *(word for port, tie in ties.items() for word in counted(split(tie, self.width(port)))),
        ]
