"""Streams of structures: connecting them by their fields' names, and queueing them."""

from collections.abc import Mapping
from typing import Any

from amaranth import Module, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from cosetshape_hdl.lib.queue import Queue

Shapes = Mapping[str, Any]
"""The width or the shape of each field."""


def stream_of(fields: Shapes) -> stream.Signature:
    return stream.Signature(data.StructLayout(fields))


def copied(target: data.View, *sources: data.View, **values: Value | int) -> list[Any]:
    """Statements that fill each field: from `values`, or else from the first source that has it."""
    known = {name: each[name] for each in sources[::-1] for name, _ in each.shape()} | values
    return [target[name].eq(known[name]) for name, _ in target.shape()]


def link(
    m: Module, source: stream.Interface, sink: stream.Interface, **values: Value | int
) -> None:
    """Connect two streams. The sink's fields come from `values`, or else from the source."""
    m.d.comb += [sink.valid.eq(source.valid), source.ready.eq(sink.ready)]
    m.d.comb += copied(sink.payload, source.payload, **values)


class StreamQueue(wiring.Component):
    """A queue of structures. With two places it passes a beat a clock, and cuts every path.

    Ports:
        i: in.
        o: out. The same beats.
    """

    def __init__(self, fields: Shapes, depth: int = 2) -> None:
        self._depth = depth
        super().__init__({"i": In(stream_of(fields)), "o": Out(stream_of(fields))})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.queue = queue = Queue(width=self.i.payload.shape().size, depth=self._depth)
        wiring.connect(m, wiring.flipped(self.i), queue.w_stream)
        wiring.connect(m, queue.r_stream, wiring.flipped(self.o))
        return m


class Prefetch(wiring.Component):
    """Lets a pipeline that cannot stall feed a stream that can, by reserving each result's place.

    Ports:
        has_room: out. A read may be issued.
        issued: in. One is.
        arrived, result: in. The result of an earlier read.
        o: out. The results, in order.

    Args:
        depth: For a result each clock, the pipeline's latency and 3.
    """

    def __init__(self, fields: Shapes, depth: int) -> None:
        self._fields, self._depth = fields, depth
        flags = {"has_room": Out(1, init=1), "issued": In(1), "arrived": In(1)}
        super().__init__(
            {**flags, "result": In(data.StructLayout(fields)), "o": Out(stream_of(fields))}
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        m.submodules.results = results = StreamQueue(self._fields, self._depth)
        m.d.comb += [results.i.valid.eq(self.arrived), results.i.payload.eq(self.result)]
        link(m, results.o, self.o)
        reserved = Signal(range(self._depth + 1))
        left = Signal()
        m.d.sync += [
            left.eq(self.o.valid & self.o.ready),
            reserved.eq(reserved + self.issued - left),
            # It is a cycle old, so it keeps a place for the read that may be issued meanwhile.
            self.has_room.eq(reserved < self._depth - 1),
        ]
        return m
