"""A self-checking SystemVerilog bench, for simulators that have no Python."""

import re
from importlib import resources

from cosetshape import VectorSet
from cosetshape_cosim.benches.registry import items_for
from cosetshape_cosim.drivers.ports import Beat
from cosetshape_cosim.run import limits
from cosetshape_hdl.core import Core
from cosetshape_hdl.export import axi


class _Bus:
    """The payload ports of one stream, side by side in one word."""

    def __init__(self, prefix: str, layout: object, wire: str) -> None:
        fields = axi.fields_of(prefix, layout)
        self.bits, self.offsets, self.connections = 0, {}, []
        for port, width in axi.port_widths(fields).items():
            self.offsets[port] = self.bits
            self.connections.append(f".{port}({wire}[{self.bits + width - 1}:{self.bits}])")
            self.bits += width
        self._places = {name: self.offsets[at.port] + at.offset for name, at in fields.items()}
        used = self._word({name: (1 << at.width) - 1 for name, at in fields.items()})
        self.padding = (1 << self.bits) - 1 - used

    def _word(self, beat: Beat) -> int:
        return sum(value << self._places[name] for name, value in beat.items())

    def hex_lines(self, beats: list[Beat]) -> bytes:
        return "".join(f"{self._word(beat) | 1 << self.bits:x}\n" for beat in beats).encode()


def standalone_bench(core: Core, vectors: VectorSet, prefix: str | None = None) -> dict[str, bytes]:
    """The bench, the beats that it sends and the beats that it expects."""
    stem = f"{prefix}_{core.kind}" if prefix else core.kind
    items = items_for(core, vectors)
    inputs = [beat for item in items for beat in item.inputs]
    outputs = [beat for item in items for beat in item.outputs]
    source = _Bus(axi.SLAVE, core.i.payload.shape(), "offered")
    sink = _Bus(axi.MASTER, core.o.payload.shape(), "result")
    span = core.latency + core.cycles_per_item
    bounds = limits.limits_for(span, timed=False)
    template = resources.files(__package__).joinpath("bench.sv").read_text("utf-8")
    values = {
        "kind": stem,
        "module": core.module_name,
        "inputs": len(inputs),
        "outputs": len(outputs),
        "items": sum(not item.opening for item in items),
        "in_beats": len(items[-1].inputs),
        "out_beats": len(items[-1].outputs),
        "in_bits": source.bits,
        "out_bits": sink.bits,
        "padding": f"{source.bits}'h{source.padding:x}",
        "connections": ",\n      ".join(source.connections + sink.connections),
        "fields": ", ".join(reversed(sink.offsets)),
        "span": span,
        "patience": bounds.patience,
        "hold": bounds.hold,
        "first_fill": limits.FIRST_FILL,
        "fill_growth": limits.FILL_GROWTH,
        "most_held": bounds.most_held,
    }
    bench = re.sub(r"@\{(\w+)\}", lambda name: str(values[name[1]]), template)
    return {
        f"{stem}_tb.sv": bench.encode(),
        f"{stem}_tb_in.hex": source.hex_lines(inputs),
        f"{stem}_tb_out.hex": sink.hex_lines(outputs),
    }
