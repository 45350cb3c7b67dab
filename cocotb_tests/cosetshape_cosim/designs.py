"""What stands in for a core in the bench: its Verilog, its netlist or a user's design."""

from dataclasses import dataclass

from cosetshape_cosim.port_map import ports_of
from cosetshape_cosim.ports import Ports
from cosetshape_hdl.core import Core
from cosetshape_hdl.synthesis import simulation_netlist


@dataclass(frozen=True)
class Design:
    """Verilog text by file name, in compile order. `timed` designs must keep the core's timing."""

    sources: dict[str, str]
    top: str
    ports: Ports
    timed: bool = True


def standard_design(core: Core, verilog: str, netlist: bool = False) -> Design:
    top = core.module_name
    text = simulation_netlist(verilog, top) if netlist else verilog
    return Design({f"{top}.v": text}, top, ports_of(core))
