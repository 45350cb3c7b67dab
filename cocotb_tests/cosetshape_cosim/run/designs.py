"""What stands in for a core in the bench: its Verilog, its netlist or a user's design."""

import re
from dataclasses import dataclass, field

from cosetshape_cosim.drivers.ports import Ports
from cosetshape_cosim.run.port_map import ports_of
from cosetshape_hdl.core import Core
from cosetshape_hdl.export.synthesis import simulation_netlist

OLD_KEYWORDS = '`begin_keywords "1364-2005"'


@dataclass(frozen=True)
class Design:
    """Verilog text by file name, in compile order. `timed` designs must keep the core's timing."""

    sources: dict[str, str]
    top: str
    ports: Ports
    timed: bool = True
    verilog_2005: bool = False
    include_folders: tuple[str, ...] = ()
    expanded: str = ""
    """The sources with their includes, so that the build cache sees a change in any of them."""
    users_files: dict[str, str] = field(default_factory=dict, repr=False)
    """What the user calls each source."""

    def in_users_terms(self, message: str) -> str:
        return re.sub(r"\w+\.s?v\b", lambda name: self.users_files.get(name[0], name[0]), message)


def standard_design(core: Core, verilog: str, netlist: bool = False) -> Design:
    top = core.module_name
    text = simulation_netlist(verilog, top) if netlist else verilog
    return Design({f"{top}.v": text}, top, ports_of(core))
