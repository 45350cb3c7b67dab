"""What can stand in for a core in the bench: its Verilog, or its synthesized netlist."""

from dataclasses import dataclass

from cosetshape_cosim.ports import Bits, Ports, StreamPorts
from cosetshape_hdl import axi
from cosetshape_hdl.core import Core
from cosetshape_hdl.synthesis import simulation_netlist


@dataclass(frozen=True)
class Design:
    """Verilog text by file name, in compile order. `timed` designs must keep the core's timing."""

    sources: dict[str, str]
    top: str
    ports: Ports
    timed: bool = True


def standard_ports(core: Core) -> Ports:
    """The ports of a core as it is exported."""

    def stream(prefix: str, layout: object) -> StreamPorts:
        fields = axi.fields_of(prefix, layout)
        bits = {name: Bits(at.port, at.offset, at.width) for name, at in fields.items()}
        return StreamPorts(f"{prefix}_tvalid", f"{prefix}_tready", bits)

    inputs, outputs = core.i.payload.shape(), core.o.payload.shape()
    return Ports(axi.CLOCK, axi.RESET, 0, stream(axi.SLAVE, inputs), stream(axi.MASTER, outputs))


def standard_design(core: Core, verilog: str, netlist: bool = False) -> Design:
    top = core.module_name
    text = simulation_netlist(verilog, top) if netlist else verilog
    return Design({f"{top}.v": text}, top, standard_ports(core))
