"""A self-checking SystemVerilog bench, for simulators that have no Python."""

import re
from importlib import resources

from cosetshape import VectorSet
from cosetshape_cosim.ports import Beat
from cosetshape_cosim.stimulus import items_for
from cosetshape_hdl import axi
from cosetshape_hdl.core import Core


class _Bus:
    """The payload ports of one stream, side by side in one word."""

    def __init__(self, prefix: str, layout: object, wire: str) -> None:
        self._fields = axi.fields_of(prefix, layout)
        self.bits, self.offsets, self.connections = 0, {}, []
        for port, width in axi.port_widths(self._fields).items():
            self.offsets[port] = self.bits
            self.connections.append(f".{port}({wire}[{self.bits + width - 1}:{self.bits}])")
            self.bits += width

    def hex_lines(self, beats: list[Beat]) -> bytes:
        places = {name: self.offsets[at.port] + at.offset for name, at in self._fields.items()}
        words = (sum(value << places[name] for name, value in beat.items()) for beat in beats)
        return "".join(f"{word | 1 << self.bits:x}\n" for word in words).encode()


def standalone_bench(core: Core, vectors: VectorSet) -> dict[str, bytes]:
    """The bench, the beats that it sends and the beats that it expects."""
    items = items_for(core, vectors)
    inputs = [beat for item in items for beat in item.inputs]
    outputs = [beat for item in items for beat in item.outputs]
    source = _Bus(axi.SLAVE, core.i.payload.shape(), "offered")
    sink = _Bus(axi.MASTER, core.o.payload.shape(), "result")
    span = core.latency + core.cycles_per_item
    template = resources.files(__package__).joinpath("standalone_bench.sv").read_text()
    values = {
        "kind": core.kind,
        "module": core.module_name,
        "inputs": len(inputs),
        "outputs": len(outputs),
        "in_bits": source.bits,
        "out_bits": sink.bits,
        "connections": ",\n      ".join(source.connections + sink.connections),
        "fields": ", ".join(reversed(sink.offsets)),
        "afterwards": 2 * span,
        "patience": 64 * span + 100_000,
    }
    bench = re.sub(r"@\{(\w+)\}", lambda name: str(values[name[1]]), template)
    return {
        f"{core.kind}_tb.sv": bench.encode(),
        f"{core.kind}_tb_in.hex": source.hex_lines(inputs),
        f"{core.kind}_tb_out.hex": sink.hex_lines(outputs),
    }
